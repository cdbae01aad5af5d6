-- Real mpirun on this machine alone: shared memory for data, and loopback for control.

local shell = require "support.shell"
local t = require "support.t"

local mpi = {}

local SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_mpi_yield_when_idle=1",
    "OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none",
    "ASAN_OPTIONS=detect_leaks=0", -- MPI leaks, from plug-ins that are unloaded before they can be named
}

local UP_TO_VERSION_4 = {
    "OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none",
    "OMPI_MCA_plm=isolated OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_odls_base_sigkill_timeout=0",
}

-- This launcher refuses to be held to loopback. Kept from a scheduler's nodes, it calls no other host.
local FROM_VERSION_5 = {
    "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none",
    "PRTE_MCA_ras=^slurm,pbs,lsf,gridengine",
}

mpi.module = t.binary:match "^.*/" .. "proxlua_mpi.so"

function mpi.need_module()
    if not t.exists(mpi.module) then t.skip "the MPI module is not built" end
end

-- The start of a command that runs in the scratch folder. mpirun's own arguments follow it.
local function launcher()
    mpi.need_module()
    local version = shell.capture("mpirun --version 2>&1"):match "Open MPI%) (%d+)"
    if not version then t.skip "no mpirun of Open MPI" end
    local settings = table.concat(SETTINGS, " ") .. " "
        .. table.concat(tonumber(version) < 5 and UP_TO_VERSION_4 or FROM_VERSION_5, " ")
    return ("cd %s && exec env -u OMP_NUM_THREADS LUA_PATH=%s %s timeout 300 mpirun"):format(
        shell.quote(t.scratch), shell.quote(shell.absolute "tests" .. "/?.lua"), settings)
end

-- Returns standard output, standard error and the status. `last` is put before the last rank's command.
function mpi.run(ranks, script, last)
    local command = shell.quote(t.binary) .. " " .. shell.quote(script)
    local output, status = shell.capture(("%s -n %d %s : -n 1 %s %s </dev/null 2>.stderr"):format(
        launcher(), ranks - 1, command, last or "", command))
    -- mpirun says this when the tests have been suspended and resumed.
    local errors = t.read(t.scratch .. "/.stderr"):gsub("mpirun: Forwarding signal %d+ to job\n", "")
    return output, errors, status
end

return mpi

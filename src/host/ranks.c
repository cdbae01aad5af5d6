/* proxlua.core.ranks: loads the MPI module, and ties the end of this process to the others'. */
#include "ranks/ranks.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "bind/bind.h"
#include "host/modules.h"
#include "problem/distributed.h"

static const px_transport *transport;
static px_place place;

/* The path of the running program, or nothing. */
static int executable(lua_State *L)
{
    char path[PATH_MAX];
    lua_pushstring(L, realpath("/proc/self/exe", path));
    return 1;
}

/* load(path): nothing, or what went wrong. Older Open MPI's plug-ins need RTLD_GLOBAL. */
static int load(lua_State *L)
{
    void *module = dlopen(luaL_checkstring(L, 1), RTLD_NOW | RTLD_GLOBAL);
    transport = module ? dlsym(module, "px_transport_1") : NULL;
    lua_pushstring(L, transport ? NULL : dlerror());
    return 1;
}

/* Runs after the Lua state has closed, so this rank's files are complete. */
static void at_exit(int status, void *unused)
{
    (void)unused;
    fflush(stdout);
    if (status != EXIT_SUCCESS && !px_ranks_interrupted()) {
        fprintf(stderr, "proxlua: rank %d of %d ended with status %d, which ends them all\n",
                place.rank + 1, place.size, status);
        transport->abort(status);
    }
    px_ranks_leave();
    transport->finish();
}

/* As a module of another Lua, this code would be unloaded before at_exit runs. */
static void stay_loaded(void)
{
    Dl_info self;
    if (dladdr(&place, &self))
        dlopen(self.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_NODELETE);
}

static void discard_output(void)
{
    int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    fflush(stdout);
    if (nowhere >= 0) {
        dup2(nowhere, STDOUT_FILENO);
        close(nowhere);
    }
}

/* start(who): the rank from 1, the number of ranks, and the machine's name */
static int start(lua_State *L)
{
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, luaL_checkstring(L, 1));
    if (!place.size) {
        const char *fault = transport ? transport->start(&place) : "the MPI module is not loaded";
        if (fault)
            px_fail(env, "%s", fault);
        stay_loaded();
        on_exit(at_exit, NULL);
        px_ranks_join(env, transport, place.size);
        if (place.rank > 0)
            discard_output();
    }
    lua_pushinteger(L, place.rank + 1);
    lua_pushinteger(L, place.size);
    lua_pushstring(L, place.machine);
    return 3;
}

/* sum(who, values): a new vector */
static int sum(lua_State *L)
{
    const char *who = luaL_checkstring(L, 1);
    const px_array *given = px_lua_check_vector(L, 2, who, "values");
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, who);
    px_array *total = px_lua_push_copy(L, who, given->data, given->rows);
    px_ranks_sum(env, UINT64_MAX / 3, 1, &(double){0}, total->data, total->rows);
    return 1;
}

/* distribute(who, handle, weight, [rows]) */
static int distribute(lua_State *L)
{
    px_problem *share = px_lua_check_handle(L, 2, PX_LUA_PROBLEM);
    double weight = luaL_checknumber(L, 3);
    size_t rows = (size_t)luaL_optinteger(L, 4, LUA_MAXINTEGER);
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, luaL_checkstring(L, 1));
    px_lua_keep(&e, 2);
    px_lua_push_handle(&e, PX_LUA_PROBLEM, px_problem_distributed(env, share, weight, rows));
    return 1;
}

int px_open_ranks(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"executable", executable}, {"load", load},
        {"start", start},           {"sum", sum},
        {"distribute", distribute}, {0},
    };
    luaL_newlib(L, functions);
    return 1;
}

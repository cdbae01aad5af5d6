# The benchmarks: each script in scripts/bench, with scripts/bench/lib on its path.

BENCH_SCRIPTS = $(wildcard $(if $(ONLY),scripts/bench/*$(ONLY)*.lua,scripts/bench/*.lua))
BENCH_MODULES := $(ISAS:%=$(BUILD)/bench/limits-%.so)
BENCH_PATHS := LUA_PATH_5_4='scripts/bench/?.lua;scripts/paper/?.lua;;' LUA_CPATH_5_4='$(BUILD)/bench/?.so;;'

.PHONY: bench

bench: $(PROXLUA) $(BENCH_MODULES) ## time evaluations, solvers and readers; ONLY=word picks scripts
	$(if $(BENCH_SCRIPTS),,$(error no script in scripts/bench has '$(ONLY)' in its name))
	@for script in $(BENCH_SCRIPTS); do \
	    printf '\n== %s\n' $$script; $(BENCH_PATHS) $(PROXLUA) $$script $(ARGS) || exit; \
	done

$(BUILD)/bench/limits-%.so: scripts/bench/lib/limits.c src/kernel/isa/simd.h \
    $(patsubst %,$(BUILD)/obj/base/%.o,team system contention load spin places cgroup)
	$(call say,cc)
	$(Q)$(COMPILE) $(ISA_FLAGS_$*) -shared -o $@ $(filter-out %.h,$^) -lm

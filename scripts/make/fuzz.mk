# A libFuzzer program for each parser: tests/fuzz/NAME.c with the harness, the readers and sanitizers.

SECONDS ?= 10
FUZZ_SEED ?= 1
FUZZ_CC ?= clang
FUZZ := $(BUILD)/fuzz
FUZZ_ALL := $(filter-out harness,$(basename $(notdir $(wildcard tests/fuzz/*.c))))
FUZZ_RUNS := $(addprefix fuzz/,$(if $(ONLY),$(filter $(ONLY),$(FUZZ_ALL)),$(FUZZ_ALL)))
FUZZ_OBJECTS := $(patsubst %.c,$(FUZZ)/obj/%.o,tests/fuzz/harness.c $(wildcard src/format/*.c) \
    src/base/cgroup.c src/base/env.c src/base/memory.c src/base/system.c src/array/dense.c \
    src/array/sparse.c)
FUZZ_FLAGS := -std=c11 -O1 -g -DPX_CHUNK=128 -fopenmp -fsanitize=address,undefined,float-cast-overflow \
    -fno-sanitize-recover=all -fno-omit-frame-pointer

.PHONY: fuzz $(FUZZ_RUNS)

fuzz: ## fuzz each parser for SECONDS (10); ONLY=name picks one
	$(if $(FUZZ_RUNS),,$(error ONLY must be one of: $(FUZZ_ALL)))
	@scripts/setup.sh build fuzz
	@$(MAKE) --no-print-directory $(JOBS) $(FUZZ_RUNS)

# Each run starts from the seeds alone. An input that fails is kept as $(FUZZ)/NAME-crash-*.
$(FUZZ_RUNS): fuzz/%: $(FUZZ)/%
	@rm -rf $<.corpus && mkdir $<.corpus && lua5.4 tests/fuzz/seeds.lua $* $<.corpus
	@$< -seed=$(FUZZ_SEED) -max_total_time=$(SECONDS) -max_len=4096 -timeout=60 -entropic=0 -artifact_prefix=$<- \
	    $<.corpus >$<.log 2>&1 || { tail -n 60 $<.log; exit 1; }
	@echo "$*: $$(tail -n 1 $<.log)"

$(FUZZ_ALL:%=$(FUZZ)/%): $(FUZZ)/%: $(FUZZ)/obj/tests/fuzz/%.o $(FUZZ_OBJECTS)
	$(call say,link)
	$(Q)$(FUZZ_CC) $(FUZZ_FLAGS) -fsanitize=fuzzer -o $@ $^ $(call pkg,--libs libarchive zlib libpng) -lm

$(FUZZ)/obj/%.o: %.c
	$(call say,cc)
	$(Q)$(FUZZ_CC) $(PX_CPPFLAGS) $(FUZZ_FLAGS) -fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

-include $(wildcard $(FUZZ)/obj/*/*/*.d)

# How the sources become the executable and the Lua module.

PKG_CONFIG ?= pkg-config
pkg = $(shell $(PKG_CONFIG) $(1) 2>/dev/null)
LUA_PACKAGE := $(firstword $(foreach p,lua5.4 lua-5.4 lua54 lua, \
    $(if $(filter 5.4 5.4.%,$(call pkg,--modversion $(p))),$(p))))
# Optional. Set it empty to cross-compile for another byte order.
LUAC ?= $(shell command -v luac5.4)
PACKAGES := openblas lapacke libarchive zlib fftw3 libpng

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla \
    -Wformat=2 -Wundef -Wwrite-strings -Wno-missing-field-initializers -Wno-overlength-strings
# `omp simd` is a hint, and clang need not say where it does not take it.
WARNINGS += $(if $(findstring clang,$(shell $(CC) --version 2>/dev/null)),-Wno-pass-failed)
SANITIZERS := $(if $(SANITIZE),-fsanitize=address -fsanitize=undefined -fsanitize=float-cast-overflow \
    -fno-sanitize-recover=all -fno-omit-frame-pointer)
# Before version 7, SuiteSparse has no files for pkg-config.
SPARSE_FLAGS := $(or $(call pkg,--cflags AMD LDL),-I/usr/include/suitesparse)
SPARSE_LIBS := $(or $(call pkg,--libs AMD LDL),-lamd -lldl)
PX_CPPFLAGS := -Isrc -D_GNU_SOURCE -DPX_VERSION='"$(VERSION)"' \
    $(patsubst -I%,-isystem %,$(call pkg,--cflags $(LUA_PACKAGE) $(PACKAGES)) $(SPARSE_FLAGS))
# Without contraction, the only fused multiply-adds are those that the kernels ask for.
PX_CFLAGS := -std=c11 -fopenmp -fPIC -fvisibility=hidden -ffp-contract=off -fno-math-errno \
    $(WARNINGS) $(SANITIZERS)
COMPILE = $(CC) $(PX_CPPFLAGS) $(CPPFLAGS) $(PX_CFLAGS) $(CFLAGS)
LINK = $(CC) -fopenmp $(SANITIZERS) $(CFLAGS) $(LDFLAGS)
CORE_LIBS := $(call pkg,--libs $(PACKAGES)) $(SPARSE_LIBS) -lm -ldl
LUA_LIBS := $(call pkg,--libs $(LUA_PACKAGE))

ISAS := baseline $(if $(filter x86_64-%,$(shell $(CC) -dumpmachine 2>/dev/null)),avx2 avx512)
ISA_FLAGS_avx2 := -mavx2 -mfma
ISA_FLAGS_avx512 := -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma

# src/host/shell is the executable's alone; all else also goes into the Lua module.
KERNEL_SOURCES := $(wildcard src/kernel/isa/*.c)
SHELL_SOURCES := $(wildcard src/host/shell/*.c)
LIBRARY_SOURCES := $(wildcard src/*/*.c src/problem/*/*.c src/solver/*/*.c src/host/plot/*.c \
    src/host/process/*.c)
LUA_SOURCES := $(sort $(shell find lua -name '*.lua'))

SHELL_OBJECTS := $(SHELL_SOURCES:src/%.c=$(BUILD)/obj/%.o)
LIBRARY_OBJECTS := $(LIBRARY_SOURCES:src/%.c=$(BUILD)/obj/%.o) $(BUILD)/obj/embedded.o \
    $(foreach isa,$(ISAS),$(KERNEL_SOURCES:src/kernel/isa/%.c=$(BUILD)/obj/$(isa)/%.o))

# V=1 shows whole commands.
say = @mkdir -p $(@D)$(if $(V),,; echo '  $(1) $@')
Q := $(if $(V),,@)

# Does the header $(1) define the macro $(2)? It asks the compiler, so a user's own flags count.
defines = $(COMPILE) -include $(1) -dM -E -x c /dev/null 2>/dev/null | grep -q 'define $(2)'
OTHER_LUA = $(foreach version,$(call pkg,--modversion lua),; pkg-config has a lua of version $(version))

$(SHELL_OBJECTS) $(LIBRARY_OBJECTS): | $(BUILD)/requirements

$(BUILD)/requirements:
	@$(call defines,stdlib.h,__GLIBC__) \
	    || { echo 'proxlua needs the GNU C library, and $(CC) does not compile against it' >&2; exit 1; }
	@$(call defines,lua.h,LUA_VERSION_NUM 504) \
	    || { echo 'proxlua needs the headers of Lua 5.4 (on Debian, liblua5.4-dev)$(OTHER_LUA)' >&2; exit 1; }
	@mkdir -p $(@D) && touch $@

# The shared LAPACKE binds thousands of symbols, which takes a quarter of the shell's start. So the
# few functions that we call come from its archive, where there is one that links.
link_shell = $(LINK) -o $@ $^ $(LUA_LIBS) -lreadline $(1) $(LDLIBS)

$(PROXLUA): $(SHELL_OBJECTS) $(LIBRARY_OBJECTS)
	$(call say,link)
	$(Q)$(call link_shell,-l:liblapacke.a $(filter-out -llapacke,$(CORE_LIBS))) 2>/dev/null \
	    || $(call link_shell,$(CORE_LIBS))

# Lua's own symbols come from the interpreter. Idle OpenMP threads outlive the Lua state, so the
# module, and with it their library, must stay mapped when Lua unloads it.
$(MODULE): $(LIBRARY_OBJECTS)
	$(call say,link)
	$(Q)$(LINK) -shared -Wl,-z,nodelete -o $@ $^ $(CORE_LIBS) $(LDLIBS)

$(BUILD)/obj/%.o: src/%.c
	$(call say,cc)
	$(Q)$(COMPILE) -MMD -MP -c -o $@ $<

define KERNEL_RULE
$$(BUILD)/obj/$(1)/%.o: src/kernel/isa/%.c
	$$(call say,cc)
	$$(Q)$$(COMPILE) -DPX_ISA=$(1) $$(ISA_FLAGS_$(1)) -MMD -MP -c -o $$@ $$<
endef
$(foreach isa,$(ISAS),$(eval $(call KERNEL_RULE,$(isa))))

# The folders are prerequisites so that a deleted file leaves the executable too.
$(BUILD)/embedded.c: scripts/embed.sh $(LUA_SOURCES) $(shell find lua -type d)
	$(call say,embed)
	$(Q)LUAC='$(LUAC)' scripts/embed.sh $(LUA_SOURCES) >$@

$(BUILD)/obj/embedded.o: $(BUILD)/embedded.c src/host/embedded.h
	$(call say,cc)
	$(Q)$(COMPILE) -c -o $@ $<

-include $(SHELL_OBJECTS:.o=.d) $(LIBRARY_OBJECTS:.o=.d)

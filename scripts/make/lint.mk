# Formatters, linters and type checks. FILES="a.c b.lua" narrows them, and skips the check that
# no C files call one another in a circle, which needs all the objects.

FILES ?= $(shell find src lua scripts examples tests $(wildcard .ci) -type f -not -path "*/__pycache__/*")
LINT_C = $(filter %.c,$(FILES))
LINT_FLAGS = $(PX_CPPFLAGS) $(LINT_CPPFLAGS) $(PX_CFLAGS)
KERNEL_LINT_FLAGS = -DPX_ISA=$(lastword $(ISAS)) $(ISA_FLAGS_$(lastword $(ISAS)))
flags_for = $(LINT_FLAGS) $(if $(filter src/kernel/isa/%,$(1)),$(KERNEL_LINT_FLAGS))
run_on = $(if $(2),$(1) $(2))
PYTHON_TOOLS ?= build/lint-venv/bin

.PHONY: lint lint-text lint-circles format $(LINT_C:%=lint/%)

lint: ## check format, lint and types
	@$(MAKE) --no-print-directory $(JOBS) lint-text $(LINT_C:%=lint/%) \
	    $(if $(filter file,$(origin FILES)),lint-circles)

lint-circles: $(SHELL_OBJECTS) $(LIBRARY_OBJECTS)
	@scripts/circles.sh $^

lint-text: $(if $(filter %.py,$(FILES)),$(PYTHON_TOOLS)/mypy)
	@$(call run_on,clang-format --dry-run --Werror,$(filter %.c %.h,$(FILES)))
	@$(call run_on,luacheck --quiet --no-color,$(filter %.lua,$(FILES)))
	@$(call run_on,shellcheck,$(filter %.sh .ci/run,$(FILES)))
	@$(call run_on,$(PYTHON_TOOLS)/ruff check --no-cache,$(filter %.py,$(FILES)))
	@$(call run_on,$(PYTHON_TOOLS)/ruff format --no-cache --check --quiet,$(filter %.py,$(FILES)))
	@$(call run_on,$(PYTHON_TOOLS)/mypy --cache-dir build/mypy,$(filter scripts/%.py,$(FILES)))

$(LINT_C:%=lint/%): lint/%:
	@$(CC) $(call flags_for,$*) -O2 -Werror -c -o /dev/null $*
	@report=$$(clang-tidy --quiet $* -- $(call flags_for,$*) 2>&1) || { echo "$$report"; exit 1; }

build/lint-venv/bin/mypy:
	python3 -m venv build/lint-venv
	build/lint-venv/bin/pip install --quiet ruff mypy numpy

format: ## format the C sources in place
	@$(call run_on,clang-format -i,$(filter %.c %.h,$(FILES)))

# make demo, make test: each sets up its own environment in .venv first.

PYTHON ?= python3
DESIGN ?= receiver
BENCH_DATA ?= ../shared/data/hgr
BENCH_NETLISTS ?= $(BENCH_DATA)/../large
TESTS ?= tests

bin := .venv/bin
lowest := .venv-lowest

.PHONY: demo test test-lowest lint flow bench bench-core bench-wide clean

demo: .venv/product
	$(bin)/edapart run --netlist designs/receiver/netlist.v -k 3 --ignore-clocks \
	    --lib designs/library/cells.lib --lef designs/library/cells.lef -o out/demo

# The tests start edapart hundreds of times, and a machine may forbid Python to save its bytecode.
test: .venv/dev
	$(bin)/python -m compileall -q edapart
	$(bin)/edapart doctor
	$(bin)/pytest -q -n 2 --dist worksteal

# The tests on the lowest version of each package that pyproject.toml allows. Use the lowest Python.
test-lowest: $(lowest)/dev
	$(lowest)/bin/edapart doctor
	$(lowest)/bin/pytest -q -n 2 --dist worksteal $(TESTS)

lint: .venv/dev
	$(bin)/ruff check .
	$(bin)/ruff format --check .
	$(bin)/mypy
	$(bin)/lint-imports --no-cache

# From RTL to a placed chip, for designs/$(DESIGN).
flow: .venv/flow
	$(MAKE) -f flows/edapart.mk DESIGN_CONFIG=designs/$(DESIGN)/config.mk EDAPART=$(bin)/edapart

# One after the other, since each needs the machine to itself.
bench:
	$(MAKE) bench-wide
	$(MAKE) bench-core

bench-core: .venv/dev
	$(bin)/python -m benchmarks.suite $(BENCH_DATA) $(BENCH_FLAGS)

bench-wide: .venv/dev
	$(bin)/python -m benchmarks.wide $(BENCH_DATA) $(BENCH_NETLISTS) $(WIDE_FLAGS)

clean:
	rm -rf out

$(bin)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml | $(bin)/python
	$(bin)/pip install --quiet --editable .
	touch $@

.venv/dev .venv/flow: .venv/%: pyproject.toml | $(bin)/python
	$(bin)/pip install --quiet --editable '.[$*]'
	touch $@

$(lowest)/dev: pyproject.toml
	$(PYTHON) -m venv $(lowest)
	grep -oE '"[a-z][][a-z0-9-]*>=[0-9.]+' $< | sed -E 's/"|\[.*\]//g; s/>=/==/' > $(lowest)/pins.txt
	$(lowest)/bin/pip install --quiet --constraint $(lowest)/pins.txt --editable '.[dev]'
	touch $@

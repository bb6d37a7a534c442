# make demo, make test: each sets up its own environment in .venv first.

PYTHON ?= python3
DESIGN ?= receiver
BENCH_DATA ?= ../shared/data/hgr

bin := .venv/bin

.PHONY: demo test lint flow bench clean

demo: .venv/product
	$(bin)/edapart run --netlist designs/receiver/netlist.v -k 3 --ignore-net clk \
	    --lib designs/library/cells.lib --lef designs/library/cells.lef -o out/demo

test: .venv/dev
	$(bin)/edapart doctor
	$(bin)/pytest -q

lint: .venv/dev
	$(bin)/ruff check .
	$(bin)/ruff format --check .
	$(bin)/mypy

# From RTL to placed blocks, for designs/$(DESIGN).
flow: .venv/flow
	$(MAKE) -f flows/edapart.mk DESIGN_CONFIG=designs/$(DESIGN)/config.mk EDAPART=$(bin)/edapart

bench: .venv/dev
	$(bin)/python -m benchmarks.suite $(BENCH_DATA) $(BENCH_FLAGS)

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

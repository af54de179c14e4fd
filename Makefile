PYTHON ?= python3
BIN := .venv/bin
BUILD := $(BIN)/python setup.py --quiet build_ext --inplace
KERNELS := $(shell find extensions -type f)

.PHONY: install demo test lint debug clean

install: .venv/.built

$(BIN)/python:
	$(PYTHON) -m venv .venv

# pip builds the kernels too, so it runs again only when the dependencies may have changed.
.venv/.built: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(if $(filter pyproject.toml,$?),$(BIN)/python -m pip install --quiet --editable '.[dev]',$(BUILD))
	touch $@

demo: install
	$(BIN)/hiero-adj demo --out demo

test: install
	$(BIN)/python -m pytest --numprocesses auto

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(filter %.pyx %.pxd %.pxi,$(KERNELS))
	$(BIN)/mypy

# Kernels with bounds checks and symbols; the next `make install` restores the fast ones.
debug: install
	HIERO_ADJ_BUILD=debug $(BUILD)
	touch setup.py

clean:
	rm -rf build dist *.egg-info .venv/.built
	find hiero_adj -name '*.so' -delete

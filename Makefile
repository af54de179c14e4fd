PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet
BUILD := $(BIN)/python setup.py --quiet build_ext --inplace
KERNELS := $(shell find extensions -type f)

# For `make bench` and `make compare`: the folder with corpora/ and reference/, one with the peers'
# programs, one that keeps the inputs for the next time, and the turns that each side takes.
DATA ?= ../shared
PEERS ?=
WORK ?=
ROUNDS ?= 3
BENCHMARKS ?= extraction decoding cores studies tuning lm
# With one WORK for both, compare first: a baseline cannot open what a later release exports.
# For `make compare`: how many pairs to extract from; by default all.
PAIRS ?=
MEASURING = --data "$(DATA)" --rounds $(ROUNDS) $(if $(WORK),--work "$(WORK)")

.PHONY: install demo test lint docs bench compare debug clean

install: .venv/.built

.venv/.created:
	$(PYTHON) -m venv .venv
	$(PIP) 'pip>=25.1'
	touch $@

.venv/.group-%: pyproject.toml | .venv/.created
	$(PIP) --group $*
	touch $@

# pip builds the kernels too, so it runs again only when the dependencies may have changed.
.venv/.built: pyproject.toml setup.py $(KERNELS) | .venv/.group-build
	@echo 'Compiling the kernels, which takes about five minutes the first time.'
	$(if $(filter pyproject.toml,$?),$(PIP) --no-build-isolation --editable .,$(BUILD))
	touch $@

demo: install
	$(BIN)/hiero-adj demo --out demo

test: install .venv/.group-test
	$(BIN)/python -m pytest --numprocesses auto

lint: install .venv/.group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@echo cython-lint extensions
	@find extensions -name '*.pyx' -o -name '*.px[di]' | PATH="$(BIN):$$PATH" xargs -P 4 -n 16 cython-lint
	$(BIN)/mypy

docs: install .venv/.group-docs
	$(BIN)/python -m mkdocs build --strict

bench: install .venv/.group-test
	for name in $(BENCHMARKS); do \
	    $(BIN)/python benchmarks/$$name.py $(MEASURING) $(if $(PEERS),--peers "$(PEERS)") || exit; \
	done

# Beside another checkout, in which `make install` has been run: make compare BASELINE=FOLDER
compare: install
	$(if $(BASELINE),,$(error Name the other checkout: make compare BASELINE=FOLDER))
	$(BIN)/python benchmarks/baseline.py $(MEASURING) --baseline "$(BASELINE)" $(if $(PAIRS),--pairs $(PAIRS))

# Kernels with bounds checks and symbols; the next `make install` restores the fast ones.
debug: install
	HIERO_ADJ_BUILD=debug $(BUILD)
	touch setup.py

clean:
	rm -rf build dist *.egg-info .venv/.built
	find hiero_adj -name '*.so' -delete

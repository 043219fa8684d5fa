PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint notebooks run-notebooks check-examples studies bench

demo: $(VENV)/installed
	$(BIN)/bayes-wtar compare data/usd_try.csv --column usd_try --diff \
		--wavelet D5 --resolution 3 --out demo --overwrite

test: $(VENV)/installed-test
	$(BIN)/pytest

lint: $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: $(VENV)/installed-notebooks
	$(BIN)/jupyter lab notebooks

# Runs the notebooks at full size and stores their outputs.
run-notebooks: $(VENV)/installed-test
	$(BIN)/python notebooks/run.py --store

# Runs the notebooks, at reduced size, and the examples in the README and docs/.
check-examples: $(VENV)/installed-test
	$(BIN)/python notebooks/run.py
	$(BIN)/python docs/run_examples.py

STUDIES = table_1 bootstrap_coverage posterior_or_bootstrap temperature shrinkage selection \
	size_and_power hard_bootstraps ljung_box calibration convergence
studies: $(VENV)/installed
	set -e; for study in $(STUDIES); do $(BIN)/python studies/$$study.py; done

bench: $(VENV)/installed-bench
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

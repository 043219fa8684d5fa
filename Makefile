PYTHON ?= python3
VENV ?= .venv
JOBS ?= logical
BIN = $(VENV)/bin

.PHONY: demo test test-quick test-lowest lint docs notebooks run-notebooks check-examples studies bench

demo: $(VENV)/installed
	$(BIN)/bayes-wtar compare data/sunspots.csv --sqrt --wavelet D4 --resolution 3 \
		--order 3 --delay 3 --variance regime --scheme wild --adaptive --out demo --overwrite

# All tests, or those that TESTS names, in as many processes as JOBS says.
test: $(VENV)/installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses $(JOBS) --dist worksteal $(TESTS)

# All but the tests marked slow: about two minutes on two cores, once the kernels are compiled.
# Release 2's guide is slow too, but its file is frozen and cannot take the mark.
test-quick: $(VENV)/installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses $(JOBS) --dist worksteal -m "not slow" \
		--ignore tests/release_2/test_guide.py $(TESTS)

# Tests that reach every dependency, at its lowest allowed version. PYTHON must be 3.11.
LOWEST = .venv-lowest
LOWEST_TESTS = tests/release_2 tests/io/test_reader.py tests/io/test_reading_formats.py \
	tests/kernels/test_cache.py tests/kernels/test_debugging.py tests/reporting/test_plots.py \
	tests/kernels/test_fallback.py tests/bayesian/test_fallbacks.py \
	tests/analysis/test_studies.py::test_dask_survives_a_killed_worker tests/test_interrupts.py
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv pytest hypothesis
	$(LOWEST)/bin/uv pip install --python $(LOWEST) --resolution lowest-direct \
		--requirements pyproject.toml --extra formats --extra dask
	$(LOWEST)/bin/python -m pip install --quiet --no-deps --editable .
	OPENBLAS_NUM_THREADS=1 NUMBA_CACHE_DIR=$(abspath $(LOWEST))/numba \
		$(LOWEST)/bin/pytest $(LOWEST_TESTS)

lint: $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site

# Options for Jupyter go in JUPYTER, as in: make notebooks JUPYTER="--allow-root --no-browser"
notebooks: $(VENV)/installed-notebooks
	$(BIN)/jupyter lab notebooks $(JUPYTER)

# Runs the notebooks at full size and stores their outputs.
run-notebooks: $(VENV)/installed-test
	$(BIN)/python notebooks/run.py --store

# Runs the notebooks, at reduced size, and the examples in the README, docs/ and docstrings.
check-examples: $(VENV)/installed-test
	$(BIN)/python notebooks/run.py
	$(BIN)/python docs/run_examples.py

STUDIES = table_1 bootstrap_coverage posterior_or_bootstrap temperature shrinkage selection \
	size_and_power hard_bootstraps ljung_box calibration convergence adaptive_band adaptive_grid \
	basis_check calibration_adaptive convergence_adaptive volatility assessment \
	narrowing_band calibration_regime convergence_regime
studies: $(VENV)/installed-bench
	set -e; for study in $(STUDIES); do $(BIN)/python studies/$$study.py; done
	$(BIN)/python docs/tables.py

bench: $(VENV)/installed-bench
	$(BIN)/python benchmarks/run.py
	$(BIN)/python docs/tables.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

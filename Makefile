PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint bench calibrate

demo: $(VENV)/installed
	$(BIN)/testbed run falling_object

test: $(VENV)/installed-test
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/installed-test $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/installed-test
	$(BIN)/python benchmarks/ekf_against_filterpy.py
	$(BIN)/python benchmarks/aircraft_against_filterpy.py
	$(BIN)/python -m benchmarks.mopid_against_numpy
	$(BIN)/python -m benchmarks.observer_against_dlsim
	$(BIN)/python benchmarks/smoother_scaling.py
	$(BIN)/python -m benchmarks.smack_scaling
	$(BIN)/python -m benchmarks.smack_against_scipy
	$(BIN)/python benchmarks/table_reading.py

calibrate: $(VENV)/installed
	$(BIN)/python benchmarks/calibration.py
	$(BIN)/python -m benchmarks.coloured_errors
	$(BIN)/python benchmarks/differentiator_accuracy.py
	$(BIN)/python -m benchmarks.smack_published
	$(BIN)/python -m benchmarks.smack_euler
	$(BIN)/python -m benchmarks.mopid_calibration

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "This needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	@touch $@

$(VENV)/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[$*]'
	@touch $@ $(VENV)/installed

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest -q --numprocesses=auto --maxprocesses=4 --dist=worksteal
REPLICATES ?= 10
KERNEL_TESTS := tests/path tests/core/test_coefficients.py tests/api/test_generators.py \
	$(addprefix tests/moves/test_,table.py moves.py finish.py)

.PHONY: demo test lint bench study

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: $(VENV)/.installed
	@echo "The first run compiles the kernels, which takes about 15 s."
	mkdir -p build/demo
	$(BIN)/sspr-fast generate er --nodes 10000 --edges 100000 --seed 0 -o build/demo/er.csv
	$(BIN)/sspr-fast rewire build/demo/er.csv --target 0.3,0.3,-0.3,-0.3 --seed 0 \
		-o build/demo/rewired.csv --steps build/demo/steps.csv --plot build/demo/rewired.png

# The kernels' tests also run uncompiled, where every index is checked.
test: $(VENV)/.installed
	NUMBA_DISABLE_JIT=1 $(PYTEST) $(KERNEL_TESTS)
	$(PYTEST)

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make bench ARGS="--benchmark-compare" sets this run beside the last one saved.
bench: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet networkit
	$(BIN)/python -m pytest benchmarks --benchmark-autosave $(ARGS)

study: $(VENV)/.installed
	$(BIN)/python -m benchmarks.study --replicates $(REPLICATES) $(ARGS)

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q
REPLICATES ?= 10
KERNEL_TESTS := tests/path tests/core/test_coefficients.py tests/api/test_generators.py tests/io/test_columns.py \
	$(addprefix tests/moves/test_,table.py moves.py finish.py mixing_trades.py)

# Without Python's bytecode cache, each of the many processes that the tests start takes seconds longer.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test compile test-uncompiled lint docs examples bench study

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $@

$(VENV)/.docs: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[docs]"
	touch $@

demo: $(VENV)/.installed
	@echo "The first run pauses to compile."
	mkdir -p build/demo
	$(BIN)/python -c "import networkx as nx; nx.write_graphml(nx.les_miserables_graph(), 'build/demo/lesmis.graphml')"
	$(BIN)/sspr-fast rewire build/demo/lesmis.graphml --target -0.3 --integer --seed 0 \
		-o build/demo/lesmis-rewired.graphml --plot build/demo/lesmis.png
	$(BIN)/sspr-fast generate er --nodes 10000 --edges 100000 --seed 0 -o build/demo/er.csv
	$(BIN)/sspr-fast rewire build/demo/er.csv --target 0.3,0.3,-0.3,-0.3 --seed 0 \
		-o build/demo/rewired.csv --steps build/demo/steps.csv --plot build/demo/rewired.png

# Compiling first spares each test process from compiling the same kernels. The other cores are not idle meanwhile.
test: $(VENV)/.installed
	$(MAKE) --no-print-directory --jobs=2 compile test-uncompiled
	$(PYTEST) --numprocesses=auto --maxprocesses=4 --dist=worksteal

compile: $(VENV)/.installed
	$(BIN)/sspr-fast compile --no-progress

# The kernels' tests also run uncompiled, where every index is checked.
test-uncompiled: $(VENV)/.installed
	NUMBA_DISABLE_JIT=1 $(PYTEST) $(KERNEL_TESTS)

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Any warning fails the build, such as that of a broken link or anchor.
docs: $(VENV)/.docs
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --conf-dir docs . build/docs
	@echo "Open build/docs/index.html"

# Rewrites the outputs and pictures of the manual's examples.
examples: $(VENV)/.installed
	REFRESH_EXAMPLES=1 $(BIN)/python -m pytest -q tests/test_docs.py -k test_examples

# make bench ARGS="--benchmark-compare" sets this run beside the last one saved.
bench: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet networkit netneurotools
	$(BIN)/python -m pytest benchmarks --benchmark-autosave $(ARGS)

study: $(VENV)/.installed
	$(BIN)/python -m benchmarks.study --replicates $(REPLICATES) $(ARGS)

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# pip compiles nothing here, so without a bytecode cache every process would compile NumPy and Numba again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test lint docs oldest bench neo4j

demo: $(VENV)/.base
	$(BIN)/graphkit demo

# No server, browser or compiler, and fewer random markets.
quick: $(VENV)/.test
	GRAPHKIT_KERNELS=python EXAMPLES=$${EXAMPLES:-25} $(BIN)/pytest -n 2 --dist loadfile -m "not (server or browser or compiler)"

test: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site that needs no network: open build/manual/index.html.
docs: $(VENV)/.docs
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/manual

# The demo and a compiled question, on the lowest version of every dependency that pyproject.toml allows.
oldest:
	$(PYTHON) tools/oldest_versions.py

# For example: make bench BENCH="solvers commands --sizes town,city"
bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(BENCH)

neo4j:
	@exec $(PYTHON) tools/neo4j/serve.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "graphkit needs Python 3.11 to 3.14: set PYTHON")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --editable '.[$*]'
	@touch $@

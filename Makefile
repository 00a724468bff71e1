# Needs only Python 3.11 or later. Options go in ARGS: make run ARGS="--port 8900 --no-browser"

VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

# Container images often set this, and then every kernel compiles the package anew.
unexport PYTHONDONTWRITEBYTECODE

# The first interpreter that is new enough. Choose another with PYTHON=...
IS_SUPPORTED := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for python in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$python -c '$(IS_SUPPORTED)' 2>/dev/null && echo $$python && break; done)

.PHONY: run test quick lint docs experiments benchmarks

run: $(VENV)/.runnable
	@$(BIN)/ivexpm-explorer $(ARGS)

$(VENV)/.runnable: pyproject.toml | $(BIN)/pip
	@echo "Installing ivexpm into $(VENV)..."
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

# Tests that share a visit or a file stay on one worker; tests/conftest.py groups them.
# xdist's own order would leave the files with few, long tests to the end, and one worker idle.
# OpenBLAS's idle threads would spin on another worker's core.
PYTEST := OPENBLAS_THREAD_TIMEOUT=4 $(BIN)/python -m pytest -n 2 --dist loadgroup --no-loadscope-reorder

test: $(INSTALLED)
	$(PYTEST) $(ARGS)

# For everyday work: the arithmetic, the methods and the project's rules, with no browser or server.
QUICK := tests/arithmetic tests/linalg tests/approximations tests/bounds tests/enclosures \
	tests/test_layers.py tests/test_public_names.py tests/test_released_paths.py \
	tests/test_rounding_map.py tests/test_docs.py tests/explorer/test_page.py \
	--deselect tests/enclosures/test_containment.py::test_a_size_where_blas_uses_threads

quick: $(INSTALLED)
	$(PYTEST) $(QUICK) $(ARGS)

# Rewrites docs/experiments.md. ARGS=--large adds the papers' largest sizes.
experiments: $(INSTALLED)
	$(BIN)/python -m experiments $(ARGS)

benchmarks: $(INSTALLED)
	$(BIN)/python benchmarks $(ARGS)

# Builds the manual in site/, and fails on a broken link.
docs: $(INSTALLED)
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# mypy takes the source folders from pyproject.toml.
lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --editable ".[test,lint,docs]"
	touch $@

# The target is pip, because a failed `python -m venv` leaves bin/python behind.
$(BIN)/pip:
	@"$(PYTHON)" -c '$(IS_SUPPORTED)' 2>/dev/null || { \
		echo "ivexpm needs Python 3.11 or later. Name one with PYTHON=/path/to/python." >&2; \
		exit 1; }
	"$(PYTHON)" -m venv $(VENV)

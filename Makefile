PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready

# The notebooks' kernels must come from this environment, whatever else is installed.
export PATH := $(abspath $(BIN)):$(PATH)
export JUPYTER_PATH := $(abspath $(VENV))/share/jupyter

.PHONY: book data live pdf lint check test test-browser test-live test-live-all test-pdf test-install course notebooks bench pins

book: $(READY)
	$(BIN)/jupyter-book build . --all -W -n --keep-going

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check: lint
	$(BIN)/pytest -n auto --dist loadscope -m "not slow" tests \
		--ignore tests/book --ignore tests/papers --ignore tests/properties

test: lint
	$(BIN)/pytest --nbval -n auto --dist loadscope --no-loadscope-reorder tests chapters

# The laser readings, for the one figure that draws them.
data: $(READY)
	$(BIN)/reprolib data fetch

# These two add to the site that `make book` has built, and the tests below read it.
live: $(READY)
	$(BIN)/python -m tools.live

pdf: $(READY)
	$(BIN)/python -m tools.pdf

test-live: $(READY)
	$(BIN)/pytest tests/live

# Every page under Pyodide. It needs Node, and about half an hour of one core.
test-live-all: $(READY)
	$(BIN)/pytest -v tests/live/every_chapter.py

test-pdf: $(READY)
	$(BIN)/pytest tests/pdf

test-browser: $(READY)
	$(BIN)/pytest -n auto tests/site

test-install: $(READY)
	$(BIN)/pytest -n auto --dist loadgroup tests/install

course: $(READY)
	$(BIN)/python -m tools.course

notebooks: $(READY)
	$(BIN)/python -m tools.notebooks

bench: $(READY)
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet -r benchmarks/requirements.txt -e .
	OPENBLAS_NUM_THREADS=1 .venv-bench/bin/python -m benchmarks

pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --no-header --quiet -o constraints.txt

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed: try make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[book,course,live,test]"
	touch $@

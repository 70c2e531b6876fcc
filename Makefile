# Each target sets up what it needs in .venv. To choose the interpreter: make run PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin

# pip compiles no bytecode, which saves a minute. Unless Python may keep it, every new process loses seconds.
unexport PYTHONDONTWRITEBYTECODE

# The library without the page, the command line, training, the manual's examples and the slowest tests.
QUICK := $(addprefix tests/,runtime audio dsp transport analysis interpolation synthesis modes \
	test_layout.py test_morph.py test_released.py test_settings.py) \
	--ignore tests/runtime/test_compiled.py -k "not any_request"

# PyTorch's threads wait for each other by spinning, which is slow on a core that is shared.
PARALLEL_PYTEST := OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n logical --maxprocesses 4 --dist loadfile

.PHONY: run test quick lint setup

run: .venv/run.stamp
	$(BIN)/python app.py

test: setup
ifdef ARGS
	$(BIN)/python -m pytest $(ARGS)
else # The browser's tests play sound in real time, so they get the cores to themselves.
	$(PARALLEL_PYTEST) -m "not browser"
	$(BIN)/python -m pytest -m browser
endif

quick: setup
	$(PARALLEL_PYTEST) -q $(QUICK)

lint: setup node_modules/.package-lock.json
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	npm run lint

setup: .venv/dev.stamp

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("otinterp needs Python 3.11 or later: name one with PYTHON=" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --no-compile --editable .
	@touch $@

.venv/dev.stamp: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --no-compile --editable ".[dev]"
	@touch $@ .venv/run.stamp

node_modules/.package-lock.json: package-lock.json
	npm ci

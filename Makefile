# Each target sets up what it needs in .venv. To choose the interpreter: make run PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin

# pip compiles no bytecode, which saves a minute. Unless Python may keep it, every new process loses seconds.
unexport PYTHONDONTWRITEBYTECODE

# The library without the page, the command line, training, the manual's examples and the slowest tests.
QUICK := $(addprefix tests/,runtime audio dsp transport analysis interpolation synthesis modes \
	test_layout.py test_morph.py test_released.py test_settings.py) \
	--ignore tests/runtime/test_compiled.py -k "not any_request"

.PHONY: run test quick lint setup

run: .venv/run.stamp
	$(BIN)/python app.py

test: setup
	$(BIN)/python -m pytest $(ARGS)

quick: setup
	$(BIN)/python -m pytest -q $(QUICK)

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

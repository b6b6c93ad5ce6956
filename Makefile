# Each target sets up what it needs in .venv. `make run ARGS="--port 9000"` passes options on.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --disable-pip-version-check --constraint requirements.txt

.PHONY: run test lint bench browser requirements

run: $(VENV)/.installed
	$(BIN)/agescope serve $(ARGS)

# The catalogue is compiled first, so that the two test processes do not both compile it.
test: $(VENV)/.installed-dev node_modules/.installed browser
	npm test
	$(BIN)/agescope prepare
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: $(VENV)/.installed-dev node_modules/.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	npm run lint

bench: $(VENV)/.installed-dev $(VENV)/.installed-bench browser
	$(BIN)/python -m benchmarks $(ARGS)

browser: $(VENV)/.installed-dev
	@sh .ci/install-browser $(BIN)/python

# Pins the newest releases that pyproject.toml allows.
requirements:
	rm -rf build/pins && $(PYTHON) -m venv build/pins && build/pins/bin/pip install .
	build/pins/bin/pip freeze --exclude agescope | sed "/^gunicorn/s/$$/; sys_platform != 'win32'/" > requirements.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("AgeScope needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	@$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.installed: pyproject.toml requirements.txt | $(BIN)/python
	$(PIP) --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml requirements.txt | $(BIN)/python
	$(PIP) --editable '.[$*]'
	@touch $@ $(VENV)/.installed

node_modules/.installed: package.json
	@command -v npm >/dev/null || { echo "The checks need Node 18.18 or later, with npm. 'make run' does not." >&2; exit 1; }
	npm install --ignore-scripts
	@touch $@

PYTHON ?= python3
VENV ?= .venv
PYTEST_ARGS ?= -n 2
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt

.PHONY: demo test test-slow test-versions lint install

demo: install
	$(BIN)/rainlab choose experiment=demo

test: $(VENV)/.installed-test
	$(BIN)/pytest -m 'not slow' $(PYTEST_ARGS)

test-slow: $(VENV)/.installed-clients
	$(BIN)/pytest -m slow $(PYTEST_ARGS)

test-versions: $(VENV)/.installed-test
	bash .ci/other-versions $(BIN)

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(VENV)/.installed

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q rainlab plugins
	touch $@

$(VENV)/.installed-test: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) torch==2.13.0
	$(INSTALL) --editable '.[deep,cluster,grib,test]'
	touch $@ $(VENV)/.installed

$(VENV)/.installed-clients: $(VENV)/.installed-test
	$(INSTALL) --editable '.[clients]'
	touch $@

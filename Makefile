PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile

.PHONY: install demo test quick ready-to-test lint format

install: .venv/installed

# With EXIT=1 the demo stops the service and exits when the round is played.
demo: .venv/installed
	$(BIN)/python examples/demo.py $(if $(EXIT),--exit)

# SHARED_DATA=FOLDER adds the tests on instances with known answers.
test: ready-to-test
	$(PYTEST) $(if $(SHARED_DATA),--shared-data=$(SHARED_DATA))

# For everyday work: without PostgreSQL, the browser, server processes and the longest searches.
quick: ready-to-test
	$(PYTEST) -m "not slow"

# The tests start many processes, so the source is byte-compiled even where Python is told not to.
ready-to-test: .venv/installed-dev
	@$(BIN)/python -m compileall -q app migrations
	@echo "Compiling the solver, if it is not cached yet"
	@$(BIN)/python -c "from auctionhouse.solver import warm_up; warm_up()"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/installed-dev
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

$(BIN)/python:
	@$(PYTHON) .ci/check_machine.py
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@$(BIN)/python .ci/check_machine.py
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@$(BIN)/python .ci/check_machine.py
	$(INSTALL) --editable ".[dev]"
	@touch $@ .venv/installed

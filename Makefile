PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
WANTED := -c constraints.txt -e '.[dev]'

.PHONY: run test setup lint

run: $(READY)
	@$(BIN)/hhsg sweep paper-search --out results/paper
	@$(BIN)/hhsg report results/paper

test: lint
	$(BIN)/pytest -n 2 --dist loadgroup

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

setup: $(READY)

# uv is several times quicker than pip, but does not read pip's settings, such as a private index.
$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("hhsg needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	@echo "Setting up .venv, which takes a minute or two." >&2
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@{ $(PIP) -c constraints.txt uv && $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python $(WANTED); } >&2 \
		|| { echo "uv could not install the packages, so pip takes over." && $(PIP) $(WANTED); } >&2
	@touch $@

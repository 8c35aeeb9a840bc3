PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
WANTED := -c constraints.txt -e '.[dev]'

.PHONY: run test docs setup lint

# On a terminal the sweep prints the stability table last. In a log it stays first, where scripts expect it,
# and standard error repeats it at the end.
run: $(READY)
	@$(BIN)/hhsg sweep paper-search --out results/paper
	@echo "Making that page, to open in a browser:" >&2
	@$(BIN)/hhsg report results/paper
	@test -t 1 || { echo && $(BIN)/hhsg table results/paper --kind stability \
		&& echo "All the tables and figures are in results/paper/report/index.html."; } >&2

test: lint
	$(BIN)/pytest -n 2 --dist loadgroup
	$(MAKE) docs

# A link to a page, a heading or a file that does not exist is a warning, and so fails the build.
docs: $(READY)
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs
	@echo build/docs/index.html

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

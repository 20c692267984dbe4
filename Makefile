# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench browser

demo: .venv/ready
	$(BIN)/gaitrig demo

test: .venv/ready browser
	$(BIN)/pytest -n 3 --dist worksteal $(ARGS)

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make bench DATA=path/to/recordings [ONLY="names of benchmarks" | ONLY=all]
bench: .venv/ready
	$(BIN)/python -m benchmarks $(ONLY) $(if $(DATA),--data "$(DATA)")

browser: .venv/ready
	@command -v chromium chromium-browser google-chrome >/dev/null \
		|| $(BIN)/playwright install chromium \
		|| echo "NO BROWSER: the tests of the pages will be SKIPPED. Install Chromium." >&2

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench install

demo: .venv/.product
	@$(BIN)/python -m benchmarks.demo

test: .venv/.tools
	$(BIN)/pytest -q -n 4 --dist loadfile

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.tools
	$(BIN)/python -m benchmarks

install:
	sudo systemd/install.sh $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	@touch $@

.venv/.tools: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[dev]'
	@touch $@ .venv/.product

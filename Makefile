PYTHON ?= python3
BIN := .venv/bin

# With this set, each process that the tests start would compile all that it imports again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo paper test lint docs speed rivals

demo: paper
	$(BIN)/gpforce evolve experiments/demo.toml --resume --out runs/demo-wind-farm
	$(BIN)/gpforce export runs/demo-wind-farm -o my_force.py
	$(BIN)/gpforce benchmark my_force.py:minimize flagship2 kpso bbpso-cj opso \
		--problem experiments/examples/wind_farm.py:make --budget 600 --set runs=300

paper: .venv/installed
	$(BIN)/gpforce evolve --resume --out runs/paper
	$(BIN)/gpforce export runs/paper --to function
	$(BIN)/gpforce benchmark runs/paper psog3 psosbtime kpso bbpso-cj opso --set runs=5

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

speed: .venv/installed-peers
	$(BIN)/python -m experiments.speed

rivals: .venv/installed-benchmarks
	$(BIN)/python -m experiments.rivals $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e '.[$*]'
	touch $@

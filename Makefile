# make run    design the rings of a made-up town along its streets, in out/
# make test   run the tests, on all cores
# make lint   run ruff and mypy
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: run test lint extras clean

run: $(VENV)/.product
	@mkdir -p out
	$(BIN)/hrnp solve instances/wendmouth.csv --ducts instances/wendmouth-streets.geojson --choose-hubs \
		--capacity 60,20 --max-length 8,5 \
		--out out/map.html --out out/plan.xlsx --out out/plan.kmz --out out/plan.json --plot out/map.png

test: $(VENV)/.dev
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal $(PYTEST_ARGS)

# mypy needs the optional libraries to check the code that uses them.
lint: extras
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy

# Dask, OR-Tools and PyVRP, without which their tests skip.
extras: $(VENV)/.extras

clean:
	rm -rf out build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hrnp needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[gis]'
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[gis,dev]'
	@touch $@ $(VENV)/.product

$(VENV)/.extras: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[gis,dev,cluster,peers]'
	@touch $@ $(VENV)/.dev $(VENV)/.product

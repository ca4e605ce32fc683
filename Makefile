PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
export PATH := $(CURDIR)/$(BIN):$(PATH)
# Tests and pages run two at a time, on small matrices, where more BLAS threads only get in each other's way.
SERIAL := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

.PHONY: demo test lint export docs quarto serve test-site test-oldest lab

demo: $(READY)
	@mkdir -p build
	$(BIN)/python -c "from alptmr.examples import support_tickets; support_tickets()[0].to_csv('build/tickets.csv', index=False)"
	@head -n 4 build/tickets.csv
	$(BIN)/alptmr label build/tickets.csv --label team --output build/labelled.csv --overwrite
	@head -n 4 build/labelled.csv

test: lint
	$(SERIAL) MPLBACKEND=agg $(BIN)/nbdev_test --n_workers 2
	$(SERIAL) $(BIN)/pytest -q -n 2 --dist worksteal

lint: $(READY)
	$(BIN)/python tools/check_export.py
	$(BIN)/python tools/check_api.py
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(BIN)/mypy

export: $(READY)
	$(BIN)/ruff format --quiet .
	$(BIN)/nbdev_clean --clear_all
	$(BIN)/nbdev_export

docs: $(READY) node_modules/.installed
	$(SERIAL) $(BIN)/python tools/build_docs.py $(PAGES)

quarto: $(READY)
	rm -rf _quarto
	$(SERIAL) $(BIN)/python tools/build_docs.py --quarto _quarto $(PAGES)

serve: $(READY)
	@test -d _docs || $(MAKE) docs
	$(BIN)/python -m http.server --bind 127.0.0.1 --directory _docs 8000

test-site: docs
	$(SERIAL) $(BIN)/pytest -q tests/site

test-oldest:
	$(PYTHON) -m venv build/oldest
	$(PYTHON) tools/oldest_versions.py > build/oldest/requirements.txt
	build/oldest/bin/pip install --quiet --requirement build/oldest/requirements.txt pytest
	$(SERIAL) build/oldest/bin/python -m pytest -q tests/test_oldest.py

lab: $(READY)
	$(BIN)/pip install --quiet --constraint constraints.txt jupyterlab
	PYTHONPATH=$(CURDIR) $(BIN)/jupyter lab nbs

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev,faiss,dask,files]'
	touch $@

node_modules/.installed: package.json
	npm install --no-package-lock --no-audit --no-fund --ignore-scripts --loglevel=error
	touch $@

PYTHON ?= python3
KAFKA_PORT ?= 9092
BIN := .venv/bin

.PHONY: install demo kernels test test-data test-old-kafka lint bench kafka

install: .venv/installed

demo: .venv/installed
	@$(BIN)/python examples/demo.py

# The tests use kernels that check their bounds, for the image's CPU so that its tests can share them.
# Compiling first keeps them from all doing it at once. The bytecode saves each of their processes a
# quarter of its start where PYTHONDONTWRITEBYTECODE is set.
kernels: .venv/installed-dev
	$(BIN)/python -m compileall -q engine connectors daemon tests/support
	NUMBA_BOUNDSCHECK=1 NUMBA_CPU_NAME=generic $(BIN)/tidegraph compile

test: kernels
	$(BIN)/pytest --numprocesses 3 --dist loadgroup $(if $(MARKS),-m "$(MARKS)")

# Checks against public data sets, which must lie in ../shared/data.
test-data: kernels
	$(BIN)/pytest -m public_data

# The source and the sink against the oldest broker that we try, from Maven.
test-old-kafka: kernels
	$(BIN)/pytest -m old_kafka

# Imports point one way: daemon, connectors, engine.
# mypy needs the three packages under one folder, as they are once installed.
lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@! grep -rnE '^\s*from (tidegraph)?\.+(connectors|daemon)\b' engine --include='*.py'
	@! grep -rnE '^\s*from (tidegraph)?\.+daemon\b' connectors --include='*.py'
	@mkdir -p .cache/mypy-path/tidegraph
	@for package in engine connectors daemon; do ln -sfn ../../../$$package .cache/mypy-path/tidegraph/$$package; done
	MYPYPATH=.cache/mypy-path $(BIN)/mypy -p tidegraph -p benchmarks -p examples

bench: .venv/installed-dev .venv/installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

# A peer for the benchmarks, with too many dependencies to share an environment.
.cache/pathway:
	$(PYTHON) -m venv $@
	$@/bin/pip install --quiet pathway==0.33.0 "opentelemetry-sdk<1.39" || { rm -r $@; false; }

kafka: .venv/installed
	$(BIN)/python -m tests.support.broker $(KAFKA_PORT)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@ .venv/installed

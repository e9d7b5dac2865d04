PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-3.14 test-lowest lint docs lessons benchmarks

demo: .venv/base.stamp
	$(BIN)/simsel select mmsc

test: .venv/dev.stamp
	$(BIN)/pytest -q -n 2

# The tests that depend most on Python's version. `make test-3.14 TESTS_3_14=tests` runs them all.
TESTS_3_14 ?= tests/simulation tests/streams tests/driver/test_workers.py tests/driver/test_sending.py tests/released \
	tests/toolkit/test_monitor.py tests/store/test_lambda_labels.py tests/test_signatures.py

test-3.14: .venv/3.14/dev.stamp
	.venv/3.14/bin/pytest -q -n 2 $(TESTS_3_14)

# The tests on the lowest versions that pyproject.toml allows, in an environment of their own.
test-lowest: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable ".[dev]"
	.venv/lowest/bin/pytest -q -n 2

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

# From scratch, because Sphinx does not warn again of a page that it has cached. Any warning fails the build.
docs: .venv/docs.stamp
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning $(SPHINXOPTS) docs build/docs
	@echo "Open build/docs/index.html"

lessons: .venv/lessons.stamp
	$(BIN)/jupyter lab docs/lessons

benchmarks: .venv/benchmarks.stamp
	$(BIN)/python benchmarks/speed.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

# It runs python3.14 and does not only look for it, since pyenv keeps commands for versions that are not active.
.venv/3.14/bin/python:
	@if python3.14 -c "" 2>/dev/null; then \
		python3.14 -m venv .venv/3.14; \
	elif command -v micromamba >/dev/null; then \
		micromamba create --quiet --yes --prefix "$(CURDIR)/.venv/conda-3.14" --channel conda-forge python=3.14 && \
		.venv/conda-3.14/bin/python -m venv .venv/3.14; \
	else \
		echo "These tests need Python 3.14. Put python3.14 on the PATH, or micromamba, which can fetch it." >&2; \
		exit 1; \
	fi

# Numba is not among the dev extras, because it is large and its tests are slow.
.venv/3.14/dev.stamp: pyproject.toml | .venv/3.14/bin/python
	.venv/3.14/bin/python -m pip install --quiet --editable ".[dev]" numba
	touch $@

.venv/base.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/%.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv-oldest/bin
EXTRAS := train,exact,cluster,mpp,docs
PYTEST := -m pytest -n auto --maxprocesses 4 --dist worksteal
# Those workers already use every core, so the threads of torch and BLAS would only wait for each other.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
MUTANTS ?= 300
SEED ?= 0

.PHONY: demo quick test test-oldest lint warmup browser docs format mutation

demo: .venv/installed
	$(BIN)/rework evaluate paper-1 --episodes 400

quick: lint warmup
	$(ONE_THREAD) $(BIN)/python $(PYTEST) -m "not slow"

test: .venv/installed-dev
	$(MAKE) --no-print-directory --jobs=2 warmup lint docs
	$(ONE_THREAD) $(BIN)/python $(PYTEST)

test-oldest: .venv-oldest/installed
	$(OLDEST)/rework warmup
	$(ONE_THREAD) $(OLDEST)/python $(PYTEST) -m "not slow"
	NO_MKDOCS_2_WARNING=1 $(OLDEST)/mkdocs build --site-dir build/site-oldest

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

warmup: .venv/installed-dev
	$(BIN)/rework warmup

# For the tests of the page. As root on Debian it takes Debian's Chromium, and elsewhere Playwright's own.
browser: .venv/installed-dev
	command -v chromium || command -v google-chrome \
		|| { [ "$$(id -u)" = 0 ] && grep -qsx ID=debian /etc/os-release \
			&& apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes chromium; } \
		|| $(BIN)/playwright install chromium

docs: .venv/installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "To read it, with search: $(BIN)/mkdocs serve"

format: .venv/installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

mutation: .venv/installed-dev
	$(BIN)/pip install --quiet cosmic-ray pytest-cov
	mkdir -p build/mutation
	COVERAGE_FILE=build/mutation/coverage $(BIN)/pytest -n auto --junitxml=build/mutation/tests.xml --cov-report= \
		--cov-context=test --cov=rework_env --cov=rework_cli --cov=policies --ignore=tests/train --ignore=tests/packaging
	$(BIN)/python -m benchmarks.mutation $(MUTANTS) $(SEED)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@ .venv/installed

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable ".[$(EXTRAS),dev]"
	touch $@ .venv/installed .venv/installed-docs

# It has no linters, because they need newer libraries than the package does.
.venv-oldest/installed: pyproject.toml constraints.txt tests/packaging/oldest.py
	$(PYTHON) -m venv .venv-oldest
	$(OLDEST)/python tests/packaging/oldest.py > .venv-oldest/constraints.txt
	$(OLDEST)/pip install --quiet --no-compile --constraint .venv-oldest/constraints.txt --editable ".[$(EXTRAS)]" \
		hypothesis psplib pytest pytest-xdist
	touch $@

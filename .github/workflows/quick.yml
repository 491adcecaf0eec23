name: Quick tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  quick:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    env:
      OMP_NUM_THREADS: "1" # pytest's workers already use every core
      PYTHONUTF8: "1" # the tests write their sample files in the default encoding
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python -m pip install --constraint constraints.txt --editable ".[train,exact,cluster,mpp,docs,dev]"
      - run: rework warmup
      - run: python -m pytest -n auto --dist worksteal -m "not slow"
      - run: python -m pytest tests/cli/test_page_in_a_browser.py
        env:
          REWORK_NEEDS_BROWSER: "1" # each of these runners comes with Chrome

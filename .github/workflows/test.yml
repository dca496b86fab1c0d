# This workflow has never been run. actionlint checks it, in .ci/windows.
name: test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python run.py test

  bundle:
    runs-on: windows-latest
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python run.py bundle
      - name: Install, use and remove the bundle
        run: XLHYDRO_BUNDLE=$(echo dist/*.zip) python run.py test -n 0 tests/windows/test_bundle.py
      - uses: actions/upload-artifact@v5
        with:
          name: bundle
          path: dist/*.zip
          if-no-files-found: error

# The tests on Windows, macOS and Linux. `.ci/run` is the full check, on Debian.
name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest, ubuntu-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libosmesa6
      - run: python -m pip install --only-binary ":all:" -e ".[test]"
      - run: fepost run cases/bracket/job.toml
      # Without CI in the environment, the tests that need CalculiX, ParaView or OpenGL skip.
      - run: env -u CI python -m pytest -n auto
      - run: python -m mypy

  other-machines:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install uv
      - run: python .ci/other_machines.py wheels lowest

# Every target first creates the environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DEVICE ?= cpp

# Without bytecode, every child process would compile Brian2 and pandas from source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint test-long test-interactive chromium test-cuda test-races test-slow docs paper claims beyond perturbations presets songs rhythm rewards online redraw checks benchmark

run: $(VENV)/with-core
	$(BIN)/brian-tm run

test: lint
	$(BIN)/python -m pytest -n 2 --dist worksteal

lint: $(VENV)/with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

test-long: $(VENV)/with-test $(VENV)/with-test-long
	$(BIN)/python -m pytest -n 2 --dist worksteal -m long

test-interactive: $(VENV)/with-test $(VENV)/with-explore $(VENV)/with-test-interactive chromium
	$(BIN)/python -m pytest -n 2 -m interactive

# The system's, if it has one or apt can install it; or else Playwright's own.
chromium: $(VENV)/with-test-interactive
	@command -v chromium || command -v chromium-browser || command -v google-chrome || \
	  { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq chromium; } || \
	  $(BIN)/playwright install chromium

test-cuda: $(VENV)/with-test $(VENV)/with-cuda
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "cuda and not slow"

test-races: $(VENV)/with-test $(VENV)/with-cuda
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "cuda and slow"

test-slow: $(VENV)/with-test
	$(BIN)/python -m pytest -m "slow and not cuda"

docs: $(VENV)/with-docs results/tour.ipynb
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --keep-going docs results/site
	@echo "The manual is in results/site/index.html"

# `make test-interactive` writes this too.
results/tour.ipynb: examples/tour.ipynb $(shell find brian_tm equations -name '*.py' -o -name '*.toml') | $(VENV)/with-docs
	mkdir -p results
	$(BIN)/jupyter-execute --output="$(CURDIR)/$@" $<

paper: $(VENV)/with-core
	$(BIN)/python runs/paper.py $(if $(QUICK),--quick)

claims: paper
	$(BIN)/python runs/more_seeds.py $(if $(QUICK),--quick)

beyond: $(VENV)/with-core
	$(BIN)/python runs/beyond.py $(if $(QUICK),--quick)

perturbations: $(VENV)/with-core
	$(BIN)/python runs/perturbations.py $(if $(QUICK),--quick)

presets: $(VENV)/with-core
	$(BIN)/python runs/presets.py $(if $(QUICK),--quick)

songs: $(VENV)/with-core
	$(BIN)/python runs/songs.py "$(SONGS)" $(if $(QUICK),--quick)

rhythm: $(VENV)/with-core
	$(BIN)/python runs/rhythm.py "$(SONGS)" $(if $(QUICK),--quick)

rewards: $(VENV)/with-core
	$(BIN)/python runs/rewards.py $(if $(DATA),"$(DATA)") $(if $(QUICK),--quick)

online: $(VENV)/with-core
	$(BIN)/python runs/online.py $(if $(QUICK),--quick)
	$(if $(SONGS),$(BIN)/python runs/online_birds.py "$(SONGS)" $(if $(QUICK),--quick))

redraw: $(VENV)/with-core
	$(BIN)/python runs/paper.py --redraw
	$(BIN)/python runs/beyond.py --redraw
	$(BIN)/python runs/perturbations.py --redraw
	$(BIN)/python runs/presets.py --redraw
	$(BIN)/python runs/songs.py --redraw
	$(BIN)/python runs/rhythm.py --redraw
	$(BIN)/python runs/rewards.py --redraw
	$(BIN)/python runs/online.py --redraw
	$(BIN)/python runs/online_birds.py --redraw

checks: $(VENV)/with-core
	$(BIN)/python benchmarks/inference.py $(if $(SONGS),--songs "$(SONGS)") $(ARGS)

benchmark: $(VENV)/with-test $(if $(filter cuda,$(DEVICE)),$(VENV)/with-cuda)
	$(BIN)/python benchmarks/$(if $(filter cuda,$(DEVICE)),on_gpu,against_nest).py $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("Python 3.11 to 3.14 is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/with-%: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".$(if $(filter core,$*),,[$*])"
	touch $@

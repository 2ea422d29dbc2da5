PYTHON ?= python3
SCENARIO ?= new-eavesdropper
SPEED ?= 3
VIEW ?= 1

BIN := .venv/bin
INSTALLED := .venv/.installed
# A sourced ROS 2 install must not mix with the ROS wheels in the venv.
unexport PYTHONPATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH

.PHONY: help install sim test lint lock picture paper bench

help:  ## List these targets
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' Makefile

install: $(INSTALLED)  ## Build .venv with everything in it

$(INSTALLED): CMakeLists.txt package.xml pyproject.toml setup.py \
		$(wildcard config/* launch/*.py msg/* requirements/* scripts/*)
	@PYTHON='$(PYTHON)' sh tools/install.sh
	@touch $@

sim: install  ## Fly a mission with ROS 2 nodes and a live map; takes SCENARIO=, SPEED= and VIEW=0
	@$(BIN)/secure-planner fly '$(SCENARIO)' --speed '$(SPEED)' $(if $(filter 0 false no,$(VIEW)),,--view)

test: install  ## Run every test
	$(BIN)/pytest

paper: install  ## Redraw the paper's Fig. 2 in docs/, with its numbers in runs/paper
	$(BIN)/python tools/draw_paper.py docs/paper.png runs/paper

bench: install  ## Measure rates, bounds, speed and memory against their targets; takes PARTS=
	$(BIN)/python -m benchmarks $(PARTS)

lint: install  ## Check style, types and the import rules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

lock:  ## Pin the newest versions in requirements/lock.txt; needs uv
	sh tools/lock.sh

picture: install  ## Record the README's animation again; needs chromium
	$(BIN)/python tools/record_animation.py docs/flight.gif

PYTHON ?= python3
SCENARIO ?= village
SPEED ?= 3
VIEW ?= 1
MISSIONS ?= 1000
# Many tests wait for nodes, so even two cores keep four workers busy.
WORKERS ?= 4

BIN := .venv/bin
INSTALLED := .venv/.installed
# A sourced ROS 2 install must not mix with the ROS wheels in the venv.
unexport PYTHONPATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH
# Container images often set this. Each node would then compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help install sim test test-long lint lock schema picture paper margins gallery bench

help:  ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile

install: $(INSTALLED)  ## Build .venv with everything in it

$(INSTALLED): CMakeLists.txt package.xml pyproject.toml setup.py \
		$(wildcard action/* config/* launch/*.py msg/* requirements/* scripts/* src/*/*)
	@PYTHON='$(PYTHON)' sh tools/install.sh
	@touch $@

sim: install  ## Fly a mission with ROS 2 nodes and a live map; takes SCENARIO=, SPEED= and VIEW=0
	@$(BIN)/secure-planner fly '$(SCENARIO)' --speed '$(SPEED)' $(if $(filter 0 false no,$(VIEW)),,--view)

test: install  ## Run the tests, but for the long flights; takes WORKERS=
	$(BIN)/pytest --numprocesses '$(WORKERS)' --dist worksteal -m 'not long'

test-long: install  ## Run the long flights, with 1,000 random missions; takes MISSIONS=
	SECURE_PLANNER_MISSIONS='$(MISSIONS)' $(BIN)/pytest --numprocesses auto --maxprocesses 4 -m long

paper: install  ## Redraw the paper's Fig. 2 in docs/, with its numbers in runs/paper
	$(BIN)/python tools/draw_paper.py docs/paper.png runs/paper

margins: install  ## Redraw the figure of rate against margin in docs/
	$(BIN)/python tools/draw_margins.py docs/margins.png

gallery: install  ## Run the examples of docs/gallery.md, and redraw its pictures
	cd docs/gallery && for picture in *.svg; do \
		../../$(BIN)/python "../../examples/$${picture%.svg}.py" || exit; done

bench: install  ## Measure rates, bounds, speed and memory against their targets; takes PARTS=
	$(BIN)/python -m benchmarks $(PARTS)

lint: install  ## Check style, types and the import rules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror src/*/*
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

schema: install  ## Write scenario.schema.json again, after a change to the scenario's keys
	$(BIN)/python tools/schema.py >secure_planner/scenario.schema.json

lock:  ## Pin the newest versions in requirements/lock.txt; needs uv
	sh tools/lock.sh

picture: install  ## Record the README's animation again; needs chromium
	$(BIN)/python tools/record_animation.py docs/flight.gif

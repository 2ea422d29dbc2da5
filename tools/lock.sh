#!/bin/sh
# Writes requirements/lock.txt: one version of each package for each supported Python.
set -eu
cd "$(dirname "$0")/../requirements"
{
  echo "# Written by 'make lock'. Used as constraints, so a machine installs only what it needs."
  uv pip compile --quiet --universal --python-version 3.10 --no-header --no-annotate \
    runtime.txt study.txt dask.txt view.txt gis.txt rl.txt ros.txt ros-build.txt dev.txt colcon.txt
} > lock.new
mv lock.new lock.txt

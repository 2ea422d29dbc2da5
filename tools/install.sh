#!/bin/sh
# Builds .venv for `make`, or says what is missing.
set -eu
python=${PYTHON:-python3}
log=.venv/install.log

missing() {
  echo "Cannot set up: $1" >&2
  exit 1
}

holds() {
  "$python" -c "import pathlib, platform, sys, sysconfig; sys.exit(not ($1))" 2>/dev/null
}

pip_install() {
  .venv/bin/python -m pip install --constraint requirements/lock.txt "$@" >>"$log" 2>&1 && return
  tail -n 25 "$log" >&2
  missing "pip failed. The end of $log is above."
}

command -v "$python" >/dev/null || missing "there is no $python. Install Python 3.10 or newer."
holds "sys.version_info >= (3, 10)" ||
  missing "$python is older than 3.10. Name a newer one, as in: make PYTHON=python3.12"
"$python" -c "import ensurepip, venv" 2>/dev/null ||
  missing "$python cannot make a venv. On Debian or Ubuntu: apt install python3-venv"
command -v "${CXX:-c++}" >/dev/null ||
  missing "the solver needs a C++ compiler. On Debian or Ubuntu: apt install g++"
holds "pathlib.Path(sysconfig.get_path('include'), 'Python.h').exists()" ||
  missing "the solver needs Python's headers. On Debian or Ubuntu: apt install python3-dev"

if holds "(platform.libc_ver()[0], platform.machine()) == ('glibc', 'x86_64') and sys.version_info < (3, 14)"; then
  command -v g++ >/dev/null ||
    missing "the ROS messages need g++. On Debian or Ubuntu: apt install g++"
  ros="-r requirements/ros.txt -r requirements/ros-build.txt"
else
  echo "The ROS wheels need Linux x86_64 and Python 3.10 to 3.13."
  echo "Here, plan and simulate will work, and fly will not."
  ros=
fi

[ -x .venv/bin/pip ] || "$python" -m venv .venv
: >"$log"
echo "[1/2] Installing pinned packages into .venv (a minute or two, the first time)"
# shellcheck disable=SC2086
pip_install -r requirements/runtime.txt -r requirements/study.txt -r requirements/dask.txt -r requirements/view.txt \
  -r requirements/gis.txt -r requirements/rl.txt -r requirements/dev.txt $ros
echo "[2/2] Building secure_planner${ros:+ and its ROS messages (a minute or two)}"
pip_install --no-build-isolation --no-deps --editable .

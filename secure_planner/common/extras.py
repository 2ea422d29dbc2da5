"""Packages that flying does not need, and so may not be installed."""

from importlib.util import find_spec

from secure_planner.common.errors import InputError


def require(package: str, needed_by: str, extra: str = "study") -> None:
    if find_spec(package) is None:
        raise InputError(
            f"{needed_by} needs {package}, which is not installed. It comes with the [{extra}]"
            f" extra of secure_planner, or with: pip install {package}"
        )

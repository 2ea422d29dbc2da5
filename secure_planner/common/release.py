"""Which release of the package this is."""

from importlib.metadata import PackageNotFoundError, version


def release() -> str:
    try:
        return version("secure_planner")
    except PackageNotFoundError:  # Run from source, with nothing installed
        return "unknown"

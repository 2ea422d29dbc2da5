"""The errors that callers may catch."""

FAILED, BAD_INPUT = 1, 2  # The exit status of a command or a node, for each of them


class InputError(ValueError):
    """A scenario, file or argument is wrong. The message names the cause."""


class PlanningError(RuntimeError):
    """The input is sound, but no checked plan came of it."""

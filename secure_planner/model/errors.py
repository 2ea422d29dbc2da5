"""The errors that callers may catch."""


class InputError(ValueError):
    """A scenario, file or argument is wrong. The message names the cause."""


class PlanningError(RuntimeError):
    """The input is sound, but no checked plan came of it."""

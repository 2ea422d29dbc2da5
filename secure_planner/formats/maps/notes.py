"""What was read from a map, what was left out and what was assumed, in a few lines."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from secure_planner.common.text import counted, printable, shortened

_MOST_NAMED = 2


class _Shapes:
    def __init__(self) -> None:
        self._names: dict[str, None] = {}
        self._count = 0

    def add(self, name: str | None) -> None:
        self._count += name not in self._names
        if name is not None:
            self._names[name] = None

    def __str__(self) -> str:
        names = [repr(shortened(name, 40)) for name in list(self._names)[:_MOST_NAMED]]
        more = self._count - len(names)
        if not names:
            return f"{more:,}"
        return ", ".join(names) + f" and {more:,} more" * bool(more)


class Notes:
    """Shapes with the same reason or remark share one mention of it."""

    def __init__(self) -> None:
        self._left_out: dict[str, _Shapes] = {}
        self._remarks: dict[str, _Shapes] = {}

    def leave_out(self, what: str, name: str | None = None) -> None:
        """`what` is a plural that gives the reason, such as "shapes out of reach"."""
        self._left_out.setdefault(what, _Shapes()).add(name)

    def remark(self, sentence: str, name: str | None = None) -> None:
        self._remarks.setdefault(sentence, _Shapes()).add(name)

    @property
    def left_out(self) -> str:
        listed = "; ".join(f"{what} ({shapes})" for what, shapes in self._left_out.items())
        return listed and f" Left out: {listed}."

    def text(self, path: Path, counts: Mapping[str, int]) -> str:
        return "\n  ".join(map(printable, self._lines(path, counts)))

    def _lines(self, path: Path, counts: Mapping[str, int]) -> Iterator[str]:
        read = " and ".join(counted(count, thing) for thing, count in counts.items() if count)
        yield f"{path}: read {read or 'no zone'}.{self.left_out}"
        for sentence, shapes in self._remarks.items():
            yield f"{sentence} ({shapes})."

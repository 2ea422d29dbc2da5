"""What was read from a map, what was left out and what was assumed, in a few lines."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from secure_planner.common.text import counted, printable, shortened

_MOST_NAMED = 2


class Notes:
    """Shapes with the same reason or remark share one mention of it."""

    def __init__(self) -> None:
        self._left_out: dict[str, list[str | None]] = defaultdict(list)
        self._remarks: dict[str, list[str | None]] = defaultdict(list)

    def leave_out(self, what: str, name: str | None = None) -> None:
        """`what` is a plural that gives the reason, such as "shapes out of reach"."""
        self._left_out[what].append(name)

    def remark(self, sentence: str, name: str | None = None) -> None:
        self._remarks[sentence].append(name)

    @property
    def left_out(self) -> str:
        listed = "; ".join(map(_mention, self._left_out.items()))
        return listed and f" Left out: {listed}."

    def text(self, path: Path, counts: Mapping[str, int]) -> str:
        read = " and ".join(counted(count, thing) for thing, count in counts.items() if count)
        remarks = (f"{_mention(each)}." for each in self._remarks.items())
        lines = f"{path}: read {read or 'no zone'}.{self.left_out}", *remarks
        return "\n  ".join(map(printable, lines))


def _mention(item: tuple[str, list[str | None]]) -> str:
    words, given = item
    names = list(dict.fromkeys(filter(None, given)))
    shown = [repr(shortened(name, 40)) for name in names[:_MOST_NAMED]]
    more = len(names) + given.count(None) - len(shown)
    listed = ", ".join(shown) + f" and {more:,} more" * bool(more) if shown else f"{more:,}"
    return f"{words} ({listed})"

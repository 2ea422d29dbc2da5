"""Printing figures, and holding them to their targets."""

from collections.abc import Sequence
from typing import NamedTuple


class Check(NamedTuple):
    what: str
    value: float
    form: str  # How to print the value and its limit
    at_least: float | None = None
    at_most: float | None = None

    @property
    def holds(self) -> bool:
        if self.at_least is not None:
            return self.value >= self.at_least
        return self.at_most is not None and self.value <= self.at_most

    def row(self) -> list[str]:
        sign, limit = (">=", self.at_least) if self.at_most is None else ("<=", self.at_most)
        target = f"{sign} {self.form.format(limit)}"
        return [self.what, target, self.form.format(self.value), "met" if self.holds else "MISSED"]


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """In Markdown, as docs/results.md holds it."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    print(f"\n{title}\n")
    for row in (header, ["-" * width for width in widths], *rows):
        print("|", " | ".join(map(str.ljust, row, widths)), "|", flush=True)

"""How far a file has got."""

import math
from dataclasses import dataclass
from enum import IntEnum

from secure_planner.common.text import printable, size_of


class FileState(IntEnum):
    WAITING = 0
    SENDING = 1
    DELIVERED = 2
    FAILED = 3

    @property
    def has_ended(self) -> bool:
        return self > FileState.SENDING


@dataclass(frozen=True)
class FileProgress:
    """msg/FileProgress.msg describes the fields."""

    order_id: int
    name: str
    state: FileState
    message: str
    file_bytes: int = 0
    delivered_bytes: int = 0
    resumed_bytes: int = 0
    time_left_s: float = math.nan
    part: int = 0
    randomness_bytes: int = 0

    @property
    def amount(self) -> str:
        return f"{size_of(self.delivered_bytes)} of {size_of(self.file_bytes)}"

    @property
    def outlook(self) -> str:
        """In a few words."""
        if self.state.has_ended:
            return self.state.name.lower()
        if math.isnan(self.time_left_s):
            return "the rest may not fit"
        return f"about {math.ceil(self.time_left_s):,} s left"

    @property
    def words(self) -> str:
        cause = f": {self.message}" * bool(self.message)
        doing = f"sending part {self.part}" if self.state is FileState.SENDING else None
        return printable(f"{self.name}, {self.amount}; {doing or self.state.name.lower()}{cause}")

    def is_news_after(self, earlier: "FileProgress | None") -> bool:
        """Whether more has changed than the figures."""
        keys = ("order_id", "state", "message", "part")
        return earlier is None or any(getattr(self, key) != getattr(earlier, key) for key in keys)

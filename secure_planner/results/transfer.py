"""How far a file has got."""

import math
from dataclasses import dataclass
from enum import IntEnum

from secure_planner.common.text import printable, size_of


def amount_of(done_bytes: int, file_bytes: int) -> str:
    """Rounding never makes a part read as the whole."""
    done, whole = size_of(done_bytes), size_of(file_bytes)
    if done != whole:
        return f"{done} of {whole}"
    return whole if done_bytes == file_bytes else f"{done_bytes:,} of {file_bytes:,} bytes"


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
        return amount_of(self.delivered_bytes, self.file_bytes)

    @property
    def share(self) -> float:
        """For a bar. That of an empty file fills on delivery."""
        if self.state is FileState.DELIVERED:
            return 1.0
        return self.delivered_bytes / max(self.file_bytes, 1)

    @property
    def fault(self) -> str | None:
        """Why it is not delivered, if the flight ends here."""
        if self.state is FileState.DELIVERED:
            return None
        if self.state is FileState.WAITING and not self.part:
            return "the radio never sent"
        return printable(self.message) or "the flight ended first"

    @property
    def outlook(self) -> str:
        """In a few words."""
        is_held_up = self.state is FileState.WAITING and self.part  # No plan says for how long
        if self.state.has_ended or is_held_up or self.time_left_s <= 0:
            return self.state.name.lower()
        if math.isnan(self.time_left_s):
            return "the rest may not fit"
        return f"about {max(self.time_left_s, 1):,.0f} s left"

    @property
    def words(self) -> str:
        cause = f": {self.message}" * bool(self.message)
        doing = f"sending part {self.part}" if self.state is FileState.SENDING else None
        return printable(f"{self.name}, {self.amount}; {doing or self.state.name.lower()}{cause}")

    def is_news_after(self, earlier: "FileProgress | None") -> bool:
        """Whether more has changed than the figures."""
        keys = ("order_id", "state", "message", "part")
        return earlier is None or any(getattr(self, key) != getattr(earlier, key) for key in keys)

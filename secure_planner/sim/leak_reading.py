"""What a simulation's leak meter reads, in the words that every view uses."""

from typing import Literal, NamedTuple

from secure_planner.common.text import counted, seconds
from secure_planner.results.flight import Exposure

NOTHING_HIDDEN = "nothing is hidden from anyone"
Grade = Literal["good", "doubtful", "bad"]


class Reading(NamedTuple):
    grade: Grade
    words: str


def reading_of(exposure: Exposure, is_final: bool = False) -> Reading:
    """It says "no leak" only if there was a listener, and no block was overheard."""
    overheard = f"{exposure.blocks_overheard:,} of {counted(exposure.blocks_sent, 'block')}"
    if exposure.leak_s:
        words = f"SECRET DATA WAS EXPOSED for {seconds(exposure.leak_s)}; {overheard} overheard"
        return Reading("bad", words)
    if exposure.blocks_overheard:
        return Reading("doubtful", f"{overheard} overheard, within the promised chance")
    if exposure.no_listener_s:
        lasted = seconds(exposure.no_listener_s)
        return Reading("doubtful", f"{NOTHING_HIDDEN}: no listener was known for {lasted}")
    return Reading("good", "none" if is_final else "no leak so far")

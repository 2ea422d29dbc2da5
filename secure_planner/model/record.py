"""What a flight leaves behind: its rows and its summary."""

from dataclasses import dataclass
from typing import NamedTuple

INTERRUPTED = "interrupted"  # The outcome of a flight that stopped before its mission ended


class Row(NamedTuple):
    """One line of flight.csv. It holds until the next."""

    t_s: float
    x_m: float
    y_m: float
    z_m: float
    power_w: float
    codeword_rate: float
    secrecy_rate: float
    receiver_capacity: float
    eavesdropper_capacity: float
    leak: int
    outage: int


@dataclass(frozen=True)
class FlightSummary:
    """The fields of summary.json, which docs/files.md describes."""

    outcome: str
    secrecy_rate: float
    leak_s: float
    outage_s: float
    energy_used_fraction: float
    arrival_error_m: float
    replans: int
    replan_ms_p50: float
    replan_ms_p99: float
    secret_megabytes: float | None
    trespass_s: float = 0.0

    @property
    def succeeded(self) -> bool:
        return self.outcome == "arrived" and self.leak_s == 0 and self.trespass_s == 0

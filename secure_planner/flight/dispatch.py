"""The planner's side of sending a file: how its promise is shared, and when to fall silent."""

import math
from pathlib import Path

from secure_planner.common.errors import InputError
from secure_planner.flight.signals import SAME_TIME_S, FileOrder, RateForecast
from secure_planner.results.transfer import FileProgress
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.radio import ratio

LEAST_BIT_RATE = 20_000  # Of codewords. The shortest datagram must fit the life of a setpoint
_ORDER_PERIOD_S = 0.5
_LEAST_PARTS, _CLOSING_PARTS = 8, 4
_PART_BYTES = 5e6  # Of randomness. Hashing takes about twenty times as much memory
_USUAL_REDUNDANCY = 1 / 3  # As a share of the best codeword rate, over a whole mission


def most_parts(scenario: Scenario) -> int:
    """K, which is fixed before anything is sent. Raises InputError if no file can be."""
    radio = scenario.radio
    if scenario.channel.secrecy_outage is not None:
        raise InputError(
            "channel.secrecy_outage: that is a promise for each setpoint, under which some of a"
            " file is all but certain to leak. Delete the key, or give channel.mission_leak_chance"
        )
    if radio.bandwidth_hz is None:
        raise InputError("radio.bandwidth_hz: state it to send a file; the rates are per hertz")
    snr = ratio(scenario.best_snr_db)
    fastest = max((mode.codeword_rate for mode in radio.modes or ()), default=math.inf)
    peak, mean = (
        radio.bandwidth_hz * min(math.log2(1 + snr * power_w), fastest)
        for power_w in (radio.peak_power_w, radio.mean_power_w)
    )
    if peak < LEAST_BIT_RATE:
        raise InputError(
            f"radio.bandwidth_hz: a file needs codewords of {LEAST_BIT_RATE:,} bit/s or more, and"
            f" this radio reaches at most {peak:,.0f}"
        )
    randomness_bytes = _USUAL_REDUNDANCY * mean * scenario.duration_s / 8
    return max(_LEAST_PARTS, _CLOSING_PARTS + math.ceil(randomness_bytes / _PART_BYTES))


def part_scenario(scenario: Scenario) -> Scenario:
    """The parts' chances of a leak add up, so the link is planned for the share of one."""
    chance = scenario.channel.promised_chance / most_parts(scenario)
    channel = scenario.channel.model_copy(update={"mission_leak_chance": chance})
    return scenario.model_copy(update={"channel": channel})


class Dispatch:
    """The file of one mission."""

    def __init__(self, scenario: Scenario, path: Path, mission_id: int) -> None:
        self._path, self._most_parts = path, most_parts(scenario)
        self._bandwidth_hz = scenario.radio.bandwidth_hz or 0.0
        self.order_id = mission_id
        self.parts_used = 0  # Kept here, so that a restarted sender gets no more of them
        self.progress: FileProgress | None = None
        self._ordered_s = -math.inf

    @property
    def has_ended(self) -> bool:
        return self.progress is not None and self.progress.state.has_ended

    def hear(self, progress: FileProgress) -> None:
        if progress.order_id == self.order_id:
            self.parts_used, self.progress = max(self.parts_used, progress.part), progress

    def is_due(self, now_s: float) -> bool:
        return abs(now_s - self._ordered_s) >= _ORDER_PERIOD_S - SAME_TIME_S

    def order(self, forecast: RateForecast) -> FileOrder:
        self._ordered_s = forecast.first_s
        parts = self._most_parts, self.parts_used
        return FileOrder(self.order_id, self._path, *parts, self._bandwidth_hz, forecast)

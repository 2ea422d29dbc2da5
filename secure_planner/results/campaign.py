"""A campaign of flights: what defines it, what each run leaves behind, and the totals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from secure_planner.scenario.models import Scenario

LIVE_ROBUST, PLAN_ONCE = "live-robust", "plan-once"
NON_ROBUST, BEST_EFFORT = "non-robust", "best-effort"
POLICIES = (LIVE_ROBUST, PLAN_ONCE, NON_ROBUST, BEST_EFFORT)
IDEAL_LINK = "ideal-link"
CONFIDENCE = 0.95


@dataclass(frozen=True)
class Campaign:
    """With a run's number, this fixes the run. How many there are is no part of it."""

    scenario: Scenario
    seed: int
    wind_mps: float  # The most that a run's wind differs from the scenario's
    noise_m: float  # The most that the reported position differs from the true one

    def __post_init__(self) -> None:
        """Its scenario states the position error and the promise that its flights have, so two
        campaigns are equal if they fly alike, and a stored one rests on no default."""
        scenario, channel = self.scenario, self.scenario.channel
        noisy = scenario.simulation.model_copy(update={"position_noise_m": self.noise_m})
        error_m = scenario.model_copy(update={"simulation": noisy}).position_error_m
        uav = scenario.uav.model_copy(update={"position_error_m": error_m})
        promise: dict[str, float | None] = {"mission_leak_chance": None, "secrecy_outage": None}
        if channel.fades or scenario.true_channel.fades:  # Else nothing is left to chance
            key = "mission_leak_chance" if channel.secrecy_outage is None else "secrecy_outage"
            promise[key] = channel.promised_chance
        stated = {"uav": uav, "channel": channel.model_copy(update=promise)}
        object.__setattr__(self, "scenario", scenario.model_copy(update=stated))

    @property
    def policies(self) -> tuple[str, ...]:
        """Without margins, the policy that ignores them would be the live one over again."""
        return (*POLICIES, IDEAL_LINK) if self.scenario.has_margins else POLICIES


class Score(NamedTuple):
    """One flight, against the true eavesdroppers."""

    secrecy_rate: float
    leak_s: float
    outage_s: float
    energy_used_fraction: float
    arrival_error_m: float
    trespass_s: float


_NEGLIGIBLE = Score(1e-4, 1e-6, 1e-6, 1e-6, arrival_error_m=0.05, trespass_s=1e-6)


@dataclass(frozen=True)
class Run:
    """One draw of the world, and each policy's flight in it."""

    number: int
    wind_mps: tuple[float, float]
    scores: dict[str, Score]
    faults: dict[str, str]  # Why a policy did not fly
    release: str = ""  # That flew it

    @property
    def policies(self) -> list[str]:
        return [name for name in (*POLICIES, IDEAL_LINK) if name in {*self.scores, *self.faults}]

    def is_whole(self, campaign: Campaign) -> bool:
        has_all = sorted([*self.scores, *self.faults]) == sorted(campaign.policies)
        return has_all and bool(np.isfinite([*self.scores.values()]).all())

    def agrees_with(self, other: "Run") -> bool:
        """To within where a replan's solver happens to stop, which is far less than runs differ."""
        return self.scores.keys() == other.scores.keys() and all(
            np.allclose(score, other.scores[policy], rtol=1e-3, atol=_NEGLIGIBLE)
            for policy, score in self.scores.items()
        )


class Interval(NamedTuple):
    """An estimate and the ends of its confidence interval. One flight gives a mean no ends."""

    value: float
    low: float | None
    high: float | None


class Figures(NamedTuple):
    """What one policy's flights add up to. docs/campaign.md describes the fields."""

    flights: int
    secrecy_rate: Interval
    rate_minus_live: Interval | None
    leaking_flights: int
    leaking_share: Interval
    mean_leak_s: float
    mean_outage_s: float
    mean_energy_used_fraction: float
    worst_arrival_error_m: float
    trespassing_flights: int


class PolicySummary(NamedTuple):
    policy: str
    figures: Figures | None  # None if it never flew
    fault: str | None  # Why it did not fly, in the first run where it did not

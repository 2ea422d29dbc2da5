"""The interface of a code: from gains to power, codeword rate and redundancy.

Rates are in bit/s/Hz. The energy price λ is the Lagrange multiplier of the energy budget, in
bit/s/Hz per watt. A slot's Lagrangian is its secrecy rate minus λ times its power P.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats

HIDDEN_GAIN = 1e-30  # Of a hidden receiver. It stands in for 0, so that ratios stay finite


class Gains(NamedTuple):
    """SNR per watt at n positions, with every margin: a and b, the paper's (13)."""

    receiver: Floats
    eavesdropper: Floats


class CellGains(NamedTuple):
    """In each of n cells, a lies between `lowest` and `highest`, and b / a is `ratio` or more."""

    lowest: Floats
    highest: Floats
    ratio: Floats


@dataclass(frozen=True, eq=False)
class Losses:
    """The share of codewords that are lost and sent again, by how far the SNR a·P exceeds what the
    codeword needs."""

    surpluses: Floats  # Ratios, rising from 1
    shares: Floats  # Falling

    @classmethod
    def constant(cls, share: float) -> "Losses":
        return cls(np.ones(1), np.full(1, share))


class Allocation(NamedTuple):
    power_w: Floats  # (n,)
    energy_price: float
    secrecy_rate: float  # The mean over time


class Linearisation(NamedTuple):
    lagrangian: Floats  # L, (n,). It is negative where a forced power costs more than it gains
    power_w: Floats  # (n,)
    slopes: Floats  # (3, n): dL / d ln a, -dL / d ln b, and -d²L / d(ln a)² at a mode's threshold


class Powers(NamedTuple):
    """The limits on the power, as the SCA step sees them."""

    least_w: Floats  # (n,). It makes a knot send even where that does not pay
    silent_w: float  # A silent knot takes its slopes at this power
    peak_w: float


class Code(ABC):
    has_thresholds = False  # Whether the rate jumps as the receiver's gain rises

    @abstractmethod
    def code_rates(self, gains: Gains, power_w: Floats | float) -> tuple[Floats, Floats]:
        """The codeword rate that the receiver decodes, and the least redundancy that is secret."""

    @abstractmethod
    def secrecy_rates(self, gains: Gains, power_w: Floats | float) -> Floats:
        """max(w · codeword rate - redundancy, 0), where w is the share that is not lost. With
        w = 1, these are the terms of the paper's (9)."""

    @abstractmethod
    def best_power_w(self, gains: Gains, energy_price: float, most_w: float) -> Floats:
        """The power on offer, up to `most_w`, that maximises each Lagrangian."""

    def offered_w(self, power_w: Floats) -> Floats:
        """The highest power on offer that is no more than each."""
        return power_w

    @abstractmethod
    def lagrangian(self, gains: Gains, energy_price: float, peak_w: float) -> Floats:
        """At the best power."""

    @abstractmethod
    def allocate(
        self, gains: Gains, shares: Floats, mean_w: float, peak_w: float, price_hint: float = 0.0
    ) -> Allocation:
        """The best use of the budget. `shares` is each position's part of the time. A hint near the
        price only saves time."""

    @abstractmethod
    def linearise(
        self, gains: Gains, energy_price: float, powers: Powers, sharpness: float
    ) -> Linearisation:
        """A smooth Lagrangian for the SCA step. A higher `sharpness` follows the jumps of a code
        with thresholds more closely."""

    @abstractmethod
    def highest_lagrangian(self, cells: CellGains, energy_price: float, peak_w: float) -> Floats:
        """A proven upper bound on the Lagrangian in each cell, at any power up to the peak."""

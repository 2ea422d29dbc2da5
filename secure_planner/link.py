"""All that the planner, the bound and the radio guard may ask of the link.

Rates are in bit/s/Hz. `energy_price` is the Lagrange multiplier λ of the energy budget, in bit/s/Hz
per watt, and a slot's Lagrangian is its secrecy rate minus λ times its power.
"""

from abc import ABC, abstractmethod
from functools import partial
from typing import NamedTuple

import numpy as np

from secure_planner.channel.listeners import Listeners
from secure_planner.coding.modem import lowest_price, modem_of
from secure_planner.common.arrays import Floats
from secure_planner.geometry.regions import Times
from secure_planner.geometry.terminals import Terminals
from secure_planner.scenario.models import Scenario


class Gains(NamedTuple):
    """SNR per watt at each position: alpha and beta in the paper's (13)."""

    receiver: Floats
    eavesdropper: Floats


class Allocation(NamedTuple):
    power_w: Floats
    energy_price: float
    secrecy_rate: float  # The mean over time


class Transmission(NamedTuple):
    power_w: Floats
    codeword_rate: Floats
    redundancy: Floats


class Linearisation(NamedTuple):
    lagrangian: Floats  # (n,). Negative where a forced power costs more than it gains
    power_w: Floats  # (n,)
    slopes: Floats  # -(d rate / d range) / range, (2, n): of the codeword rate and the redundancy


class Cells(NamedTuple):
    """Boxes of one size, each over a span of time."""

    centres_m: Floats  # (n, 3)
    half_m: Floats  # From a centre to the faces, (3,)
    times_s: Floats
    lasting_s: Floats


class Link(ABC):
    decoded = 1.0  # The share of the codeword rate that counts, where lost packets are replaced

    def __init__(self, scenario: Scenario, terminals: Terminals) -> None:
        self.terminals, self.listeners = terminals, Listeners(scenario, terminals.regions)
        self.modem = modem_of(scenario.radio)

    @abstractmethod
    def gains_at(self, receiver_ranges_m: Floats, eavesdropper_ranges_m: Floats) -> Gains:
        """At the listeners' equivalent range. Neither gain may rise with its range."""

    @abstractmethod
    def code_rates(self, gains: Gains, power_w: Floats | float) -> tuple[Floats, Floats]:
        """The highest codeword rate that is decoded, and the least redundancy that is secret."""

    @abstractmethod
    def power_at_price(self, gains: Gains, energy_price: float, most_w: float) -> Floats:
        """The power, up to `most_w`, that maximises each Lagrangian."""

    @abstractmethod
    def silencing_price(self, gains: Gains) -> float:
        """An energy price at which no position sends."""

    @abstractmethod
    def allocate_power(
        self, gains: Gains, shares: Floats, mean_w: float, peak_w: float, price_hint: float = 0.0
    ) -> Allocation:
        """The best use of the budget. `shares` is each position's part of the time."""

    @abstractmethod
    def linearise(
        self, ranges_m: Floats, margin_m: float, price: float, limits_w: tuple[Floats, float, float]
    ) -> Linearisation:
        """For the SCA step, at ranges (2, n) to the receiver and to the listeners.

        `limits_w` is the least power of each position, the power at which a silent one takes its
        slopes, and the peak.
        """

    def bound_cells(
        self, cells: Cells, price: float, peak_w: float
    ) -> tuple[Floats, Floats] | None:
        """The Lagrangian at each cell's centre, and a proven upper bound on it over the cell.

        A link that can prove none returns None, and its plans then carry no bound.
        """
        return None

    def gains(
        self, xyz_m: Floats, times_s: Times, margin_m: float = 0.0, lasting_s: float = 0.0
    ) -> Gains:
        """The worst gains for a vehicle within `margin_m` of each position, (n, 3), from its time
        until `lasting_s` later."""
        return self.gains_at(
            self.terminals.receiver_ranges_m(xyz_m) + margin_m,
            self.listeners.kernel.equivalent_ranges_m(xyz_m, times_s, margin_m, lasting_s),
        )

    def secrecy_rates(self, gains: Gains, power_w: Floats | float) -> Floats:
        """The terms of the paper's (9), less what is lost and sent again."""
        codeword_rate, redundancy = self.code_rates(gains, power_w)
        return np.maximum(self.decoded * codeword_rate - redundancy, 0.0)

    def lagrangian(self, gains: Gains, energy_price: float, peak_w: float) -> Floats:
        """At the best power."""
        power_w = self.power_at_price(gains, energy_price, peak_w)
        return self.secrecy_rates(gains, power_w) - energy_price * power_w

    def best_transmission(self, gains: Gains, energy_price: float, most_w: float) -> Transmission:
        """As `power_at_price` and `code_rates`, among the modem's levels and modes."""
        best_w = partial(self.power_at_price, gains, energy_price, most_w)
        if self.modem is None:
            power_w = best_w()
            return Transmission(power_w, *self.code_rates(gains, power_w))
        options_w = self.modem.options_w(gains.receiver, best_w, most_w)
        codeword_rates, redundancies = self.code_rates(gains, options_w)
        if self.modem.has_modes:
            codeword_rates = self.modem.codeword_rates(gains.receiver * options_w)
        lagrangians = self.decoded * codeword_rates - redundancies - energy_price * options_w
        best = lagrangians.argmax(axis=0), np.arange(options_w.shape[1])
        return Transmission(options_w[best], codeword_rates[best], redundancies[best])

    def quantised_price(self, gains: Gains, shares: Floats, mean_w: float, peak_w: float) -> float:
        """The lowest energy price at which `best_transmission` keeps the budget."""

        def keeps_budget(price: float) -> bool:
            return bool(shares @ self.best_transmission(gains, price, peak_w).power_w <= mean_w)

        return lowest_price(keeps_budget, self.silencing_price(gains))

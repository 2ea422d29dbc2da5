"""The radio link: a channel, what hides the receiver, the margins and a code."""

import copy
import math

import numpy as np

from secure_planner.channel.discovery import channel_of
from secure_planner.channel.model import Cells
from secure_planner.coding.code import HIDDEN_GAIN, Gains
from secure_planner.coding.selection import code_of
from secure_planner.common.arrays import Flags, Floats
from secure_planner.geometry.blockage import blockage_of
from secure_planner.geometry.regions import Regions, Terminals, Times
from secure_planner.margins.margins import Margins
from secure_planner.scenario.models import Scenario

_CELL_VALUES = 200_000  # The most rows times cells that are bounded at one time


class Link:
    def __init__(self, scenario: Scenario, terminals: Terminals | None = None) -> None:
        """By default, to the scenario's own receiver and eavesdroppers."""
        self._scenario, self.radio = scenario, scenario.radio
        self.blockage, self.has_patterns = blockage_of(scenario), scenario.has_patterns
        self._join(terminals or Terminals.of(scenario.receiver, Regions(scenario.eavesdroppers)))

    def to(self, terminals: Terminals) -> "Link":
        """The same link to other terminals. In a town, this is far quicker than a new one."""
        link = copy.copy(self)
        link._join(terminals)
        link.channel.tilt_deg = self.channel.tilt_deg
        return link

    def _join(self, terminals: Terminals) -> None:
        self.terminals = terminals
        self.channel = channel_of(self._scenario, terminals)
        self.margins = Margins(self._scenario, self.channel.owners)
        self.code = code_of(self.radio, self.margins.reception.losses)

    def in_sight(self, xyz_m: Floats, margin_m: float = 0.0) -> Flags:
        """Whether the receiver is seen from everywhere within the margin of each position."""
        if self.blockage is None:
            return np.ones(len(xyz_m), bool)
        return self.blockage.in_sight(self.terminals.receiver_m, xyz_m, margin_m)

    def gains(
        self,
        xyz_m: Floats,
        times_s: Times,
        margin_m: float = 0.0,
        lasting_s: float = 0.0,
        sight_margin_m: float | None = None,
    ) -> Gains:
        """The worst gains for a vehicle within `margin_m` of each position, (n, 3), from its
        mission time until `lasting_s` later. The line of sight may take a margin of its own."""
        gains = Gains(*self.channel.gains(self.margins.kernel, xyz_m, times_s, margin_m, lasting_s))
        if self.blockage:
            within_m = margin_m if sight_margin_m is None else sight_margin_m
            gains.receiver[~self.in_sight(xyz_m, within_m)] = HIDDEN_GAIN
        return gains

    def highest_lagrangian(self, cells: Cells, energy_price: float, peak_w: float) -> Floats | None:
        """A proven upper bound on the Lagrangian in each cell. None if the channel proves none."""
        centres_m, half_m, times_s, lasting_s = cells
        highest, size = np.zeros(len(centres_m)), _CELL_VALUES // (len(self.channel.rows) + 1) + 1
        for first in range(0, len(centres_m), size):
            part = slice(first, first + size)
            some = Cells(centres_m[part], half_m, times_s[part], lasting_s[part])
            if (limits := self.channel.best_in(some)) is None:
                return None
            gains = self.margins.most_lenient(*limits)
            losses = self.margins.reception.least_losses(float(gains.highest.max()) * peak_w)
            code = code_of(self.radio, losses, has_leakage=not self.margins.bounds_the_total)
            highest[part] = code.highest_lagrangian(gains, energy_price, peak_w)
        if self.blockage:
            receiver_m, radius_m = self.terminals.receiver_m, math.hypot(*half_m)
            highest[self.blockage.hides_all(receiver_m, centres_m, radius_m)] = 0.0
        return highest

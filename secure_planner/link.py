"""The radio link: a channel, its margins and a code, joined in that order."""

import numpy as np

from secure_planner.channel.discovery import channel_of
from secure_planner.channel.model import Cells
from secure_planner.coding.code import Gains
from secure_planner.coding.selection import code_of
from secure_planner.common.arrays import Floats
from secure_planner.geometry.regions import Regions, Terminals, Times
from secure_planner.margins.margins import Margins
from secure_planner.scenario.models import Scenario

_CELL_VALUES = 200_000  # The most rows times cells that are bounded at one time


class Link:
    def __init__(self, scenario: Scenario, terminals: Terminals | None = None) -> None:
        """By default, to the scenario's own receiver and eavesdroppers."""
        self.terminals = terminals or Terminals.of(
            scenario.receiver, Regions(scenario.eavesdroppers)
        )
        self.radio = scenario.radio
        self.channel = channel_of(scenario, self.terminals)
        self.margins = Margins(scenario, self.channel.owners)
        self.code = code_of(self.radio, self.margins.reception.losses)

    def gains(
        self, xyz_m: Floats, times_s: Times, margin_m: float = 0.0, lasting_s: float = 0.0
    ) -> Gains:
        """The worst gains for a vehicle within `margin_m` of each position, (n, 3), from its
        mission time until `lasting_s` later."""
        return Gains(*self.channel.gains(self.margins.kernel, xyz_m, times_s, margin_m, lasting_s))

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
        return highest

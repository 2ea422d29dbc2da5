"""A modem that offers only some codeword rates, each of which needs a least SNR."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secure_planner.coding.code import CellGains, Gains, Linearisation, Losses, Powers
from secure_planner.coding.levels import Levels
from secure_planner.coding.modem import Modem
from secure_planner.coding.wiretap_code import IdealCode
from secure_planner.common.arrays import Floats, Ints
from secure_planner.scenario.radio import ModemMode, ratio

_ROUNDING = 1 + 1e-8  # A power that is chosen for a threshold must not fall just under it
_CUSHION = 0.2  # The envelope's thresholds lie this over √sharpness higher, in ln SNR
# Where losses fall with the SNR's surplus, a mode is tried at the surpluses that leave these parts
# of the most loss. The bound takes more of them.
_PLANNED_LOSSES = np.array([1, 0.6, 0.3, 0.12, 0.04, 0.01])
_BOUNDED_LOSSES = np.linspace(1, 0, 25)[:-1] ** 2
_TINY = 1e-300


class _Steps(NamedTuple):
    """A staircase: from each SNR upward, so much is delivered."""

    snrs: Floats  # Rising
    delivered: Floats  # Rising
    modes: Ints  # The number of the mode that does so

    @classmethod
    def best_of(cls, snrs: Floats, delivered: Floats) -> "_Steps":
        """Of candidates, (modes, surpluses), those that beat all that need less."""
        order = np.lexsort((-delivered.ravel(), snrs.ravel()))
        rates = delivered.ravel()[order]
        kept = order[rates > np.maximum.accumulate(np.append(0.0, rates[:-1]))]
        return cls(snrs.ravel()[kept], delivered.ravel()[kept], kept // snrs.shape[1])


class ModemWithModes(Modem):
    """Mode m sends at the codeword rate R_m if a·P reaches its threshold s_m, and then delivers

        (1 - loss(a·P / s_m)) · R_m - redundancy(b·P).

    A threshold includes what short blocks cost the receiver, so only the redundancy pays for them.
    """

    has_thresholds = True

    def __init__(
        self, code: IdealCode, levels: Levels, modes: Sequence[ModemMode], losses: Losses
    ) -> None:
        super().__init__(code, levels)
        self._losses = losses
        self._rates = np.array([mode.codeword_rate for mode in modes])
        self._stated_snrs = np.array([ratio(mode.min_snr_db) for mode in modes])
        # No mode beats capacity, whatever the rounding of its SNR.
        self._snrs = np.maximum(self._stated_snrs, np.expm1(self._rates * math.log(2)))
        surpluses, lost = self._sampled_losses(_PLANNED_LOSSES)
        self._steps = _Steps.best_of(
            np.outer(self._snrs, surpluses), np.outer(self._rates, 1 - lost)
        )

    def code_rates(self, gains: Gains, power_w: Floats | float) -> tuple[Floats, Floats]:
        rates, _ = self._decoded(gains.receiver * power_w)
        return rates, self._code.slot.redundancy(gains.eavesdropper * power_w)

    def secrecy_rates(self, gains: Gains, power_w: Floats | float) -> Floats:
        _, delivered = self._decoded(gains.receiver * power_w)
        return np.maximum(delivered - self._code.slot.redundancy(gains.eavesdropper * power_w), 0.0)

    def linearise(
        self, gains: Gains, energy_price: float, powers: Powers, sharpness: float
    ) -> Linearisation:
        """The Moreau envelope of the staircase in ln a. A mode may be used short of its threshold,
        at a cost that grows with the stiffness K, which is about `sharpness`:

            L = max over m and P of  R_m - redundancy(b·P) - λP - K/2 · max(ln(s_m / (a·P)), 0)²
        """
        slot, levels, (a, b) = self._code.slot, self._levels, gains
        delivered = self._steps.delivered[:, None]  # These arrays are (steps, n)
        stiffness = sharpness * -np.expm1(-delivered * math.log(2))  # Less for slow modes
        cushion = math.exp(_CUSHION / math.sqrt(sharpness))
        needed_w = cushion * self._steps.snrs[:, None] / np.maximum(a, 1e-30)
        near_w = needed_w.clip(levels.least_w, levels.loudest_w)
        saving = slot.redundancy_slope(b * near_w) + energy_price * near_w  # By a unit of ln P less
        wished_w = needed_w * np.exp(-np.minimum(saving / stiffness, 30))
        options_w = np.array([levels.at_most_w(wished_w), levels.at_least_w(wished_w)])
        shortfalls = np.log(needed_w / options_w)
        lagrangians = delivered - slot.redundancy(b * options_w) - energy_price * options_w
        lagrangians -= stiffness / 2 * np.maximum(shortfalls, 0.0) ** 2

        side, step = np.divmod(lagrangians.reshape(-1, len(a)).argmax(axis=0), len(delivered))
        best = side, step, (knots := np.arange(len(a)))
        power_w, shortfall, stiff = options_w[best], shortfalls[best], stiffness[step, 0]
        saving, wished_w = saving[step, knots], wished_w[step, knots]
        # Past the threshold, enough curvature that one step does not carry the knot far under it.
        curvature = saving / (np.maximum(-shortfall, 0.0) + saving / stiff + _TINY)
        gap = np.log(options_w[1, step, knots] / options_w[0, step, knots])
        follows = (
            (levels.least_w < wished_w) & (wished_w < levels.loudest_w) & (gap < saving / stiff)
        )
        slopes = [
            np.where(follows, saving, stiff * np.maximum(shortfall, 0.0)),
            slot.redundancy_slope(b * power_w),
            np.where(follows, 0.0, curvature + _TINY),
        ]
        sends = (lagrangians[best] > 0) | (powers.least_w > 0)
        off = Powers(np.zeros(len(a)), powers.silent_w, peak_w=0.0)
        silent = self._code.linearise(gains, energy_price, off, sharpness)
        return Linearisation(
            lagrangians[best] * sends, power_w * sends, np.where(sends, slopes, silent.slopes)
        )

    def highest_lagrangian(self, cells: CellGains, energy_price: float, peak_w: float) -> Floats:
        """A mode needs at least the level that reaches its threshold at the cell's highest gain.
        The receiver's SNR is then no less than the threshold, nor than that level gives at the
        lowest gain. A listener's is at least `ratio` times that."""
        surpluses, lost = self._sampled_losses(_BOUNDED_LOSSES)
        least_lost = np.append(lost[1:], self._losses.shares[-1] * (len(lost) == 1))
        steps = _Steps.best_of(
            np.outer(self._stated_snrs / _ROUNDING, surpluses),
            np.outer(self._rates, 1 - least_lost),
        )
        highest = np.zeros(len(cells.ratio))
        for snr, delivered, _ in zip(*steps, strict=True):
            (reached,) = np.nonzero(cells.highest * self._levels.loudest_w >= snr)
            power_w = self._levels.at_least_w(snr / cells.highest[reached])
            heard = cells.ratio[reached] * np.maximum(snr, cells.lowest[reached] * power_w)
            lagrangians = delivered - self._code.slot.redundancy(heard) - energy_price * power_w
            highest[reached] = np.maximum(highest[reached], lagrangians)
        return highest

    def _options_w(self, gains: Gains, energy_price: float, most_w: Floats | float) -> Floats:
        """The least level that reaches each step."""
        needed_w = np.divide.outer(_ROUNDING * self._steps.snrs, np.maximum(gains.receiver, 1e-30))
        return self._levels.at_least_w(needed_w)

    def _decoded(self, snrs: Floats) -> tuple[Floats, Floats]:
        """The codeword rate of the best mode at each SNR, and how much of it is not lost."""
        step = self._steps.snrs.searchsorted(snrs, "right") - 1
        mode, losses = self._steps.modes[step], self._losses
        rates = np.where(snrs >= self._steps.snrs[0], self._rates[mode], 0.0)
        return rates, rates * (
            1 - np.interp(snrs / self._stated_snrs[mode], losses.surpluses, losses.shares)
        )

    def _sampled_losses(self, parts: Floats) -> tuple[Floats, Floats]:
        """The surpluses at which about those parts of the most loss are left, and the losses."""
        losses = self._losses
        chosen = np.unique(np.searchsorted(-losses.shares, -parts * losses.shares[0]))
        chosen = chosen[chosen < len(losses.shares)]
        return losses.surpluses[chosen], losses.shares[chosen]

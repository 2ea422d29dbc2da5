"""The receiver's side of fading: the fade that the codeword rate allows for, and what is lost.

Under one promise for the mission, lost packets are replaced. With p the chance of an outage, a slot
then delivers

    (1 - p) · codeword rate - redundancy.

A p under the scenario's limit may therefore deliver more than the limit itself.
"""

from functools import lru_cache

import numpy as np

from secure_planner.coding.code import Losses
from secure_planner.coding.wiretap_code import wiretap_code_of
from secure_planner.common.arrays import Floats
from secure_planner.margins.fading import Fading, fading_of
from secure_planner.margins.pooling import OUTAGE_LEEWAY
from secure_planner.scenario.radio import Channel, Radio, ratio

_SHARES = np.linspace(0, 1, 257)  # Of the limit on the outage
_HOVER_TO_MEAN = 2  # A typical ratio of the power in a hover to the mean power


class Reception:
    fade = 1.0  # The receiver decodes unless its fade is deeper than this
    bound_fade = 1.0  # No plan within the limit can count on a shallower fade
    losses = Losses.constant(0.0)

    def __init__(self, radio: Radio, channel: Channel, best_snr_db: float) -> None:
        """The chance of an outage is chosen for the best SNR at 1 W, as most is sent near there.
        A modem with modes takes the limit, and loses less wherever its SNR has a surplus."""
        self._rate = wiretap_code_of(radio).slot.codeword_rate
        self._bound_losses: Losses | None = self.losses
        if not channel.fades:
            return
        fading = fading_of(channel.rician_k_db, channel.shadowing_db)
        limit = channel.connection_outage
        self._lenient = limit * OUTAGE_LEEWAY * _SHARES
        self._lenient_fades = fading.lower_quantile(self._lenient[1:]) * fading.error
        self.bound_fade, outage = float(self._lenient_fades[-1]), limit
        if channel.spans_mission and radio.modes:
            self.losses = _losses(fading, limit * _SHARES[:0:-1] ** 2)
            self._bound_losses = _losses(fading, limit * OUTAGE_LEEWAY * _SHARES[:0:-1] ** 2)
        elif channel.spans_mission:
            power_w = min(_HOVER_TO_MEAN * radio.mean_power_w, radio.peak_power_w)
            snr = ratio(best_snr_db) * power_w
            outages = limit * _SHARES[:0:-1]
            delivered = (1 - outages) * self._rate(snr * fading.lower_quantile(outages))
            outage = float(outages[delivered.argmax()])
            self.losses, self._bound_losses = Losses.constant(outage), None
        self.fade = float(fading.lower_quantile(outage))

    def least_losses(self, highest_snr: float) -> Losses:
        """For the bound: losses that no plan within the limit undercuts, up to that SNR at
        `bound_fade`.

        Without modes, they are 1 - w for a w that keeps (1 - p) · R(h(p) · s) within
        w · R(bound_fade · s), for every outage p and mean SNR s. R is the codeword rate, and h(p)
        the fade's p-quantile. The ratio of the two rates rises with s, as ln R is concave in ln s.
        """
        if self._bound_losses:
            return self._bound_losses
        rates = self._rate(highest_snr / self.bound_fade * self._lenient_fades)
        kept = np.max((1 - self._lenient[:-1]) * rates) / rates[-1] if rates[-1] > 0 else 1.0
        return Losses.constant(1 - kept)


def _losses(fading: Fading, outages: Floats) -> Losses:
    """Of a mode whose threshold is met but for the first of these falling chances."""
    fades = fading.lower_quantile(outages)
    return Losses(fades[0] / fades, outages)


reception_of = lru_cache(maxsize=8)(Reception)  # Each new estimate rebuilds the link

"""The receiver's side of fading: the fade that the codeword rate allows for, and what that loses.

Under one promise for the mission, lost packets are replaced, and a slot delivers

    (1 - p) · codeword rate - redundancy,

where p is the chance of an outage. A p under the scenario's limit may then deliver more.
"""

from functools import lru_cache

import numpy as np

from secure_planner.coding.wiretap_code import code_of
from secure_planner.margins.fading import fading_of
from secure_planner.margins.pooling import OUTAGE_LEEWAY
from secure_planner.scenario.radio import Channel, Radio, ratio

_SHARES = np.linspace(0, 1, 257)  # Of the limit on the outage
_HOVER_TO_MEAN = 2  # A typical ratio of the power in a hover to the mean power


class Reception:
    fade = 1.0  # The receiver decodes unless its fade is deeper
    decoded = 1.0  # The factor on the codeword rate: 1 - p, or 1 where outages cost nothing
    bound_fade = 1.0  # No plan within the limit allows for a shallower one

    def __init__(self, radio: Radio, channel: Channel, nearest_m: float) -> None:
        """The outage is chosen for `nearest_m` from the receiver, where most is sent."""
        self._rate, self._spans_mission = code_of(radio).slot.codeword_rate, channel.spans_mission
        if not channel.fades:
            return
        fading, limit = (
            fading_of(channel.rician_k_db, channel.shadowing_db),
            channel.connection_outage,
        )
        self._lenient = limit * OUTAGE_LEEWAY * _SHARES
        self._lenient_fades = fading.lower_quantile(self._lenient[1:]) * fading.error
        self.bound_fade, outage = float(self._lenient_fades[-1]), limit
        if channel.spans_mission and not radio.modes:  # A mode's rate does not rise with the outage
            power_w = min(_HOVER_TO_MEAN * radio.mean_power_w, radio.peak_power_w)
            snr = ratio(radio.reference_snr_db) * power_w / nearest_m**radio.path_loss_exponent
            outages = limit * _SHARES[:0:-1]
            delivered = (1 - outages) * self._rate(snr * fading.lower_quantile(outages))
            outage = float(outages[delivered.argmax()])
        self.fade = float(fading.lower_quantile(outage))
        self.decoded = 1 - outage * channel.spans_mission

    def most_decoded(self, highest_snr: float) -> float:
        """For the bound: w with (1 - p) · R(h(p) · s) <= w · R(bound_fade · s), for every outage p
        within the limit and every mean SNR s up to the highest. R is the codeword rate.

        The ratio of the two rates rises with s, since ln R is concave in ln s.
        """
        rates = self._rate(highest_snr * self._lenient_fades) if self._spans_mission else [0.0]
        if not rates[-1] > 0:
            return 1.0
        return float(np.max((1 - self._lenient[:-1]) * rates) / rates[-1])


reception_of = lru_cache(maxsize=8)(Reception)  # Each new estimate rebuilds the link

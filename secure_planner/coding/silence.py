"""Why a radio sends nothing, in words."""

import numpy as np

from secure_planner.coding.code import HIDDEN_GAIN, Code, Gains
from secure_planner.results.plan import NEGLIGIBLE_RATE

UNAFFORDABLE = "the radio is too loud for its energy budget, which cannot pay for its lowest level"
_CHANGES_DB = np.arange(-90.0, 91.0)
_MOST_PLACES = 48
HIDDEN = "the receiver is hidden: everywhere on the path, buildings or the ground are in the way"
TOO_NEAR = (
    "a listener is too near: everywhere on the path, it may hear about as well as the receiver,"
    " once the margins are counted"
)


def why_silent(code: Code, gains: Gains, most_w: float) -> str | None:
    """Why no power up to `most_w` gives a secret rate at any of these gains; None if one does.

    An attenuator or an amplifier changes both gains alike. So if one would let the radio send, it
    is too loud or too quiet, and if none would, the listeners are too near.
    """
    if len(gains.receiver) and not (gains.receiver > HIDDEN_GAIN).any():
        return HIDDEN
    (hopeful,) = np.nonzero(gains.receiver > np.maximum(gains.eavesdropper, HIDDEN_GAIN))
    if not len(hopeful):
        return TOO_NEAR
    if not code.offered_w(np.array([most_w])).any():
        return UNAFFORDABLE
    odds = gains.eavesdropper[hopeful] / gains.receiver[hopeful]
    best = hopeful[np.lexsort((-gains.receiver[hopeful], odds))[:_MOST_PLACES]]
    changed = Gains(*(np.outer(10 ** (_CHANGES_DB / 10), gain[best]).ravel() for gain in gains))
    rates = code.lagrangian(changed, 0.0, most_w).reshape(len(_CHANGES_DB), -1).max(axis=1)
    if not len(helpful_db := _CHANGES_DB[rates > NEGLIGIBLE_RATE]):
        return TOO_NEAR
    if (least_db := helpful_db[np.abs(helpful_db).argmin()]) > 0:
        return (
            "the radio is too quiet: the receiver cannot decode enough. It needs at least"
            f" {least_db:g} dB more"
        )
    if least_db < 0:
        quieter = _CHANGES_DB < 0
        enough_db = _CHANGES_DB[quieter & (rates >= 0.9 * rates[quieter].max())].max()
        return (
            "the radio is too loud: at every level that it offers, a listener hears more than its"
            f" modes carry. An attenuator of about {-enough_db:g} dB would let it send"
        )
    return None

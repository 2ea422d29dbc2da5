"""The interface of a channel: from the vehicle's positions to mean gains.

A gain is an SNR per watt, before fading and every other margin. A listener has one *row* for each
convex piece of its region, or for each arc of the secured area's rim, and hears as its loudest row.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from secure_planner import _kernels
from secure_planner.common.arrays import Floats
from secure_planner.common.errors import PlanningError
from secure_planner.geometry.regions import Terminals, Times, exterior_of
from secure_planner.scenario.models import Eavesdropper, Scenario, SecuredArea

_FAINTEST = 1e-30  # Stands in for a gain of 0, so that ratios of gains stay finite


class MeanGains(NamedTuple):
    """At n positions. Each gradient is that of the gain's natural logarithm, per metre."""

    receiver: Floats  # (n,)
    listeners: Floats  # (n, rows), each at its worst place and with its antenna's gain
    receiver_gradients: Floats  # (n, 3)
    listener_gradients: Floats  # (n, rows, 3)


class Cells(NamedTuple):
    """n boxes of one size, each over a span of mission time."""

    centres_m: Floats  # (n, 3)
    half_m: Floats  # From a centre to the faces, (3,)
    times_s: Floats  # (n,)
    lasting_s: Floats  # (n,)


class CellLimits(NamedTuple):
    """What is proven of the mean gains anywhere in each of n cells."""

    lowest: Floats  # (n,). The receiver's gain is no less
    highest: Floats  # (n,). It is no more
    ratios: Floats  # (listeners, n). Each listener's gain over the receiver's is no less


class ChannelModel(ABC):
    """A channel defines `mean_gains`, and may prove a bound in `best_in`."""

    # Whether each gain depends only on the offset from its terminal, so that the best places are
    # round the receiver. If not, the initial guesses search more widely.
    is_centred = False

    def __init__(self, scenario: Scenario, terminals: Terminals) -> None:
        self.terminals = terminals
        # The most that the vehicle's antenna leans. In flight, this is set before each call.
        self.tilt_deg = scenario.radio.antenna.tilt_deg if scenario.radio.antenna else 0.0
        regions, area = terminals.regions, scenario.secured_area
        eves = [regions.eavesdroppers[owner] for owner in regions.owners]
        outside = [area] * exterior_of(area).arcs if area else []
        self.rows: list[Eavesdropper | SecuredArea] = [*eves, *outside]
        numbers: dict[str, int] = {}
        # The number of each row's listener. Two estimates with one id are one listener.
        self.owners = [numbers.setdefault(eve.id, len(numbers)) for eve in eves]
        self.owners += [len(numbers)] * len(outside)

    def __init_subclass__(cls) -> None:
        """A proof or a shortcut holds only for the gains that it was written for."""
        for name in ("best_in", "gains", "tangents", "is_centred"):
            if name not in vars(cls):
                setattr(cls, name, vars(ChannelModel)[name])

    @abstractmethod
    def mean_gains(
        self, xyz_m: Floats, times_s: Floats, margin_m: float, lasting_s: float
    ) -> MeanGains:
        """The receiver's least gain and each row's highest, for a vehicle within `margin_m` of each
        position, (n, 3), from its mission time, (n,), until `lasting_s` later."""

    def lobes(self) -> Floats:
        """Angles from straight over the receiver, in radians, that initial guesses must try."""
        return np.zeros(0)

    def best_in(self, cells: Cells) -> CellLimits | None:
        """None if the channel proves nothing. Its plans then carry no upper bound."""
        return None

    def gains(
        self,
        margins: _kernels.Margins,
        xyz_m: Floats,
        times_s: Times,
        margin_m: float,
        lasting_s: float,
    ) -> tuple[Floats, Floats]:
        """`mean_gains` with the margins applied. Override it only to be quicker."""
        times_s = np.broadcast_to(times_s, len(xyz_m))
        return margins.gains(*self._checked(xyz_m, times_s, margin_m, lasting_s))

    def tangents(
        self, margins: _kernels.Margins, xyz_m: Floats, times_s: Floats, margin_m: float
    ) -> _kernels.GainTangents:
        """The same with its tangent planes, for the SCA step. Override it only to be quicker."""
        return margins.tangents(*self._checked(xyz_m, times_s, margin_m, 0.0))

    def _checked(
        self, xyz_m: Floats, times_s: Floats, margin_m: float, lasting_s: float
    ) -> MeanGains:
        """Raises PlanningError for gains that no radio could rely on."""
        found = self.mean_gains(xyz_m, times_s, margin_m, lasting_s)
        count, rows, name = len(xyz_m), len(self.rows), type(self).__name__
        shapes = [np.shape(each) for each in found]
        if shapes != (wanted := [(count,), (count, rows), (count, 3), (count, rows, 3)]):
            raise PlanningError(f"{name}.mean_gains gave the shapes {shapes}, and not {wanted}")
        is_finite = all(np.isfinite(each).all() for each in found)
        if not is_finite or any(np.any(gains < 0) for gains in found[:2]):
            raise PlanningError(f"{name}.mean_gains gave a negative gain, or a value not finite")
        receiver, listeners = (np.maximum(gains, _FAINTEST) for gains in found[:2])
        return MeanGains(receiver, listeners, *found[2:])

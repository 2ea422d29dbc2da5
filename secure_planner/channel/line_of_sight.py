"""The default channel. src/channel holds its loops and its bound's proof."""

from secure_planner import _kernels
from secure_planner.channel.model import CellLimits, Cells, ChannelModel, MeanGains
from secure_planner.channel.patterns import lobes_of, patterns_of
from secure_planner.common.arrays import Floats
from secure_planner.geometry.regions import Terminals, Times, exterior_of
from secure_planner.scenario.antenna import Antenna
from secure_planner.scenario.models import ANTENNA_CLEARANCE_M, Scenario
from secure_planner.scenario.radio import ratio

_NEAREST_M = 0.999 * ANTENNA_CLEARANCE_M  # The check on a plan allows a little less


class LineOfSight(ChannelModel):
    """By the paper's (4) and (5), with r the range in metres to the loudest place of a row:

    gain = reference SNR * the antennas' gains / (attenuator * r^exponent)
    """

    is_centred = True

    def __init__(self, scenario: Scenario, terminals: Terminals) -> None:
        super().__init__(scenario, terminals)
        radio, area = scenario.radio, scenario.secured_area
        usual_db, exponent = scenario.channel.eavesdropper_gain_db, radio.path_loss_exponent
        gains_db = [usual_db if row.gain_db is None else row.gain_db for row in self.rows]
        best_db = max(gains_db, default=0.0)
        self._kernel = _kernels.LineOfSight(
            terminals.receiver_m,
            terminals.regions.pieces,
            exterior_of(area) if area else None,
            self.owners,
            [10 ** ((best_db - gain_db) / (10 * exponent)) for gain_db in gains_db],
            ratio(radio.radiated_snr_db),
            ratio(radio.radiated_snr_db + best_db),
            exponent,
            scenario.terrain.ground.lowest_m if scenario.terrain else 0.0,
        )
        self._scenario, self._has_patterns = scenario, scenario.has_patterns

    @property
    def _patterns(self) -> _kernels.Patterns | None:
        return patterns_of(*self._antennas()) if self._has_patterns else None

    def lobes(self) -> Floats:
        return lobes_of(*self._antennas()) if self._has_patterns else super().lobes()

    def _antennas(self) -> tuple[Antenna | None, float, Antenna | None, float]:
        radio, receiver = self._scenario.radio, self._scenario.receiver
        return radio.antenna, self.tilt_deg, receiver.antenna, radio.path_loss_exponent

    def mean_gains(
        self, xyz_m: Floats, times_s: Floats, margin_m: float, lasting_s: float
    ) -> MeanGains:
        return MeanGains(
            *self._kernel.mean_gains(self._patterns, xyz_m, times_s, margin_m, lasting_s)
        )

    def best_in(self, cells: Cells) -> CellLimits:
        listener_count = max(self.owners, default=-1) + 1
        return CellLimits(*self._kernel.best_in(self._patterns, listener_count, _NEAREST_M, *cells))

    def gains(
        self,
        margins: _kernels.Margins,
        xyz_m: Floats,
        times_s: Times,
        margin_m: float,
        lasting_s: float,
    ) -> tuple[Floats, Floats]:
        """It builds no array of all rows, and skips those that are too far to matter."""
        return self._kernel.gains(self._patterns, margins, xyz_m, times_s, margin_m, lasting_s)

    def tangents(
        self, margins: _kernels.Margins, xyz_m: Floats, times_s: Floats, margin_m: float
    ) -> _kernels.GainTangents:
        return self._kernel.tangents(self._patterns, margins, xyz_m, times_s, margin_m)

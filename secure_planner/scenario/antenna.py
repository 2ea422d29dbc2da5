"""An antenna, as a scenario gives it. Its gain is the same all round its axis."""

import itertools
import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator
from typing_extensions import Self

from secure_planner.common.arrays import Floats
from secure_planner.scenario.fields import KeyConflictError, Section
from secure_planner.scenario.notation import refuse_both

MAX_ROWS = 3_601
_DIPOLE_DBI, _DIPOLE_NULL_DBI = 2.15, -20.0
_PATCH_DBI, _PATCH_BEAMWIDTH_DEG, _PATCH_FRONT_TO_BACK_DB = 8.0, 65.0, 20.0
_MOST_RADIATED = 4.0  # Times the power fed. One cut of a real pattern may overstate the whole

GainDbi = Annotated[float, Field(ge=-200, le=60)]
Tilt = Annotated[float, Field(ge=0, le=90)]


class Antenna(Section):
    """The vehicle's, whose axis points down."""

    pattern: Literal["isotropic", "dipole", "patch"] | None = None
    gain_dbi: GainDbi | None = None
    beamwidth_deg: float | None = Field(default=None, ge=1, le=360)
    gains_dbi: tuple[tuple[float, GainDbi], ...] | None = Field(default=None, max_length=MAX_ROWS)
    tilt_deg: Tilt = 10.0

    @property
    def is_directional(self) -> bool:
        return self.pattern != "isotropic"

    @property
    def peak_dbi(self) -> float:
        angles_deg = [row[0] for row in self.gains_dbi] if self.gains_dbi else [0.0, 90.0]
        return float(self.dbi(np.array(angles_deg)).max())

    def dbi(self, angles_deg: Floats) -> Floats:
        """The gain at each angle θ from the axis, from 0 to 180 degrees.

        dipole:  max(2.15 + 20 log10(cos(π/2 · cos θ) / sin θ), -20)
        patch:   gain_dbi - min(12 (θ / beamwidth)², 20)
        """
        if self.gains_dbi:
            rows = np.array(self.gains_dbi)
            return np.asarray(np.interp(angles_deg, rows[:, 0], rows[:, 1]))
        if self.pattern == "dipole":
            angles = np.radians(np.clip(angles_deg, 1, 179))  # The null is wider than that
            field = np.cos(np.pi / 2 * np.cos(angles)) / np.sin(angles)
            return np.maximum(_DIPOLE_DBI + 20 * np.log10(field), _DIPOLE_NULL_DBI)
        if self.pattern == "patch":
            falls_db = 12 * (angles_deg / (self.beamwidth_deg or _PATCH_BEAMWIDTH_DEG)) ** 2
            peak_dbi = _PATCH_DBI if self.gain_dbi is None else self.gain_dbi
            return peak_dbi - np.minimum(falls_db, _PATCH_FRONT_TO_BACK_DB)
        return np.zeros(np.shape(angles_deg))

    @model_validator(mode="after")
    def _one_pattern(self) -> Self:
        if self.gains_dbi is not None:
            refuse_both(vars(self), "gains_dbi", "pattern")
        elif self.pattern is None:
            cause = "missing; give isotropic, dipole or patch, or else a table as gains_dbi"
            raise KeyConflictError(("pattern",), cause)
        for key in ("gain_dbi", "beamwidth_deg"):
            if getattr(self, key) is not None and self.pattern != "patch":
                raise KeyConflictError((key,), "goes only with pattern: patch")
        return self

    @model_validator(mode="after")
    def _a_sound_table(self) -> Self:
        if self.gains_dbi is None:
            return self
        angles_deg = [angle_deg for angle_deg, _ in self.gains_dbi]
        for index, (before_deg, angle_deg) in enumerate(itertools.pairwise(angles_deg), 1):
            if angle_deg <= before_deg:
                cause = (
                    f"is out of order: {angle_deg:g} degrees follows {before_deg:g}. Each row is"
                    " [degrees from the axis, dBi], and the angles must rise"
                )
                raise KeyConflictError(("gains_dbi", index), cause)
        if angles_deg[:1] + angles_deg[-1:] != [0, 180]:
            spans = f"spans {angles_deg[0]:g} to {angles_deg[-1]:g}" if angles_deg else "is empty"
            cause = f"must span 0 to 180 degrees from the antenna's axis, and it {spans}"
            raise KeyConflictError(("gains_dbi",), cause)
        # The gain's mean over the sphere, which is at most 1 for a passive antenna.
        angles = (np.arange(3600) + 0.5) * np.pi / 3600
        radiated = np.mean(10 ** (self.dbi(np.degrees(angles)) / 10) * np.sin(angles)) * np.pi / 2
        if radiated > _MOST_RADIATED:
            cause = (
                f"radiates {radiated:,.0f} times the power that it is fed"
                f" ({10 * math.log10(radiated):.0f} dB), which no antenna does. A datasheet often"
                " lists the loss from the peak: then write the peak's dBi less each value"
            )
            raise KeyConflictError(("gains_dbi",), cause)
        return self


class ReceiverAntenna(Antenna):
    """Its axis points up."""

    tilt_deg: Tilt = 0.0

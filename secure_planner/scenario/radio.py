"""The radio and the channel, as a scenario gives them. docs/margins.md helps to choose values."""

import math
from typing import Annotated

from pydantic import Field, model_validator
from typing_extensions import Self

from secure_planner.scenario.antenna import Antenna
from secure_planner.scenario.fields import KeyConflictError, Section
from secure_planner.scenario.notation import REFERENCE_SNR_DB, in_decibels, refuse_both

MAX_LEVELS = MAX_MODES = 256
EXPONENTS = 1, 6  # The least and the most
LEAST_CHANCE = 1e-9  # The tables of fading reach this far
USUAL_LEAK_CHANCE = 1e-6
USUAL_MODEL = "line_of_sight"
MOST_SHADOWING_DB = 10  # Under one promise for the mission. Its tables reach deeper into the tail
_ROUNDED_DB = 0.05  # A mode's SNR may be Shannon's limit, rounded

PowerDbm = Annotated[float, Field(ge=-100, le=100)]
GainDb = Annotated[float, Field(ge=-60, le=60)]
ReferenceSnrDb = Annotated[float, Field(ge=REFERENCE_SNR_DB[0], le=REFERENCE_SNR_DB[1])]
Exponent = Annotated[float, Field(ge=EXPONENTS[0], le=EXPONENTS[1])]
RicianKDb = Annotated[float, Field(ge=-60, le=60)]
ShadowingDb = Annotated[float, Field(ge=0, le=20)]
Outage = Annotated[float, Field(ge=0, le=0.95)]
Value = Annotated[float | bool | str, Field(union_mode="left_to_right")]  # A file gives only text
BlockChance = Annotated[float, Field(ge=1e-100, le=0.5)]


def ratio(decibels: float) -> float:
    return float(10 ** (decibels / 10))


def watts(power_dbm: float) -> float:
    return 1e-3 * ratio(power_dbm)


class ModemMode(Section):
    """One modulation and coding scheme of a modem."""

    codeword_rate: float = Field(gt=0, le=100)
    min_snr_db: float = Field(ge=-100, le=400)

    @property
    def shannon_snr_db(self) -> float:
        return 10 * math.log10(math.expm1(self.codeword_rate * math.log(2)))

    @model_validator(mode="after")
    def _within_capacity(self) -> Self:
        if self.min_snr_db < self.shannon_snr_db - _ROUNDED_DB:
            cause = (
                f"is under Shannon's limit: no modem decodes {self.codeword_rate:g} bit/s/Hz with"
                f" less than {self.shannon_snr_db:.2f} dB"
            )
            raise KeyConflictError(("min_snr_db",), cause)
        return self


class Radio(Section):
    mean_power_dbm: PowerDbm
    peak_to_mean: float | None = Field(default=None, ge=1, le=1e10)
    peak_power_dbm: PowerDbm | None = None
    reference_snr_db: ReferenceSnrDb
    path_loss_exponent: Exponent = 2.0
    bandwidth_hz: float | None = Field(default=None, gt=0, le=1e12)
    min_power_dbm: PowerDbm | None = None
    power_step_db: float | None = Field(default=None, ge=1e-3, le=200)
    power_levels_dbm: tuple[PowerDbm, ...] | None = Field(default=None, max_length=MAX_LEVELS)
    modes: tuple[ModemMode, ...] | None = Field(default=None, max_length=MAX_MODES)
    power_tolerance_db: float = Field(default=0.0, ge=0, le=20)
    block_symbols: float | None = Field(default=None, ge=1, le=1e15)
    block_error: BlockChance = 1e-3
    block_leakage: BlockChance = 1e-9
    attenuator_db: float = Field(default=0.0, ge=0, le=150)
    antenna: Antenna | None = None

    _in_decibels = model_validator(mode="before")(in_decibels)

    @model_validator(mode="after")
    def _one_peak(self) -> Self:
        if (self.peak_to_mean is None) == (self.peak_power_dbm is None):
            raise KeyConflictError((), "give exactly one of peak_to_mean and peak_power_dbm")
        if self.peak_power_dbm is not None and self.peak_power_dbm < self.mean_power_dbm:
            cause = f"is under mean_power_dbm ({self.mean_power_dbm:g})"
            raise KeyConflictError(("peak_power_dbm",), cause)
        return self

    @model_validator(mode="after")
    def _a_level_on_offer(self) -> Self:
        key = "min_power_dbm" if self.power_levels_dbm is None else "power_levels_dbm"
        if self.power_levels_dbm is not None:
            for other in ("min_power_dbm", "power_step_db"):
                refuse_both(vars(self), key, other)
            if not self.power_levels_dbm:
                raise KeyConflictError((key,), "is empty, so the radio could never send")
        if self.power_step_db is not None and self.min_power_dbm is None:
            cause = "needs min_power_dbm, the level from which the steps count"
            raise KeyConflictError(("power_step_db",), cause)
        if self.least_power_w > self.peak_power_w * (1 + 1e-9):
            cause = f"is over the peak power ({10 * math.log10(1e3 * self.peak_power_w):.4g} dBm)"
            raise KeyConflictError((key,), "every level " * bool(self.power_levels_dbm) + cause)
        return self

    @model_validator(mode="after")
    def _modes_differ(self) -> Self:
        if self.modes == ():
            raise KeyConflictError(("modes",), "is empty, so the radio could never send")
        rates = [mode.codeword_rate for mode in self.modes or ()]
        for index, rate in enumerate(rates):
            if rate in rates[:index]:
                raise KeyConflictError(("modes", index, "codeword_rate"), f"{rate:g} is used twice")
        return self

    @property
    def radiated_snr_db(self) -> float:
        """At 1 m with the radio set to 1 W, after the attenuator and before any antenna's gain."""
        return self.reference_snr_db - self.attenuator_db

    @property
    def mean_power_w(self) -> float:
        return watts(self.mean_power_dbm)

    @property
    def peak_power_w(self) -> float:
        if self.peak_power_dbm is not None:
            return watts(self.peak_power_dbm)
        assert self.peak_to_mean is not None
        return self.mean_power_w * self.peak_to_mean

    @property
    def least_power_w(self) -> float:
        """The lowest level short of off; 0 for a radio that offers every power."""
        least_dbm = min(self.power_levels_dbm) if self.power_levels_dbm else self.min_power_dbm
        return 0.0 if least_dbm is None else watts(least_dbm)

    @property
    def loudest_power_w(self) -> float:
        """The highest level within the peak."""
        peak_w = self.peak_power_w * (1 + 1e-9)
        if self.power_levels_dbm:
            return max(each for each in map(watts, self.power_levels_dbm) if each <= peak_w)
        if self.power_step_db is None:
            return self.peak_power_w
        steps = 10 * math.log10(peak_w / self.least_power_w) // self.power_step_db
        return self.least_power_w * ratio(steps * self.power_step_db)


class Channel(Section):
    rician_k_db: RicianKDb | None = None
    shadowing_db: ShadowingDb = 0.0
    mission_leak_chance: float | None = Field(default=None, ge=LEAST_CHANCE, le=0.5)
    secrecy_outage: Outage | None = None
    connection_outage: Outage = 0.05
    eavesdropper_gain_db: GainDb = 0.0
    colluding: bool = False
    reflection_db: float | None = Field(default=None, ge=0, le=60)
    ideal: bool = False
    model: str = Field(default=USUAL_MODEL, pattern=r"^[\w-]{1,200}$")
    parameters: dict[str, Value | tuple[Value, ...] | tuple[tuple[Value, ...], ...]] = Field(
        default_factory=dict
    )

    def __hash__(self) -> int:
        """Without the parameters, since a dict has no hash."""
        return hash(tuple(value for key, value in vars(self).items() if key != "parameters"))

    @property
    def fades(self) -> bool:
        return self.rician_k_db is not None or self.shadowing_db > 0

    @property
    def spans_mission(self) -> bool:
        """Whether the promise is one chance for the whole mission, and not one for each setpoint.
        Without fading nothing is left to chance, and the two are the same."""
        return self.fades and self.secrecy_outage is None

    @property
    def promised_chance(self) -> float:
        """The most chance of a leak, under whichever promise is made."""
        if self.secrecy_outage is not None:
            return max(self.secrecy_outage, LEAST_CHANCE)
        return self.mission_leak_chance or USUAL_LEAK_CHANCE

    @model_validator(mode="after")
    def _one_promise(self) -> Self:
        if self.mission_leak_chance is not None and self.secrecy_outage is not None:
            cause = "cannot go with mission_leak_chance; give one of the two promises"
            raise KeyConflictError(("secrecy_outage",), cause)
        if self.ideal and self.fades:
            cause = "says that the link never fades, yet rician_k_db or shadowing_db is given"
            raise KeyConflictError(("ideal",), cause)
        return self

    @model_validator(mode="after")
    def _tables_reach(self) -> Self:
        for key in ("secrecy_outage", "connection_outage"):
            chance = getattr(self, key)
            if self.fades and chance is not None and chance < LEAST_CHANCE:
                cause = (
                    f"must be at least {LEAST_CHANCE:g} under fading or shadowing, since a fade of"
                    " any size has some chance"
                )
                raise KeyConflictError((key,), cause)
        if self.spans_mission and self.shadowing_db > MOST_SHADOWING_DB:
            cause = (
                f"must be at most {MOST_SHADOWING_DB} for one promise over the whole mission, as"
                " the tables of fading resolve no wider tail. So much scatter usually means that"
                " the receiver is often out of sight"
            )
            raise KeyConflictError(("shadowing_db",), cause)
        return self


class TrueLink(Section):
    """Where the simulated world differs from what the planner assumes."""

    reference_snr_db: ReferenceSnrDb | None = None
    path_loss_exponent: Exponent | None = None
    power_error_db: GainDb | None = None
    rician_k_db: RicianKDb | None = None
    shadowing_db: ShadowingDb | None = None
    eavesdropper_gain_db: GainDb | None = None
    colluding: bool | None = None

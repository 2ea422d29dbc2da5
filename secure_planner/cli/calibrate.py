"""The `calibrate` command."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from secure_planner.cli.arguments import (
    Source,
    number_option,
    require_suffix,
    warn,
    with_remarks_printed,
)
from secure_planner.common.errors import InputError
from secure_planner.formats.records.destinations import FIT_PICTURE, Destinations
from secure_planner.formats.scenario.scenario_file import ScenarioFile, read_scenario
from secure_planner.results.survey import SignalLog, Survey
from secure_planner.scenario.reach import bounds_around, is_mapped

_NOISE = "The receiver's noise. The signal strength is then fitted, and not an SNR column."


def calibrate(
    source: Source,
    log: Annotated[
        Path,
        typer.Argument(
            metavar="LOG",
            help="A CSV file with places, heights and the SNR or signal strength, or a .tlog.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The new scenario: .yaml, .yml or .json.")
    ],
    picture: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The fit as .png, .svg or .pdf. By default beside --out."
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=NAME",
            help="The column that holds a key, such as z_m, power_dbm, snr_db or rssi_dbm: its"
            " name, its number, or nothing for none. May be repeated.",
        ),
    ] = None,
    power_dbm: Annotated[
        float | None, number_option(-100, 100, "DBM", "The transmit power, if the log lacks it.")
    ] = None,
    noise_dbm: Annotated[float | None, number_option(-200, -20, "DBM", _NOISE)] = None,
    above_sea_level: Annotated[
        bool | None,
        typer.Option(
            "--above-sea-level/--not-above-sea-level",
            help="Take origin.elevation_m off the heights, or say that they are right as they are.",
            show_default=False,
        ),
    ] = None,
    above_take_off: Annotated[
        bool,
        typer.Option(
            "--above-take-off", help="The heights count from the ground where the log begins."
        ),
    ] = False,
    min_range_m: Annotated[
        float, number_option(1, 100_000, "M", "Leave out the samples nearer to the receiver.")
    ] = 1.0,
    system: Annotated[
        int | None, typer.Option(metavar="ID", help="The vehicle, in a .tlog that has several.")
    ] = None,
    radio_system: Annotated[
        int | None,
        typer.Option(metavar="ID", help="The receiver's radio in a .tlog, if it is not SiK's 51."),
    ] = None,
) -> None:
    """Fit the path loss and the shadowing to a survey flight, and write the scenario with them.

    Example: secure-planner calibrate mission.yaml survey.csv --out fitted.yaml
    """
    if above_sea_level and above_take_off:
        raise InputError("--above-sea-level cannot go with --above-take-off")
    read = read_scenario(source)
    destinations = Destinations(read.inputs | {"the survey's log": log})
    destinations.named(require_suffix(out, (".yaml", ".yml", ".json")))
    if picture:
        destinations.named(require_suffix(picture, (".png", ".svg", ".pdf"), "--picture"))
    else:
        picture = destinations.unnamed(out.with_suffix(".png"), FIT_PICTURE)
    from secure_planner.formats.scenario.rewriting import write_changed
    from secure_planner.study.calibration.antennas import in_the_clear
    from secure_planner.study.calibration.fit import fit_link
    from secure_planner.study.calibration.heights import datum_of, on_the_map, require_plausible
    from secure_planner.study.calibration.samples import survey_of
    from secure_planner.study.calibration.unstated_pattern import sign_of_a_pattern
    from secure_planner.view.calibration import describe_clearing, describe_fit, describe_survey
    from secure_planner.view.figures.calibration import write_fit_picture

    logged = _read(log, _named(column or []), noise_dbm is not None, system, radio_system)
    if noise_dbm is not None:
        logged = logged.without("noise")
    survey = survey_of(logged, read.scenario.origin, power_dbm, noise_dbm)
    scenario = with_remarks_printed(_covering(read, survey)).scenario
    datum = datum_of(logged, above_sea_level, above_take_off)
    print(*describe_survey(logged, survey, datum), sep="\n", flush=True)
    hint = None
    try:
        survey = on_the_map(scenario, survey, datum)
        clear = in_the_clear(scenario, survey)
        print(*describe_clearing(scenario, clear), sep="\n", flush=True)
        hint = sign_of_a_pattern(scenario, clear)
        if above_sea_level is not False:
            is_stated = bool(above_sea_level or above_take_off)
            require_plausible(scenario, survey, logged.series["z"].title, datum, is_stated)
        fit = fit_link(scenario, clear, min_range_m)
    except InputError as error:
        other_cause = f". Another cause may be the antenna: {hint}" if hint else ""
        raise InputError(f"{log}: {error}{other_cause}") from None
    print(*describe_fit(clear, fit), sep="\n", flush=True)
    for warning in filter(None, [hint, *fit.warnings]):
        warn(warning)
    write_fit_picture(fit, picture)
    print(f"Wrote         {picture}")
    fitted: dict[tuple[str, ...], float] = {
        ("radio", "reference_snr_db"): round(fit.reference_snr_db.value, 3),
        ("radio", "path_loss_exponent"): round(fit.path_loss_exponent.value, 4),
        ("channel", "shadowing_db"): round(fit.shadowing_db.value, 3),
    }
    write_changed(read, fitted, out)
    print(f"Wrote         {out}")


def _covering(read: ScenarioFile, survey: Survey) -> ScenarioFile:
    """A survey may go farther than the mission, behind buildings and hills that were not read."""
    if not len(survey.lines):
        return read
    ends_m = np.percentile(survey.positions_m[:, :2], [1, 99], axis=0)  # Past any wild fix
    bounds_m = bounds_around(ends_m.tolist())
    return read if is_mapped(read.scenario, bounds_m) else read_scenario(read.path, bounds_m)


def _named(columns: list[str]) -> dict[str, str]:
    named = {}
    for column in columns:
        key, equals, name = (part.strip() for part in column.partition("="))
        if not equals or key.lower() in named:
            raise InputError(f"--column {column}: expected KEY=NAME, once for each key")
        named[key.lower()] = name
    return named


def _read(
    log: Path, named: dict[str, str], has_noise: bool, system: int | None, radio_system: int | None
) -> SignalLog:
    if log.suffix.lower() == ".tlog":
        from secure_planner.formats.records.survey_log.tlog import SIK_SYSTEM, read_tlog

        if named:
            raise InputError("--column is for a CSV file, and a .tlog has no columns")
        return read_tlog(log, system, SIK_SYSTEM if radio_system is None else radio_system)
    from secure_planner.formats.records.survey_log.csv_log import read_csv_log

    if (system, radio_system) != (None, None):
        raise InputError("--system and --radio-system are for a .tlog")
    return read_csv_log(log, named, prefers_strength=has_noise)

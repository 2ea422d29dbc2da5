"""The `calibrate` command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from secure_planner.cli.arguments import Source, open_scenario, require_suffix
from secure_planner.common.errors import InputError
from secure_planner.formats.records.destinations import FIT_PICTURE, Destinations
from secure_planner.formats.scenario.inputs import scenario_inputs
from secure_planner.formats.scenario.scenario_file import find_scenario


def calibrate(
    source: Source,
    log: Annotated[
        Path,
        typer.Argument(
            metavar="LOG.csv",
            help="With x_m and y_m or lat_deg and lon_deg; z_m; power_w or power_dbm; and snr_db.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The new scenario: .yaml, .yml or .json.")
    ],
    picture: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .png or .svg of the fit. By default beside --out."),
    ] = None,
) -> None:
    """Fit the path loss and the shadowing to a survey flight, and write the scenario with them.

    Example: secure-planner calibrate mission.yaml survey.csv --out fitted.yaml
    """
    scenario, *_ = read = open_scenario(source)
    destinations = Destinations(scenario_inputs(source, read) | {"the survey's log": log})
    destinations.named(require_suffix(out, (".yaml", ".yml", ".json")))
    if picture:
        destinations.named(require_suffix(picture, (".png", ".svg"), "--picture"))
    else:
        picture = destinations.unnamed(out.with_suffix(".png"), FIT_PICTURE)
    from secure_planner.formats.records.survey_log import read_survey
    from secure_planner.formats.scenario.rewriting import write_changed
    from secure_planner.study.calibration.fit import fit_link
    from secure_planner.view.calibration import describe_fit
    from secure_planner.view.figures.calibration import write_fit_picture

    survey = read_survey(log, scenario.origin)
    try:
        fit = fit_link(scenario, survey)
    except InputError as error:
        raise InputError(f"{log}: {error}") from None
    print(*describe_fit(survey, fit), sep="\n", flush=True)
    for warning in fit.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    write_fit_picture(fit, picture)
    print(f"Wrote         {picture}")
    fitted: dict[tuple[str, ...], float] = {
        ("radio", "reference_snr_db"): round(fit.reference_snr_db.value, 3),
        ("radio", "path_loss_exponent"): round(fit.path_loss_exponent.value, 4),
        ("channel", "shadowing_db"): round(fit.shadowing_db.value, 3),
    }
    write_changed(find_scenario(source), read, fitted, out)
    print(f"Wrote         {out}")

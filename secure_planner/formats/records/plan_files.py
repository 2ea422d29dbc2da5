"""Writing a plan as JSON, CSV or a MAT-file, and a table of many plans as CSV."""

import io
from collections.abc import Sequence
from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import Any

import numpy as np

from secure_planner.formats.parsing.text_files import json_by_key, write_csv, write_whole
from secure_planner.results.plan import Plan
from secure_planner.results.score import Offence
from secure_planner.results.trial import Trial
from secure_planner.scenario.models import FORMAT_VERSION

TRIAL_COLUMNS = ("method", "secrecy_rate", "solve_time_s", "upper_bound", "gap", "fault")
_COLUMNS = ("t_s", "x_m", "y_m", "power_w", "codeword_rate", "redundancy_rate", "z_m")


def figures_of(plan: Plan) -> dict[str, Any]:
    return {
        "method": plan.method,
        "secrecy_rate": plan.secrecy_rate,
        "upper_bound": plan.upper_bound,
        "solve_time_s": plan.solve_time_s,
        "why_silent": plan.why_silent,
    }


def write_plan_json(plan: Plan, path: Path, offences: Sequence[Offence] | None = None) -> None:
    columns = {name: getattr(plan, name).tolist() for name in _COLUMNS}
    if offences is not None:
        columns = {"offences": list(map(asdict, offences))} | columns
    write_whole(path, json_by_key({"format_version": FORMAT_VERSION} | figures_of(plan) | columns))


def write_plan_csv(plan: Plan, path: Path) -> None:
    rows = zip(*(getattr(plan, name).tolist() for name in _COLUMNS), strict=True)
    write_csv(path, _COLUMNS, (dict(zip(_COLUMNS, row, strict=True)) for row in rows))


def write_plan_mat(plan: Plan, path: Path, offences: Sequence[Offence] | None = None) -> None:
    """MATLAB has no null, so a bound that is not known is an empty array."""
    from scipy.io import savemat  # Slow to load

    content = {"format_version": float(FORMAT_VERSION)} | figures_of(plan)
    content = {name: [] if value is None else value for name, value in content.items()}
    content |= {name: getattr(plan, name) for name in _COLUMNS}
    if offences is not None:  # A struct array
        kinds = [(each.name, float if each.type is int else object) for each in fields(Offence)]
        content["offences"] = np.array(list(map(astuple, offences)), kinds)
    savemat(data := io.BytesIO(), content, oned_as="column")
    write_whole(path, data.getvalue())


def write_trials_csv(trials: Sequence[Trial], path: Path) -> None:
    rows = (vars(trial) | {"gap": trial.gap, **trial.settings} for trial in trials)
    write_csv(path, [*trials[0].settings, *TRIAL_COLUMNS], rows)

"""Writing a comparison or a sweep as CSV."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from secure_planner.formats.parsing.text_files import write_whole
from secure_planner.results.trial import Trial

COLUMNS = ("method", "secrecy_rate", "solve_time_s", "upper_bound", "gap", "fault")


def write_trials_csv(trials: Sequence[Trial], path: Path) -> None:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow([*trials[0].settings, *COLUMNS])
    for trial in trials:
        table.writerow([*trial.settings.values(), *(getattr(trial, name) for name in COLUMNS)])
    write_whole(path, text.getvalue())

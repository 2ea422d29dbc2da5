"""Arguments that several commands share, and their checks."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from secure_planner.common.errors import InputError
from secure_planner.common.text import printable
from secure_planner.formats.records.key_file import key_path, make_key, read_key
from secure_planner.formats.scenario.scenario_file import (
    ScenarioFile,
    example_names,
    read_scenario,
)

Source = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help=f"A YAML or JSON file, or an example: {', '.join(example_names())}.",
    ),
]
SentFile = Annotated[Path | None, typer.Option(metavar="FILE", help="A file to deliver.")]
KeyFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="The key that both ends share, by default ~/.config/secure_planner/key. It is made if"
        " it does not exist.",
    ),
]


def open_key(given: Path | None) -> tuple[Path, bytes]:
    if make_key(path := key_path(given)):
        print(printable(f"Made the key {path}. The other end needs a copy."), flush=True)
    return path, read_key(path)


def open_scenario(source: str) -> ScenarioFile:
    return with_remarks_printed(read_scenario(source))


def with_remarks_printed(read: ScenarioFile) -> ScenarioFile:
    for remark in read.remarks:
        print(remark, file=sys.stderr)
    return read


def require_suffix(path: Path, suffixes: Sequence[str], option: str = "--out") -> Path:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{option} {path}: the name must end in one of {', '.join(suffixes)}")
    return path


def warn(words: str) -> None:
    print(f"warning: {words}", file=sys.stderr)


def number_option(least: float, most: float, metavar: str, words: str) -> Any:
    """Typer's own range would let NaN pass."""

    def checked(option: typer.CallbackParam, value: float | None) -> float | None:
        if value is not None and not least <= value <= most:
            expected = f"expected a number from {least} to {most}; found {value:g}"
            raise InputError(f"{option.opts[0]}: {expected}")
        return value

    return typer.Option(metavar=metavar, help=f"{words} From {least} to {most}.", callback=checked)

"""Finds the channel that a scenario's `channel.model` names.

A scenario holds a name and never a path, so opening one runs only code that the user put in place.
"""

import inspect
import os
import runpy
from functools import cache
from pathlib import Path

from secure_planner.channel.line_of_sight import LineOfSight
from secure_planner.channel.model import ChannelModel
from secure_planner.common.errors import InputError
from secure_planner.geometry.regions import Terminals
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.radio import USUAL_MODEL

FOLDERS_VARIABLE = "SECURE_PLANNER_CHANNELS"
BUILT_IN: dict[str, type[ChannelModel]] = {USUAL_MODEL: LineOfSight}


def channel_of(scenario: Scenario, terminals: Terminals) -> ChannelModel:
    """Raises InputError if there is no such model, or if it does not take those parameters."""
    name, parameters = scenario.channel.model, scenario.channel.parameters
    model = BUILT_IN.get(name) or _found(name, os.environ.get(FOLDERS_VARIABLE, ""))
    try:
        return model(scenario, terminals, **parameters)
    except TypeError:
        try:
            inspect.signature(model).bind(scenario, terminals, **parameters)
        except TypeError as error:
            raise InputError(f"channel.parameters: for the model {name}, {error}") from None
        raise


def users_files(folders: str) -> dict[str, Path]:
    """By their names. `folders` is a list like PATH, in which the first folder wins."""
    listed = [Path(folder) for folder in folders.split(os.pathsep) if folder]
    return {file.stem: file for folder in listed[::-1] for file in sorted(folder.glob("*.py"))}


@cache
def _found(name: str, folders: str) -> type[ChannelModel]:
    if name not in (files := users_files(folders)):
        raise InputError(
            f"channel.model: there is no model {name!r}, only {', '.join([*BUILT_IN, *files])}."
            f" Name the folder that holds {name}.py in the environment variable {FOLDERS_VARIABLE}"
        )
    models = [
        each
        for each in runpy.run_path(str(files[name]), run_name=name).values()
        if inspect.isclass(each) and issubclass(each, ChannelModel) and each.__module__ == name
    ]
    if len(models) != 1:
        raise InputError(
            f"channel.model: {files[name]} must define one subclass of ChannelModel, and it defines"
            f" {len(models)}"
        )
    return models[0]

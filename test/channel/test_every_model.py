"""What every channel must keep to: those of the package, and those in models/."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from antenna_scorer import random_antenna
from link_scorer import random_link
from secure_planner.channel.discovery import BUILT_IN, users_files
from secure_planner.channel.line_of_sight import LineOfSight
from secure_planner.channel.model import ChannelModel
from secure_planner.link import Link
from support import regions, short

MODELS = [*BUILT_IN, *users_files(str(Path(__file__).parent / "models"))]
PARAMETERS = {
    "friendly_jammer": {"position_m": [100, 20, 2], "power_dbm": -5},
    "quiet_spot": {"position_m": [-30, 20, 40], "width_m": 60, "loss_db": 10},
}
STEP_M = 1e-4


@st.composite
def drawn_changes(draw):
    random = np.random.default_rng(draw(st.integers(0, 10_000)))
    changes = random_link(random)
    if draw(st.booleans()):
        changes["radio"]["antenna"] = random_antenna(random)
        changes["receiver"] = {"antenna": random_antenna(random)}
    return changes


CHANGES = drawn_changes()


def link_with(model, eves, changes, exponent=2):
    channel = changes["channel"] | {"model": model, "parameters": PARAMETERS.get(model, {})}
    radio = changes["radio"] | {"path_loss_exponent": exponent}
    return Link(short(eavesdroppers=eves, **changes | {"channel": channel, "radio": radio}))


def places(count=60):
    random = np.random.default_rng(0)
    return random.uniform([-90, -90, 25], [90, 90, 60], (count, 3)), random.uniform(0, 9, count)


def share_of_wrong_gradients(channel, margin_m):
    """Of the receiver's and of each listener's, against central differences. A listener hears as
    its loudest row, so its gain has a few kinks, and so does the rim of a secured area."""
    xyz_m, times_s = places()
    rows_of = [np.equal(channel.owners, owner) for owner in set(channel.owners)]

    def at(shift_m):
        found = channel.mean_gains(xyz_m + shift_m, times_s, margin_m, 0.0)
        each = np.arange(len(xyz_m))
        loudest = [np.where(rows, found.listeners, -1).argmax(axis=1) for rows in rows_of]
        gains = [found.receiver, *(found.listeners[each, row] for row in loudest)]
        gradients = [found.listener_gradients[each, row] for row in loudest]
        return np.log(gains), np.array([found.receiver_gradients, *gradients])

    differences = [(at(step)[0] - at(-step)[0]) / (2 * STEP_M) for step in STEP_M * np.eye(3)]
    (logs, gradients), differences = at(0.0), np.stack(differences, axis=-1)
    is_wrong = ~np.isclose(gradients, differences, rtol=1e-3, atol=1e-6).all(axis=-1)
    return (is_wrong & (logs < np.log(1e7))).mean(axis=1).max()  # But within metres of an antenna


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=25)
@given(regions(), CHANGES, st.sampled_from([2, 2.7]), st.sampled_from([0, 1.5]))
def test_the_gradients_are_those_of_the_gains(model, eves, changes, exponent, margin_m):
    channel = link_with(model, eves, changes, exponent).channel
    assert share_of_wrong_gradients(channel, margin_m) < 0.02


def test_a_gradient_that_is_1_percent_off_fails_that_check():
    class Careless(LineOfSight):
        def mean_gains(self, *arguments):
            found = super().mean_gains(*arguments)
            return found._replace(listener_gradients=1.01 * found.listener_gradients)

    assert share_of_wrong_gradients(Careless(short(), Link(short()).terminals), 0) == 1


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=25)
@given(regions(most=12), CHANGES)
def test_a_shortcut_gives_what_the_mean_gains_give(model, eves, changes):
    link, (xyz_m, times_s) = link_with(model, eves, changes), places()
    margins, channel = link.margins.kernel, link.channel
    plain = ChannelModel.gains(channel, margins, xyz_m, times_s, 1.5, 0.2)
    assert np.allclose(link.gains(xyz_m, times_s, 1.5, 0.2), plain, rtol=1e-12, atol=0)
    plain = ChannelModel.gains(channel, margins, xyz_m, times_s, 1.5, 0.0)
    assert np.allclose(channel.tangents(margins, xyz_m, times_s, 1.5).gains, plain, 1e-12, 0)

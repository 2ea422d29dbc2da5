"""Links with margins to test with, and a scorer of them that shares no code with the product."""

from functools import cache

import numpy as np
import shapely
from scipy.optimize import brentq
from scipy.special import ndtr
from scipy.stats import ncx2, norm

from antenna_scorer import listener_gain_db, passes_through, passes_under, receiver_gain_db

DRAWS = 100_000  # For listeners who collude


def random_link(random):
    """Changes to a scenario: each key of the link, with some chance."""

    def some(**options):
        return {key: random.choice(each).item() for key, each in options.items() if chance(0.4)}

    def chance(share):
        return random.random() < share

    changes = {
        "channel": some(
            rician_k_db=[10, 15, 25],
            shadowing_db=[0.5, 2],
            connection_outage=[0.01, 0.3],
            eavesdropper_gain_db=[-3, 1.5],
            colluding=[True],
        ),
        "radio": some(power_tolerance_db=[0.3, 1], block_symbols=[1000, 30_000]),
    }
    changes["channel"] |= some(secrecy_outage=[1e-3, 0.1]) or some(mission_leak_chance=[1e-9, 0.02])
    if chance(0.35):
        corners = random.uniform(120, 300, 7) * np.exp(2j * np.pi * np.arange(7) / 7)
        changes["secured_area"] = (
            some(height_m=[2, 10], gain_db=[-2, 2])
            | [
                {"position_m": [20, -10], "radius_m": abs(corners[0])},
                {"position_m": [0, 30], "semi_axes_m": np.abs(corners[:2]).tolist(), "yaw_deg": 40},
                {"polygon_m": np.c_[corners.real, corners.imag].tolist()},
            ][random.integers(3)]
        )
    return changes


def core_of(shape):
    """As shapely has it, and how far the shape reaches past that."""
    if shape.polygon_m:
        return shapely.Polygon(shape.polygon_m, shape.holes_m or None), 0.0
    if shape.semi_axes_m is None:
        return shapely.Point(shape.position_m), shape.radius_m
    angles = np.linspace(0, 2 * np.pi, 4096, endpoint=False)
    rim = shape.semi_axes_m[0] * np.cos(angles) + 1j * shape.semi_axes_m[1] * np.sin(angles)
    rim = rim * np.exp(1j * np.radians(shape.yaw_deg or 0)) + complex(*shape.position_m)
    return shapely.LineString(np.c_[rim.real, rim.imag]).convex_hull, 0.0


def linear(decibels):
    return 10 ** (np.asarray(decibels) / 10)


@cache
def _table(k_db, shadowing_db):
    """Levels, and the normal deviate that is exceeded as often as each."""
    levels_db = np.linspace(-30, 90 if k_db is None else 25, 1101)
    if k_db is None:
        return levels_db, levels_db / shadowing_db
    nodes, weights = np.polynomial.hermite_e.hermegauss(81 if shadowing_db else 1)
    fades, k = linear(levels_db[:, None] - shadowing_db * nodes).clip(max=60), linear(k_db)
    above = ncx2.sf(2 * (k + 1) * fades, 2, 2 * k) @ weights / weights.sum()
    return levels_db, norm.isf(above.clip(1e-300, 1 - 1e-15))


def chance_above(channel, fades):
    if channel.rician_k_db is None and not channel.shadowing_db:
        return 1.0 * (fades < 1)
    table = _table(channel.rician_k_db, channel.shadowing_db)
    return ndtr(-np.interp(10 * np.log10(fades), *table))


@cache
def drawn_fades(k_db, shadowing_db, links):
    random = np.random.default_rng(links)
    fades = linear(random.normal(0, shadowing_db, (DRAWS, links)))
    if k_db is None:
        return fades
    k = linear(k_db)
    return fades * random.noncentral_chisquare(2, 2 * k, fades.shape) / (2 * (k + 1))


def is_hidden(scenario, receiver_m, xyz):
    """A ray may graze a building by 1 mm."""
    if scenario.terrain and passes_under(scenario.terrain, receiver_m, xyz):
        return True
    return any(
        passes_through(
            _footprint(each), each.heights_m[0] + 1e-3, each.roof_m - 1e-3, receiver_m, xyz
        )
        for each in scenario.buildings
    )


@cache
def _footprint(building):
    core, pad = core_of(building)
    return core.buffer(pad - 1e-3, quad_segs=128)


def mean_snrs(scenario, listeners, xyz, power_w, tilt_deg=None):
    """The receiver's and each listener's, at one position. `listeners` are regions with ages. With
    no lean given, it is the one that a plan allows for."""
    radio, below, found = scenario.radio, shapely.Point(xyz[:2]), []
    if tilt_deg is None and radio.antenna:
        tilt_deg = radio.antenna.tilt_deg
    usual_db = scenario.channel.eavesdropper_gain_db
    own_db = {eve.id: eve.gain_db for eve in scenario.eavesdroppers if eve.gain_db is not None}
    for eve, age_s in listeners:
        core, pad = core_of(eve)
        undrifted = shapely.Point(xyz[:2] - age_s * np.array(eve.velocity_mps))
        flat = max(core.distance(undrifted) - pad - eve.growth_mps * age_s, 0)
        under = xyz[2] - eve.height_m + np.array([-1, 1]) * eve.height_error_m
        found.append(listener_gain_db(radio, flat, *under, tilt_deg) + own_db.get(eve.id, usual_db))
    if area := scenario.secured_area:
        core, pad = _secured_core(area)
        flat = pad - core.distance(below) if pad else core.boundary.distance(below)
        flat *= flat > 0 if pad else core.contains(below)
        gain_db = usual_db if area.gain_db is None else area.gain_db
        top = np.inf if area.height_m is None else area.height_m
        ground = np.nanmin(np.array(scenario.terrain.ground_m, float)) if scenario.terrain else 0
        under = xyz[2] - top, xyz[2] - min(ground, top)
        found.append(listener_gain_db(radio, flat, *under, tilt_deg) + gain_db)
    receiver_m = np.array([*scenario.receiver.position_m, scenario.receiver.height_m])
    snr = power_w * linear(radio.reference_snr_db - radio.attenuator_db)
    receiver = linear(
        receiver_gain_db(scenario, xyz - receiver_m, tilt_deg) - radio.power_tolerance_db
    )
    receiver /= np.linalg.norm(xyz - receiver_m) ** radio.path_loss_exponent
    receiver *= not is_hidden(scenario, receiver_m, xyz)
    return snr * receiver, snr * linear(np.add(found, radio.power_tolerance_db))


_secured_core = cache(core_of)


def _snr_for(radio, rate, deviations):
    snr = 2.0**rate - 1
    for _ in range(200 if radio.block_symbols else 0):
        penalty = deviations * np.sqrt((1 - (1 + snr) ** -2) / radio.block_symbols)
        snr = np.sqrt(snr * max(np.expm1(rate * np.log(2) - penalty), snr / 4))
    return snr


def chances(scenario, listeners, xyz, power_w, codeword_rate, redundancy, tilt_deg=None):
    """Of a leak and of an outage."""
    radio, channel = scenario.radio, scenario.channel
    receiver, heard = mean_snrs(scenario, listeners, xyz, power_w, tilt_deg)
    needed = _snr_for(radio, codeword_rate, norm.ppf(radio.block_error))
    if radio.modes:
        needed = linear({m.codeword_rate: m.min_snr_db for m in radio.modes}[codeword_rate])
    outage = 1 - chance_above(channel, needed * (1 - 1e-7) / receiver) if receiver else 1.0
    if not len(heard):
        return 0.0, outage
    blinded = _snr_for(radio, redundancy, norm.isf(radio.block_leakage)) * (1 + 1e-7)
    walls_db = (
        10 * bool(scenario.buildings) if channel.reflection_db is None else channel.reflection_db
    )
    if (
        walls_db
        and (heard.sum() if channel.colluding else heard.max()) * linear(walls_db) > blinded
    ):
        return 1.0, outage
    if not channel.colluding:
        return 1 - np.prod(1 - chance_above(channel, blinded / heard)), outage
    sums = drawn_fades(channel.rician_k_db, channel.shadowing_db, len(heard)) @ heard
    return (sums > blinded).mean(), outage


def promised(channel):
    return channel.secrecy_outage or channel.mission_leak_chance or 1e-6


def spans_mission(channel):
    fades = channel.rician_k_db is not None or channel.shadowing_db > 0
    return fades and channel.secrecy_outage is None


@cache
def _tail_means(k_db, shadowing_db):
    """The mean of the fades over each of many levels, and the chance of such a fade."""
    levels_db, deviates = _table(k_db, shadowing_db)
    levels = linear(fine_db := np.linspace(levels_db[0], levels_db[-1], 100_001))
    above = ndtr(-np.interp(fine_db, levels_db, deviates))
    excess = (np.diff(levels) * (above[1:] + above[:-1]) / 2)[::-1].cumsum()[::-1]
    (kept,) = np.nonzero(above[:-1] > 1e-18)
    return levels[kept] + excess[kept] / above[kept], above[kept]


def mission_leak_chance(channel, snrs, redundancy):
    """With one code over equally long rows. `snrs` are the listeners' means, (listeners, rows)."""
    means, shares = _tail_means(channel.rician_k_db, channel.shadowing_db)

    def chance(heard):
        def surplus(fade):
            return redundancy.sum() - np.log2(1 + heard * fade).sum()

        if surplus(means[-1]) >= 0 or surplus(means[0]) <= 0:
            return float(surplus(means[0]) < 0)
        return np.interp(brentq(surplus, means[0], means[-1]), means, shares)

    return sum(map(chance, [snrs.sum(axis=0)] if channel.colluding else snrs))


def sent_slots(scenario, plan):
    """For each slot with power, the arguments of `chances`."""
    return {
        slot: (
            [(eve, plan.t_s[slot]) for eve in scenario.eavesdroppers],
            np.array([plan.x_m[slot], plan.y_m[slot], plan.z_m[slot]]),
            plan.power_w[slot],
            plan.codeword_rate[slot],
            plan.redundancy_rate[slot],
        )
        for slot in np.flatnonzero(plan.power_w)
    }


def score_mission(scenario, plan):
    """A plan's chance of any leak, and its rate once lost packets are replaced."""
    if not (slots := sent_slots(scenario, plan).values()):
        return 0.0, 0.0
    snrs = np.array([mean_snrs(scenario, *sent[:3])[1] for sent in slots]).T
    redundancy = np.array([sent[4] for sent in slots])
    decoded = sum(sent[3] * (1 - chances(scenario, *sent)[1]) for sent in slots)
    rate = (decoded - redundancy.sum()) / len(plan.t_s)
    return mission_leak_chance(scenario.channel, snrs, redundancy), rate


def keeps_promise(scenario, *sent):
    leak, outage = chances(scenario, *sent)
    limit = promised(scenario.channel)
    sampling = 4.5 * np.sqrt(limit / DRAWS) * scenario.channel.colluding
    return leak <= 1.003 * limit + sampling and outage <= 1.003 * scenario.channel.connection_outage


def broken_slots(scenario, plan):
    """Those of a plan that do not keep the scenario's promise."""
    slots = sent_slots(scenario, plan).items()
    return [n for n, sent in slots if sent[3] > sent[4] and not keeps_promise(scenario, *sent)]

"""The record's own check of zones that come and go."""

import numpy as np
import pytest

from secure_planner.flight.signals import Refused, Withdrawn, ZoneReport
from secure_planner.results.flight import Row
from secure_planner.scenario.models import Zone
from secure_planner.sim.totals import Totals
from secure_planner.sim.zone_roster import ZoneRoster
from support import box, short

TIMES_S = np.arange(801) / 20


def disc(east_m, radius_m, name="new", stamp_s=None, is_old=False, **heights):
    zone = Zone(id=name, position_m=(east_m, 0), radius_m=radius_m, **heights)
    return ZoneReport(name, zone, stamp_s, is_old)


def cruise(time_s):
    return 10 * time_s


def hover(_):
    return 0.0


def leaving(from_s, speed_mps=10.0):
    """From a hover at 0, at 3 m/s²."""

    def east_m(time_s):
        flown_s = max(time_s - from_s, 0)
        speeding_s = min(flown_s, speed_mps / 3)
        return 1.5 * speeding_s**2 + speed_mps * (flown_s - speeding_s)

    return east_m


def judged(east_m, *news, **changes):
    """The times of escape and of trespass. Each piece of news is a time and a change."""
    scenario = short(**changes)
    totals, roster, waiting = Totals(scenario), ZoneRoster(scenario), list(news)
    for time_s in TIMES_S.tolist():
        while waiting and waiting[0][0] <= time_s:
            for edit in roster.news(time_s, [waiting.pop(0)[1]]):
                if not isinstance(edit, Refused):
                    totals.airspace.edit(edit)
        totals.add_row(Row(time_s, east_m(time_s), 0, 40, 0, 0, 0, 0, 0, 0, 0))
    summary = totals.summary()
    return pytest.approx((summary.escape_s, summary.trespass_s), abs=0.11)


def test_a_zone_binds_from_when_it_is_heard_until_it_is_lifted():
    assert judged(cruise, (1, disc(100, 10))) == (0, 2)
    assert judged(cruise, (12, disc(100, 10))) == (0, 0)
    assert judged(cruise, (1, disc(100, 10)), (10, Withdrawn("new"))) == (0, 1)
    assert judged(cruise, (1, disc(100, 10)), (2, disc(200, 20))) == (0, 4)
    assert judged(cruise, (1, disc(100, 10, ceiling_m=39))) == (0, 0)


@pytest.mark.parametrize(("ahead_m", "times_s"), [(10, (1, 0)), (30, (1, 0)), (35, (0, 1))])
def test_one_that_is_too_near_ahead_to_stop_for_may_be_crossed(ahead_m, times_s):
    assert judged(cruise, (5, disc(50 + ahead_m + 5, 5))) == times_s


def test_under_a_new_zone_the_vehicle_must_leave_as_promptly_as_it_can():
    # Its time is 0.5 s to react, and 43 m from rest to rest at 7 m/s and 2.1 m/s².
    allowed_s = 0.5 + 43 / 7 + 7 / 2.1
    assert judged(leaving(2.2), (2, disc(0, 40))) == (0.2 + 40 / 10 + 10 / 6, 0)
    assert judged(hover, (2, disc(0, 40))) == (allowed_s, 38 - allowed_s)
    assert judged(leaving(2, 2), (2, disc(0, 40))) == (allowed_s, 40 / 2 + 2 / 6 - allowed_s)


def test_it_must_take_the_near_way_out_unless_that_is_closed():
    far_way, wall = (leaving(2), (2, disc(95, 100))), box(-50, -500, -5, 500)
    assert judged(*far_way) == (0.5 + 2 * (8 / 2.1) ** 0.5, 16.8)
    corridor = box(-5, -10, 500, 10)
    assert judged(*far_way, geofence=corridor) == (195 / 10 + 10 / 6, 0)
    walls = [wall, box(-5, 10, 500, 500), box(-5, -500, 500, -10)]
    assert judged(*far_way, no_fly_zones=walls) == (195 / 10 + 10 / 6, 0)


def test_a_zone_that_is_sent_again_and_again_gives_no_more_time():
    news = [(2 + step / 2, disc(step % 2 / 100, 40)) for step in range(70)]
    assert judged(hover, *news) == (10, 28)


def test_a_zone_that_grows_or_closes_the_way_out_gives_more_time():
    out_s = 100 / 10 + 10 / 6
    assert judged(leaving(2), (2, disc(0, 20)), (4, disc(0, 100))) == (out_s, 0)
    assert judged(leaving(2), (2, disc(0, 60)), (3, disc(75, 25, "next"))) == (out_s, 0)


def test_an_escape_from_one_zone_is_no_excuse_for_another_or_for_coming_back():
    known = (0, disc(30, 5, "known"))
    assert judged(leaving(2), known, (2, disc(0, 60))) == (60 / 10 + 10 / 6 - 1, 1)

    def out_and_back(time_s):
        return np.interp(time_s, [2, 4, 20, 22], [0, 20, 20, 0])

    assert judged(out_and_back, (2, disc(0, 10))) == (1, 19)


def test_it_replaces_or_lifts_the_scenarios_zone_of_its_id_and_never_a_building():
    hall = box(50, -5, 60, 5) | {"id": "new"}
    assert judged(cruise, no_fly_zones=[hall]) == (0, 1)
    assert judged(cruise, (1, Withdrawn("new")), no_fly_zones=[hall]) == (0, 0)
    assert judged(cruise, (1, disc(100, 10)), no_fly_zones=[hall]) == (0, 2)
    assert judged(cruise, (1, disc(100, 10)), buildings=[hall | {"height_m": 50}]) == (0, 3)


def test_old_news_adds_a_zone_and_lifts_none():
    hall, fresh = box(50, -5, 60, 5) | {"id": "new"}, (2, disc(100, 10, stamp_s=2))
    assert judged(cruise, (1, Withdrawn("new", is_old=True)), no_fly_zones=[hall]) == (0, 1)
    assert judged(cruise, (1, disc(100, 10, is_old=True)), no_fly_zones=[hall]) == (0, 3)
    assert judged(cruise, fresh, (3, Withdrawn("new", 1))) == (0, 2)
    assert judged(cruise, fresh, (3, disc(200, 20, stamp_s=1))) == (0, 6)
    assert judged(cruise, fresh, (3, disc(200, 20, stamp_s=1)), (4, disc(100, 10))) == (0, 2)
    assert judged(cruise, fresh, (3, Refused("new", "no shape"))) == (0, 2)

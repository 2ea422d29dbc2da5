import os

import pytest

from secure_planner import PlanningError
from secure_planner.study.workers import on_cores


def test_a_worker_that_dies_is_reported_in_words():
    with pytest.raises(PlanningError, match="a worker was killed"):
        list(on_cores(os._exit, [1, 1], jobs=2))

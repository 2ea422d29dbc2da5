import importlib.util
import os
import resource
import signal
from contextlib import contextmanager

import pytest
from hypothesis import HealthCheck, settings

# Before numpy loads: its idle threads would spin on the cores that the other workers need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Messages then check the type of each field that is set, as Humble's always do.
os.environ.setdefault("ROS_PYTHON_CHECK_FIELDS", "1")
# A background job ignores Ctrl-C, and so would the programs to which tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

HAS_ROS = importlib.util.find_spec("rclpy") is not None
collect_ignore = [] if HAS_ROS else ["ros"]


def pytest_report_header():
    return None if HAS_ROS else "ROS 2 is not installed here, so test/ros is left out"


@pytest.fixture
def full_disk():
    """While it is entered, the system refuses to let any file of this process grow past a size."""

    @contextmanager
    def full_disk(after_bytes):
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (after_bytes, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    return full_disk

"""Where the work of a study runs: on this machine's cores, or on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol, TypeVar

from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from joblib.externals.loky import BrokenProcessPool

from secure_planner.common import extras
from secure_planner.common.errors import InputError, PlanningError

_EVERY_CORE = -1
_PARENT_CHECK_S = 1.0
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


class Workers(Protocol):
    def map(
        self, work: Callable[[_Task], _Result], tasks: Sequence[_Task]
    ) -> Generator[_Result, None, None]:
        """The results in order, as they are done. Closing it cancels the rest."""


@dataclass(frozen=True)
class Cores:
    jobs: int = _EVERY_CORE

    def map(
        self, work: Callable[[_Task], _Result], tasks: Sequence[_Task]
    ) -> Generator[_Result, None, None]:
        jobs = max(min(effective_n_jobs(self.jobs), len(tasks)), 1)
        with parallel_config("loky", initializer=_serve, initargs=(os.getpid(),)):
            parallel = Parallel(jobs, return_as="generator")
        results = parallel(map(delayed(work), tasks))
        try:
            for result in results:  # noqa: UP028 (`yield from` would close it, and warn)
                yield result
        except BrokenProcessPool:
            raise PlanningError("a worker was killed (if memory ran out, lower --jobs)") from None
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # That tasks were cancelled
                results.close()


@contextmanager
def open_workers(jobs: int | None, dask_address: str | None) -> Iterator[Workers]:
    if dask_address is None:
        yield Cores(jobs or _EVERY_CORE)
        return
    if jobs is not None:
        raise InputError("--jobs cannot go with --dask: the cluster has its own workers")
    extras.require("distributed", "--dask", extra="dask")
    from secure_planner.study.cluster import connect

    with connect(dask_address) as cluster:
        yield cluster


def _serve(parent: int) -> None:
    """Ctrl-C reaches the workers too, and only the parent should answer it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers."""
    while os.getppid() == parent:
        time.sleep(_PARENT_CHECK_S)
    os._exit(1)

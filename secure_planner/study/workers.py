"""Where the work of a study runs: on this machine's cores, or on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from joblib.externals.loky import BrokenProcessPool

from secure_planner.common import extras
from secure_planner.common.errors import InputError, PlanningError

_EVERY_CORE = -1
_PARENT_CHECK_S = 1.0

# Maps work over tasks. It yields the results in order, and closing it cancels the rest.
Workers = Callable[[Callable[[Any], Any], Sequence[Any]], Generator[Any, None, None]]


def on_cores(
    work: Callable[[Any], Any], tasks: Sequence[Any], jobs: int = _EVERY_CORE
) -> Generator[Any, None, None]:
    with parallel_config("loky", initializer=_serve, initargs=(os.getpid(),)):
        parallel = Parallel(max(min(effective_n_jobs(jobs), len(tasks)), 1), return_as="generator")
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
        yield partial(on_cores, jobs=jobs or _EVERY_CORE)
        return
    if jobs is not None:
        raise InputError("--jobs cannot go with --dask: the cluster has its own workers")
    extras.require("distributed", "--dask", extra="dask")
    from secure_planner.study.cluster import connect, on_cluster

    with connect(dask_address) as client:
        yield partial(on_cluster, client)


def _serve(parent: int) -> None:
    """Ctrl-C reaches the workers too, and only the parent should answer it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers."""
    while os.getppid() == parent:
        time.sleep(_PARENT_CHECK_S)
    os._exit(1)

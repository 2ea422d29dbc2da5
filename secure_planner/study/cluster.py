"""A Dask cluster as the workers of a study."""

import asyncio
import importlib
import itertools
import logging
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

from distributed import Client, KilledWorker, Security, rpc
from distributed import TimeoutError as DaskTimeoutError

from secure_planner.common.errors import InputError, PlanningError
from secure_planner.common.release import release

CONNECT_S = 10.0
FIRST_WORKER_S = 60.0
_QUEUED_PER_THREAD, _LEAST_QUEUED = 4, 64  # Enough for an adaptive cluster to see the demand


def on_cluster(
    client: Client, work: Callable[[Any], Any], tasks: Sequence[Any]
) -> Generator[Any, None, None]:
    futures = (client.submit(work, task, pure=False) for task in tasks)
    try:
        ahead = max(_QUEUED_PER_THREAD * sum(client.nthreads().values()), _LEAST_QUEUED)
        queued = deque(itertools.islice(futures, ahead))
        while queued:  # Dask cancels a task when its future is dropped
            yield queued.popleft().result()
            queued.extend(itertools.islice(futures, 1))
    except KilledWorker:
        raise PlanningError("the Dask cluster's workers kept dying (see its log)") from None
    except (CancelledError, OSError):
        raise PlanningError("lost the Dask cluster") from None


@contextmanager
def connect(address: str) -> Iterator[Client]:
    """Raises InputError unless a scheduler answers, and its workers have this release."""
    _require_host_and_port(address)
    # Dask logs a traceback for each lost connection, which we report in a line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    _require_scheduler(address)
    client = Client(address, timeout=CONNECT_S, set_as_default=False)
    try:
        _require_this_release(client, address)
        yield client
    finally:
        with suppress(OSError):
            client.close()


def _require_scheduler(address: str) -> None:
    """Asked before a client is made, which would wait for ever on a port that is not Dask's."""

    async def kind() -> object:
        arguments = Security().get_connection_args("client")
        async with rpc(address, connection_args=arguments, timeout=2 * CONNECT_S) as peer:
            return (await peer.identity()).get("type")

    try:
        if asyncio.run(asyncio.wait_for(kind(), CONNECT_S)) == "Scheduler":
            return
    except (OSError, MemoryError, asyncio.TimeoutError):  # Dask reads a stranger's reply as a size
        pass
    except Exception as error:  # Such as TLS that is not set up. Dask has no error class for these
        raise InputError(f"--dask {address}: cannot connect: {error}") from None
    raise InputError(
        f"--dask {address}: no Dask scheduler answered."
        " Give the address that `dask scheduler` prints, not a dashboard's or a worker's"
    )


def _require_host_and_port(address: str) -> None:
    with suppress(ValueError):
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        if parts.hostname and parts.port and address.isprintable() and not parts.path:
            return
    raise InputError(f"--dask {address!r}: expected an address such as tcp://127.0.0.1:8786")


def _require_this_release(client: Client, address: str) -> None:
    def installed() -> str:
        """Nested, so it is sent whole: a task that a worker cannot load makes that worker crash."""
        return importlib.import_module("secure_planner.common.release").release()

    advice = f"its scheduler and workers need secure_planner {release()}"
    try:
        # A task, and not only a question, so that an adaptive cluster starts a worker.
        found = {client.submit(installed, pure=False).result(timeout=FIRST_WORKER_S)}
        found.update(client.run(installed).values())
        client.submit(release, pure=False).result()  # The scheduler loads each task too
    except DaskTimeoutError:
        raise InputError(f"--dask {address}: no worker was free in {FIRST_WORKER_S:g} s") from None
    except Exception as error:  # Whatever the other side raised while it loaded the task
        cause = str(error).strip().partition("\n")[0].partition(". ")[0]
        raise InputError(f"--dask {address}: {advice} ({cause})") from None
    if others := found - {release()}:
        raise InputError(f"--dask {address}: {advice}, and a worker has {min(others)}")

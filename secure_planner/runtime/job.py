"""Slow work on a thread of its own."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Generic, TypeVar

_Outcome = TypeVar("_Outcome")


class Job(Generic[_Outcome]):
    def __init__(
        self, work: Callable[[], _Outcome], patience_s: float, is_inline: bool = False
    ) -> None:
        """It begins at once. Inline, the caller's own thread does it. Times are wall times."""
        self.outcome: Future[_Outcome] = Future()
        self.took_s, self._due_s = 0.0, time.monotonic() + patience_s
        # Not a pool's thread, which would keep the process alive if the work hung.
        thread = threading.Thread(target=self._do, args=(work,), daemon=True)
        (thread.run if is_inline else thread.start)()

    @property
    def is_overdue(self) -> bool:
        return time.monotonic() >= self._due_s

    def wait(self) -> None:
        """Until it is done or overdue."""
        wait([self.outcome], timeout=max(self._due_s - time.monotonic(), 0.0))

    def _do(self, work: Callable[[], _Outcome]) -> None:
        began_s = time.perf_counter()
        try:
            outcome = work()
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # Whatever it is, the caller must hear of it
            self.outcome.set_exception(error)
        else:
            self.took_s = time.perf_counter() - began_s
            self.outcome.set_result(outcome)

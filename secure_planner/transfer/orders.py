"""A sender for each of the planner's orders in turn."""

from concurrent.futures import Executor

from secure_planner.common.errors import InputError
from secure_planner.flight.signals import FileOrder
from secure_planner.results.transfer import FileProgress, FileState
from secure_planner.transfer.outgoing import OutgoingFile
from secure_planner.transfer.seal import Key
from secure_planner.transfer.sender import Sender


class OrderFollower:
    def __init__(self, key: Key, pool: Executor, queue_s: float = 0.0) -> None:
        self._key, self._pool, self._queue_s = key, pool, queue_s
        self.sender: Sender | None = None
        self._refusal: FileProgress | None = None

    def follow(self, order: FileOrder | None) -> None:
        """A new order ends the last, and has its file read through."""
        if order and self.sender and order.id == self.sender.schedule.order.id:
            self.sender.schedule.order = order
            return
        self.close()
        if order is None:
            return
        try:
            file = OutgoingFile(order.path)
        except InputError as error:  # The planner repeats its order, so this is tried again
            self._refusal = FileProgress(order.id, order.path.name, FileState.FAILED, str(error))
        else:
            self.sender = Sender(order, file, self._key, self._pool, self._queue_s)

    def progress(self, now_s: float) -> FileProgress | None:
        return self.sender.progress(now_s) if self.sender else self._refusal

    def close(self) -> None:
        if self.sender:
            self.sender.file.close()
        self.sender = self._refusal = None

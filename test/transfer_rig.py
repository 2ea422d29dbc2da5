"""The two ends of a transfer, and bad links to put between them."""

import heapq
import itertools
import random
import select
import socket
import threading
import time
from dataclasses import dataclass, replace

import numpy as np

from secure_planner.flight.signals import FileOrder, RadioSetpoint, RateForecast
from secure_planner.sim.ground_stations import OnDemand
from secure_planner.transfer.folder import Folder
from secure_planner.transfer.outgoing import OutgoingFile
from secure_planner.transfer.seal import Key
from secure_planner.transfer.sender import Sender
from secure_planner.transfer.station import GroundStation

KEY = Key(bytes(range(32)))
MTU_BYTES = 1400 - 28
TICK_S, CODEWORD, SECRET = 0.05, 4.0, 3.0


def file_of(folder, size, name="survey.tif", seed=0):
    folder.mkdir(exist_ok=True)
    (path := folder / name).write_bytes(random.Random(seed).randbytes(size))
    return path


@dataclass
class Way:
    """One direction of a link. It cuts what is longer than its MTU."""

    loss: float = 0.0
    repeats: float = 0.0
    delay_s: float = 0.0
    jitter_s: float = 0.0
    seed: int = 0

    def __post_init__(self):
        self._random, self._held, self._order = random.Random(self.seed), [], itertools.count()

    def put(self, datagram, now_s):
        draw = self._random.random
        for _ in range((draw() >= self.loss) * (1 + (draw() < self.repeats))):
            due_s = now_s + self.delay_s + self.jitter_s * draw() ** 4
            heapq.heappush(self._held, (due_s, next(self._order), datagram[:MTU_BYTES]))

    def due(self, now_s):
        while self._held and self._held[0][0] <= now_s:
            yield heapq.heappop(self._held)[2]


class Rig:
    """A hover at steady rates, with a time of its own. 375 kB/s are secret at 1 MHz."""

    def __init__(self, file, ground, up=None, down=None, bandwidth_hz=1e6, duration_s=20):
        self.file, self.ground, self.now_s, self.news = file, ground, 0.0, []
        self.down, self.up = down or Way(), up or Way()
        self.bandwidth_hz, self.duration_s = bandwidth_hz, duration_s
        self.sent, self.replies, self.folder, self.sender = [], [], None, None
        self.restart_station()
        self.take_off()

    def take_off(self):
        rates = np.array([CODEWORD]), np.array([CODEWORD - SECRET])
        forecast = RateForecast(self.now_s, self.duration_s, *rates)
        self.end_s = self.now_s + self.duration_s
        self.order = FileOrder(1, self.file, 8, 0, self.bandwidth_hz, forecast)
        self.restart_sender(parts_used=0)

    def restart_sender(self, parts_used=None):
        used = self.sender.schedule.used if parts_used is None else parts_used
        if self.sender:
            self.sender.file.close()
        order = replace(self.order, parts_used=used)
        self.sender = Sender(order, OutgoingFile(self.file), KEY, OnDemand())

    def restart_station(self, key=KEY, **limits):
        if self.folder:
            self.folder.close()
        self.folder = Folder(self.ground, **limits)
        self.station = GroundStation(key, self.folder, OnDemand(), self.news.append)

    @property
    def progress(self):
        return self.sender.progress(self.now_s)

    def tick(self, is_silent=False):
        sender, now_s = self.sender, self.now_s
        rates = () if is_silent else (1.0, CODEWORD, SECRET)
        rest = replace(self.order.forecast, first_s=now_s, slot_s=self.end_s - now_s)
        sender.schedule.order = replace(self.order, forecast=rest)  # As the planner repeats it
        sender.obey(RadioSetpoint(now_s, 3 * TICK_S, *rates))
        for datagram in sender.datagrams(now_s, now_s + TICK_S):
            self.sent.append((now_s, datagram))
            self.down.put(datagram, now_s)
        for datagram in self.down.due(now_s):
            self.station.hear(datagram, "vehicle", now_s)
        for reply, address in self.station.replies(now_s):
            assert address == "vehicle"
            self.replies.append(reply)
            self.up.put(reply, now_s)
        for reply in self.up.due(now_s):
            sender.hear(reply)
        self.now_s = round(now_s + TICK_S, 6)

    def fly(self, until=lambda: False):
        while self.now_s < self.end_s and not (self.sender.has_ended or until()):
            self.tick()
        return self.progress

    def fly_until(self, delivered_bytes):
        return self.fly(lambda: self.progress.delivered_bytes >= delivered_bytes)

    def close(self):
        self.folder.close()
        self.sender.file.close()


class Relay:
    """A bad link on loopback. `seen` has the time and size of each datagram from the vehicle."""

    def __init__(self, port, **faults):
        self._station, self._vehicle = ("127.0.0.1", port), None
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self._socket.bind(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._socket.getsockname()[1]}"
        self._down, self._up = Way(**faults, seed=1), Way(**faults, seed=2)
        self.seen, self.bytes, self._is_open = [], bytearray(), True
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def _run(self):
        while self._is_open:
            if select.select([self._socket], [], [], 0.002)[0]:
                datagram, source = self._socket.recvfrom(65_536)
                if source != self._station:
                    self._vehicle = source
                    self.seen.append((time.time(), len(datagram)))
                    self.bytes += datagram
                (self._up if source == self._station else self._down).put(datagram, time.time())
            for way, address in ((self._down, self._station), (self._up, self._vehicle)):
                for datagram in way.due(time.time()):
                    self._socket.sendto(datagram, address)

    def close(self):
        self._is_open = False
        self._thread.join()
        self._socket.close()

"""The receive command: the ground station, which needs no ROS."""

import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from secure_planner.cli.arguments import KeyFile, number_option, open_key
from secure_planner.formats.parsing.text_files import with_home
from secure_planner.runtime.udp import Endpoint, UdpSocket

if TYPE_CHECKING:
    from secure_planner.cli.progress import DownloadProgress
    from secure_planner.transfer.station import GroundStation

_BUSY_S, _IDLE_S = 0.005, 0.25  # The longest wait for a datagram
_STRANGER_PERIOD_S = 30.0


def receive(
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="The address that the vehicle sends to.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the files.")],
    key: KeyFile = None,
    max_gigabytes: Annotated[
        float, number_option(0, 1000, "GB", "The largest file to take; by default 100.")
    ] = 100.0,
) -> None:
    """Be the ground station: store the files that vehicles send, until Ctrl-C.

    Example: secure-planner receive --listen 127.0.0.1:6400 --out received
    """
    from secure_planner.cli.progress import DownloadProgress
    from secure_planner.transfer.folder import Folder
    from secure_planner.transfer.seal import Key
    from secure_planner.transfer.station import GroundStation

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.setswitchinterval(0.0005)  # Or the socket would overflow while the hash has the interpreter
    with (
        closing(UdpSocket.listening(Endpoint.of(listen, "--listen", least_port=0))) as udp,
        closing(Folder(with_home(out), round(max_gigabytes * 1e9))) as folder,
        ThreadPoolExecutor(max_workers=1) as pool,
    ):
        (path, secret), progress = open_key(key), DownloadProgress()
        try:
            with progress.bar:
                progress.tell(f"Listening on {udp.endpoint} with the key {path}")
                _serve(GroundStation(Key(secret), folder, pool, progress.tell), udp, progress)
        except KeyboardInterrupt:
            print("Stopped")


def _serve(station: "GroundStation[Any]", udp: UdpSocket, progress: "DownloadProgress") -> NoReturn:
    strangers, quiet_until_s = 0, 0.0
    while True:
        for datagram, address in udp.received(_BUSY_S if station.is_busy else _IDLE_S):
            station.hear(datagram, address, time.monotonic())
        for reply, address in station.replies(now_s := time.monotonic()):
            udp.send([reply], address)
        progress.show(now_s, station.downloads)
        if station.strangers > strangers and now_s >= quiet_until_s:
            strangers, quiet_until_s = station.strangers, now_s + _STRANGER_PERIOD_S
            progress.tell("Ignoring a sender that has another key")

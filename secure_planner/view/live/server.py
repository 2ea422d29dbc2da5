"""The page's server: on loopback only, and with no way to open it to the internet."""

import json
from pathlib import Path
from typing import Any

import viser
from viser._messages import RunJavascriptMessage

from secure_planner.view.colours import BLUE, rgb


class LoopbackServer(viser.ViserServer):
    def __init__(self, port: int) -> None:
        """If the port is taken, it uses the next that is free."""
        super().__init__(host="127.0.0.1", port=port, label="secure_planner", verbose=False)
        self.gui.configure_theme(
            control_layout="fixed",
            control_width="large",
            show_logo=False,
            show_share_button=False,
            brand_color=rgb(BLUE),
        )
        # viser has no public way to add a style or a script. This is how it loads Plotly.
        style = json.dumps(f"<style>{_read('page.css')}</style>")
        for source in (
            f"document.head.insertAdjacentHTML('beforeend', {style})",
            _read("labels.js"),
        ):
            self._websock_server.queue_message(RunJavascriptMessage(source))

    @property
    def link(self) -> str:
        return f"http://127.0.0.1:{self.get_port()}"

    def request_share_url(self, *_: Any, **__: Any) -> None:
        """viser would open a public tunnel for any client that asks."""


def _read(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")

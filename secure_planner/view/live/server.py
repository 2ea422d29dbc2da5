"""The page's server: on loopback only, behind a token, and with no way to the internet."""

import json
import secrets
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any
from unittest.mock import patch

import viser
from viser._messages import RunJavascriptMessage
from websockets.asyncio.server import serve

from secure_planner.common.errors import InputError
from secure_planner.view.colours import BLUE, rgb
from secure_planner.view.live.admission import RequestHandler, guarded


class LoopbackServer(viser.ViserServer):
    def __init__(self, port: int) -> None:
        """If the port is taken, it uses the next that is free."""
        self._token, self._is_guarded = secrets.token_urlsafe(16), False
        # viser has no hook for requests, so ours goes in where it opens its port. The link that
        # it prints lacks the token.
        with patch("websockets.asyncio.server.serve", self._serve), redirect_stdout(StringIO()):
            super().__init__(host="127.0.0.1", port=port, label="secure_planner", verbose=False)
        if not self._is_guarded:
            self.stop()
            raise InputError("the live view cannot keep others out with this version of viser")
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
        return f"http://127.0.0.1:{self.get_port()}/{self._token}/"

    def request_share_url(self, *_: Any, **__: Any) -> None:
        """viser would open a public tunnel for any client that asks."""

    def _serve(self, *arguments: Any, process_request: RequestHandler, **options: Any) -> serve:
        self._is_guarded = True
        return serve(*arguments, process_request=guarded(process_request, self._token), **options)


def _read(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")

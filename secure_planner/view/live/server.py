"""The page's server: on loopback only, and with no way to open it to the internet."""

from typing import Any

import viser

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

    @property
    def link(self) -> str:
        return f"http://127.0.0.1:{self.get_port()}"

    def request_share_url(self, *_: Any, **__: Any) -> None:
        """viser would open a public tunnel for any client that asks."""

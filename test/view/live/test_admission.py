"""Only the page that was opened by its link gets in. Each refusal changes one thing of a request
that is let in."""

import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler
from urllib.parse import urlsplit

import pytest

from support import short

browser = pytest.importorskip("browser", reason="playwright or viser is not installed")
viser = pytest.importorskip("viser")

SMALL = 640, 300  # A window that is quick to draw
PROTOCOL = f"viser-v{viser.__version__}"
UPGRADE = [
    "Upgrade: websocket",
    "Connection: Upgrade",
    "Sec-WebSocket-Version: 13",
    f"Sec-WebSocket-Key: {'A' * 22}==",
    f"Sec-WebSocket-Protocol: {PROTOCOL}",
]
OPENS = """([address, protocol]) => new Promise((answer) => {
    const socket = new WebSocket(address, protocol);
    socket.onopen = () => (socket.close(), answer(true));
    socket.onerror = () => answer(false);
})"""


@pytest.fixture(scope="module")
def live():
    with browser.live_page(short()) as (*_, live):
        yield live


@pytest.fixture(params=[([], 200), (UPGRADE, 101)], ids=["page", "websocket"])
def is_let_in(request, live):
    link, (upgrade, welcome) = urlsplit(live.link), request.param

    def is_let_in(*headers, path=link.path):
        lines = [f"GET {path} HTTP/1.1", *headers, *upgrade, "", ""]
        with socket.create_connection(("127.0.0.1", link.port)) as connection:
            connection.sendall("\r\n".join(lines).encode())
            status = int(connection.makefile("rb").readline().split()[1])
        assert status in (welcome, 403)
        return status == welcome

    return is_let_in


def test_the_whole_token_is_needed(is_let_in, live):
    token = urlsplit(live.link).path.strip("/")
    assert is_let_in("Host: 127.0.0.1", path=f"/{token}/?darkMode")
    wrong = ["", "index.html", token[:-1], f"{token}x/", token.swapcase(), f"?{token}", "%C3%A9"]
    assert [path for path in wrong if is_let_in("Host: 127.0.0.1", path=f"/{path}")] == []


def test_each_server_has_a_token_of_its_own(is_let_in):
    with browser.live_page(short()) as (*_, other):
        assert not is_let_in("Host: 127.0.0.1", path=urlsplit(other.link).path)


def test_no_link_is_printed_that_would_be_refused(capsys):
    with browser.live_page(short()):
        assert "http" not in capsys.readouterr().out


def test_the_host_must_be_this_machine(is_let_in):
    for host in ("127.0.0.1:9000", "localhost:9000", "[::1]:9000", "localhost"):
        assert is_let_in(f"Host: {host}", f"Origin: http://{host}")
    for host in ("rebound.test:8180", "127.0.0.1.rebound.test", "localhost:1@rebound.test", ""):
        assert not is_let_in(f"Host: {host}", f"Origin: http://{host}")
    assert not is_let_in()
    assert not is_let_in("Host: localhost", "Host: rebound.test")


def test_the_origin_must_be_the_page_itself(is_let_in):
    host, own = "Host: 127.0.0.1:9000", "Origin: http://127.0.0.1:9000"
    assert is_let_in(host, own)
    for origin in ("http://other.test", "http://127.0.0.1:9001", "http://127.0.0.1", "null"):
        assert not is_let_in(host, f"Origin: {origin}")
        assert not is_let_in(host, own, f"Origin: {origin}")


@contextmanager
def serving(handler):
    """Its port."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def tunnel_to(port):
    """As `ssh -L`: another port, and the same bytes."""

    def copy(source, target):
        with suppress(OSError):
            while data := source.recv(65_536):
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    def handle(near, *_):
        with socket.create_connection(("127.0.0.1", port)) as far:
            threading.Thread(target=copy, args=(near, far), daemon=True).start()
            copy(far, near)

    return serving(handle)


class OtherSite(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(b"Another site")


def test_the_link_works_on_a_reload_in_a_second_tab_and_through_a_tunnel(live, open_tab):
    def shows_the_map(tab):
        assert "eve" in browser.until_drawn(tab, live, lambda labels: "eve" in labels)

    link = urlsplit(live.link)
    with tunnel_to(link.port) as port:
        tab = open_tab(live.link, *SMALL)
        shows_the_map(tab)
        tab.reload()
        shows_the_map(tab)
        shows_the_map(second := open_tab(tab.url.partition("?")[0], *SMALL))
        second.close()
        tab.close()
        shows_the_map(open_tab(f"http://localhost:{port}{link.path}", *SMALL))


def test_another_page_in_the_browser_is_kept_out_even_if_it_has_the_link(live, open_tab):
    link = urlsplit(live.link)
    address = [f"ws://{link.netloc}{link.path}", PROTOCOL]
    with serving(OtherSite) as port:
        tab = open_tab(live.link, *SMALL)
        assert tab.evaluate(OPENS, address)
        tab.goto(f"http://127.0.0.1:{port}")
        assert not tab.evaluate(OPENS, address)
        # The browser itself takes such a name to loopback, as a rebinding name server would.
        assert tab.goto(f"http://rebound.localhost:{link.port}{link.path}").status == 403
        assert tab.goto(f"http://{link.netloc}").status == 403
        assert "Open the whole link" in tab.content()

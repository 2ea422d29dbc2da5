"""Who may use the live page: whoever has its link, from the page itself and on this machine."""

import re
import secrets
from collections.abc import Callable
from http import HTTPStatus

from websockets.asyncio.server import ServerConnection
from websockets.http11 import Request, Response

RequestHandler = Callable[[ServerConnection, Request], Response | None]

# Any port, as a tunnel may end on another. A name that is not ours has been rebound to us.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)


def guarded(handler: RequestHandler, token: str) -> RequestHandler:
    """For pages and websockets alike. The token is the first part of the path: the page keeps
    that for its websocket, and a cookie would go to every other port of this machine too."""

    def handle(connection: ServerConnection, request: Request) -> Response | None:
        given, _, rest = request.path.removeprefix("/").partition("/")
        hosts, origins = map(request.headers.get_all, ("Host", "Origin"))
        if len(hosts) != 1 or not _OWN_HOST.fullmatch(hosts[0]):
            cause = "The live view answers only as 127.0.0.1 or localhost."
        elif origins not in ([], [f"http://{hosts[0]}"]):
            cause = "The live view answers no other web page."
        elif not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            cause = "Open the whole link that this flight printed. Each flight has a new one."
        else:
            request.path = f"/{rest}"
            return handler(connection, request)
        return connection.respond(HTTPStatus.FORBIDDEN, f"{cause}\n")

    return handle

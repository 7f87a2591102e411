"""Who may talk to the server. Any page that the user visits can send requests to loopback."""

from __future__ import annotations

import ipaddress
import secrets
import socket
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_COOKIE = "melodysuite-token"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; media-src 'self' blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def is_loopback(host: str) -> bool:
    address = _as_address(host)
    return address.is_loopback if address else host.lower() == "localhost"


@dataclass
class Gate:
    """ASGI middleware that checks Host, Origin and the token before a request's body is read."""

    app: ASGIApp
    token: str | None
    host_names: tuple[str, ...]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self._early_answer(Request(scope)) if scope["type"] == "http" else None
        await (answer or self.app)(scope, receive, send_with_headers)

    def _early_answer(self, request: Request) -> Response | None:
        host = request.headers.get("host", "").lower()
        if not self._knows(host):
            return _refusal(403, "this host name is not the server's; allow it with --allow-host")
        origin = request.headers.get("origin")
        foreign_origin = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
        opens_page = request.method == "GET" and request.scope["path"] == "/"
        foreign_site = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if foreign_origin or (foreign_site and not opens_page):
            return _refusal(403, "requests from other sites are refused; open the server's own page")
        if self.token is None:
            return None
        if opens_page and self._is_token(request.query_params.get("token", "")):
            response = RedirectResponse("/", 303)
            response.set_cookie(_COOKIE, self.token, httponly=True, samesite="lax")
            return response
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        if self._is_token(bearer) or self._is_token(request.cookies.get(_COOKIE, "")):
            return None
        refusal = _refusal(401, "the token is missing or wrong; open the address that `serve` printed")
        refusal.headers["WWW-Authenticate"] = "Bearer"
        return refusal

    def _knows(self, host: str) -> bool:
        try:
            parts = urlsplit(f"//{host}")
        except ValueError:
            return False
        name = parts.hostname or ""
        if parts.netloc != host or "@" in host:
            return False
        if is_loopback(name) or name in (known.lower() for known in self.host_names):
            return True
        own = socket.gethostname().lower()
        return self.token is not None and (_as_address(name) is not None or name in (own, f"{own}.local"))

    def _is_token(self, offered: str) -> bool:
        return secrets.compare_digest(offered.encode(errors="replace"), (self.token or "").encode())


def _as_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _refusal(status: int, error: str) -> Response:
    return JSONResponse({"error": error}, status)

"""The application, and running it."""

from __future__ import annotations

import asyncio
import os
import secrets
import socket
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from melodysuite import __version__
from melodysuite.errors import MelodySuiteError, UsageError
from melodysuite.index import CorrectionConflict, Library, LibraryError

try:
    import python_multipart  # noqa: F401
    import uvicorn
    from fastapi import FastAPI
except ImportError as error:
    raise MelodySuiteError(
        f"the web page needs {error.name}; install melodysuite with its `web` extra"
    ) from None

from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.responses import FileResponse
from starlette.staticfiles import StaticFiles

from melodysuite.apps.web.http import answers
from melodysuite.apps.web.http.access import Gate, is_loopback
from melodysuite.apps.web.http.limits import TooLarge
from melodysuite.apps.web.routes import adding, analysis, corrections, exports, finding, sheets, upkeep, works
from melodysuite.apps.web.routes import jobs as job_routes
from melodysuite.apps.web.routes import library as library_routes
from melodysuite.apps.web.service import Service

if TYPE_CHECKING:
    from starlette.requests import Request
    from starlette.responses import Response

_STATIC = Path(__file__).with_name("static")
_ROUTES = (analysis, finding, library_routes, adding, upkeep, works, sheets, corrections, exports, job_routes)
_STATUSES = (
    (TooLarge, 413),
    (CorrectionConflict, 409),
    (LibraryError, 503),
    (OSError, 503),
    (UsageError, 400),
    (ClientDisconnect, 400),
)
# Newer releases of FastAPI export each request if the environment says so. Older ones ignore this.
_NO_TELEMETRY: Any = dict.fromkeys(("auto_configure", "tracing", "metrics", "logs"), False)
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html", ".svg": "image/svg+xml"}


class _PageFiles(StaticFiles):
    """Python takes media types from the Windows registry, where other programs leave wrong ones."""

    def file_response(self, full_path: Any, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(full_path, *arguments, **options)
        if media_type := _MEDIA_TYPES.get(Path(full_path).suffix):
            response.headers["Content-Type"] = f"{media_type}; charset=utf-8"
        return response


def create_app(
    library: Library,
    *,
    token: str | None = None,
    allow_hosts: Sequence[str] = (),
    jobs: int | None = None,
    speech_model: str | None = None,
) -> FastAPI:
    """The page and its API as an ASGI application. Without a `token` it answers to loopback names only."""
    if token is not None and not (token and token.isascii() and token.isprintable() and " " not in token):
        raise UsageError("the token must be ASCII with no spaces; leave it out to have one made")
    if token is None and allow_hosts:
        raise UsageError("a server with other host names needs a token")

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        service = app.state.service = Service(library, jobs, speech_model)
        warming = asyncio.create_task(service.warm_up())
        try:
            yield
        finally:
            warming.cancel()
            service.close()

    # FastAPI's own documentation pages load their scripts from the network.
    app = FastAPI(
        title="melodysuite",
        version=__version__,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        telemetry=_NO_TELEMETRY,
    )
    app.add_middleware(Gate, token=token, host_names=tuple(allow_hosts))
    for kind in (MelodySuiteError, HTTPException, RequestValidationError, ClientDisconnect, OSError):
        app.add_exception_handler(kind, _explain)
    for routes in _ROUTES:
        refused = {"model": answers.Error, "description": "The cause and the remedy, in one line."}
        app.include_router(routes.router, prefix="/api", responses={"4XX": refused})
    app.mount("/static", _PageFiles(directory=_STATIC))

    @app.get("/", include_in_schema=False)
    def page() -> FileResponse:
        return FileResponse(_STATIC / "index.html", media_type="text/html")

    return app


def serve(
    library: str | os.PathLike[str] | None = None,
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    token: str | None = None,
    allow_hosts: Sequence[str] = (),
    jobs: int | None = None,
    on_listening: Callable[[str], object] | None = None,
    speech_model: str | None = None,
) -> None:
    """Serve until interrupted. `on_listening` is given the address to open.

    Beyond loopback a token is always required: if none is given, one is made and put in that address.
    A `speech_model` places the words that are given to a song, as it does for `transcribe`.
    """
    token = required_token(host, token, allow_hosts)
    with _listen(host, port) as listener, Library(library, create=True) as opened:
        app = create_app(opened, token=token, allow_hosts=allow_hosts, jobs=jobs, speech_model=speech_model)
        if on_listening:
            address, port = listener.getsockname()[:2]
            name = {"0.0.0.0": socket.gethostname(), "::": socket.gethostname()}.get(address, address)
            name = f"[{name}]" if ":" in name else name
            on_listening(f"http://{name}:{port}/" + (f"?token={quote(token, safe='')}" if token else ""))
        # No access log: it would hold the token.
        config = uvicorn.Config(
            app,
            log_level="warning",
            access_log=False,
            proxy_headers=False,
            ws="none",
            timeout_graceful_shutdown=3,
        )
        uvicorn.Server(config).run([listener])


def required_token(host: str, token: str | None, allow_hosts: Sequence[str]) -> str | None:
    return token or (None if is_loopback(host) and not allow_hosts else secrets.token_urlsafe(24))


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, OverflowError, UnicodeError) as error:
        code = getattr(error, "errno", None) or 0
        cause = os.strerror(code) if code > 0 else "no such address"
        raise MelodySuiteError(
            f"cannot listen on {host} port {port} ({cause}); choose another --port or --host"
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return answers.Json({"error": error.detail}, error.status_code, error.headers)
    if isinstance(error, RequestValidationError):
        return answers.Json(
            {"error": "; ".join(f"{one['loc'][-1]}: {one['msg']}" for one in error.errors())}, 400
        )
    status = next((status for kind, status in _STATUSES if isinstance(error, kind)), 422)
    return answers.Json({"error": request.app.state.service.as_uploaded(str(error))}, status)

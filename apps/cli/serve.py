"""`melodysuite serve`."""

import signal
from contextlib import suppress
from typing import Annotated

import typer

from melodysuite.apps.cli import console
from melodysuite.apps.cli.options import IndexFile, Jobs


def register(app: typer.Typer) -> None:
    app.command()(serve)


def serve(
    port: Annotated[int, typer.Option(metavar="P", min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Beyond loopback, a token is required.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT",
            envvar="MELODYSUITE_TOKEN",
            help="Require this token. Default: a new one, if needed.",
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Also answer to this host name, as behind a proxy."),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page, when run from a terminal.")] = True,
    speech_model: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Place words with this speech model: a hub name or a folder."),
    ] = None,
    index: IndexFile = None,
    jobs: Jobs = None,
) -> None:
    """Serve the web page, and every application under /api/.

    \b
    melodysuite serve --index demo/library.db
    """
    from melodysuite.apps import web

    def announce(address: str) -> None:
        console.say(address)
        console.note("Open that address in a browser. Ctrl-C stops the server.")
        if browser:
            _open_in_browser(address)

    _end_calmly_on_hangup()
    with suppress(KeyboardInterrupt):
        web.serve(
            index,
            host=host,
            port=port,
            token=token,
            allow_hosts=allow_host or (),
            jobs=jobs,
            on_listening=announce,
            speech_model=speech_model,
        )


def _end_calmly_on_hangup() -> None:
    """uvicorn finishes its requests on SIGTERM, but knows nothing of a closed terminal."""
    hangup = getattr(signal, "SIGHUP", None)
    if hangup and signal.getsignal(hangup) is signal.default_int_handler:
        signal.signal(hangup, lambda *_: signal.raise_signal(signal.SIGTERM))


def _open_in_browser(address: str) -> None:
    import os
    import sys
    import threading
    import webbrowser

    # Without a screen, a text browser would take over the terminal.
    has_screen = sys.platform != "linux" or any(name in os.environ for name in ("DISPLAY", "WAYLAND_DISPLAY"))
    if sys.stdout.isatty() and has_screen:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

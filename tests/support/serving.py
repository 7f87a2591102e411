"""A real server on loopback, and a browser whose microphone is a WAV file. The benchmarks use these too."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_QUIET_BROWSER = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--no-proxy-server", "--mute-audio"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def running_server(index: Path, *options: str) -> Iterator[tuple[str, int]]:
    """The address and the process id of `melodysuite serve`, which must end cleanly."""
    command = [sys.executable, "-m", "melodysuite", "serve", "--port", "0", "--index", str(index), *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip() if server.stdout else ""
            assert address.startswith("http://127.0.0.1:"), "the server did not start"
            yield address, server.pid
        finally:
            server.terminate()
    assert server.returncode == 0


def find_chromium() -> str | None:
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def browser_hearing(wav: Path) -> Iterator[Any]:
    """The file is read anew, and played once, each time that the microphone is opened."""
    from playwright.sync_api import sync_playwright

    microphone = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={wav}%noloop"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=find_chromium(), args=_QUIET_BROWSER + microphone
        )
        yield browser
        browser.close()

"""Nothing leaves the machine, and nothing is left in the home folder or the install but caches."""

import os
import re
import subprocess
import sys
from pathlib import Path

from melodysuite.runtime.cache import kernel_folder
from support.sound import sing, write_wav

ROOT = Path(__file__).parents[2]
# Runs first in every Python process, workers included. It ends the process before anything could be sent.
WATCHMAN = """
import os, sys

def watch(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime":
        verdict = "quiet" if os.environ.get("ORT_DISABLE_TELEMETRY") == "1" else "telemetry"
    elif event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        verdict = event
    else:
        return
    with open(os.environ["WATCH_LOG"], "a") as log:
        print(verdict, file=log)
    if verdict != "quiet":
        os._exit(99)

sys.addaudithook(watch)
"""
COMMANDS = """
from melodysuite.apps.cli.main import run
assert run(["index", "add", "song.wav", "--index", "songs.db"]) == 0
assert run(["transcribe", "song.wav", "--format", "svg"]) == 0
"""


def test_a_run_opens_no_connection_and_leaves_no_device_id(tmp_path):
    home, log = tmp_path / "home", tmp_path / "watch.log"
    home.mkdir()
    write_wav(tmp_path / "song.wav", sing())
    (tmp_path / "sitecustomize.py").write_text(WATCHMAN)
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "ORT_"))}
    environment |= dict.fromkeys(("HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA"), str(home))
    environment |= {
        "PYTHONPATH": str(tmp_path),
        "WATCH_LOG": str(log),
        "NUMBA_CACHE_DIR": str(kernel_folder().parents[1]),
    }
    done = subprocess.run(
        [sys.executable, "-c", COMMANDS], cwd=tmp_path, env=environment, capture_output=True, check=False
    )
    assert log.read_text().split() == ["quiet", "quiet"], "once in the worker, and once in the command"
    assert done.returncode == 0, done.stderr
    assert [file for file in home.rglob("*") if file.is_file() and "matplotlib" not in file.parts] == []


def test_only_the_loader_imports_onnxruntime():
    folders = ("melodysuite", "index", "apps", "models", "training", "benchmarks")
    importers = [
        file.relative_to(ROOT).as_posix()
        for folder in folders
        for file in (ROOT / folder).rglob("*.py")
        if re.search(r"(?m)^\s*(import|from) onnxruntime", file.read_text(encoding="utf-8"))
    ]
    # The quantiser opens its graphs through the loader first, which turns telemetry off.
    assert importers == ["models/loader.py", "training/models/melody_net/quantise.py"]


def test_windows_event_tracing_is_turned_off(monkeypatch):
    from melodysuite.models import onnx_session

    network = next(ROOT.glob("models/*.onnx"))
    onnx_session(network)
    calls = []
    monkeypatch.setattr("onnxruntime.disable_telemetry_events", lambda: calls.append("off"))
    onnx_session.__wrapped__(network)
    assert calls == ["off"]

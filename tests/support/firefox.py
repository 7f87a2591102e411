"""Just enough of WebDriver BiDi to work the page in a stock Firefox, which Playwright cannot drive."""

import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager

_PATIENCE_SECONDS = 300
_PREFERENCES = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "media.volume_scale": "0.0",
    "media.navigator.streams.fake": True,
    "media.navigator.permission.disabled": True,
    "dom.ipc.processPrelaunch.enabled": False,
    "browser.newtabpage.enabled": False,
}


def find_firefox():
    return next(filter(None, map(shutil.which, (os.environ.get("FIREFOX", "firefox"), "firefox-esr"))), None)


@contextmanager
def running_firefox(profile):
    from websockets.sync.client import connect

    profile.mkdir()
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in _PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    command = [find_firefox(), "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port=0"]
    announcement = profile / "WebDriverBiDiServer.json"
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            _wait(lambda: process.poll() is not None or _is_written(announcement), "Firefox to start")
            port = json.loads(announcement.read_text())["ws_port"]
            address = f"ws://127.0.0.1:{port}/session"
            with connect(address, proxy=None, max_size=None, open_timeout=None, ping_interval=None) as socket:
                yield Tab(socket)
        finally:
            process.terminate()


def _is_written(path):
    return path.exists() and path.read_text().rstrip().endswith("}")


def _wait(condition, what):
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, f"waited too long for {what}"
        time.sleep(0.1)


class Tab:
    def __init__(self, socket):
        self.errors = []
        self._socket = socket
        self._call("session.new", capabilities={})
        self._call("session.subscribe", events=["log.entryAdded"])
        self._id = self._call("browsingContext.getTree")["contexts"][0]["context"]

    def command(self, method, **parameters):
        return self._call(method, context=self._id, **parameters)

    def evaluate(self, expression):
        """The value, by way of JSON."""
        return json.loads(
            self._run(f"(async () => JSON.stringify((await ({expression})) ?? null))()")["value"]
        )

    def until(self, condition):
        _wait(lambda: self.evaluate(f"Boolean({condition})"), condition)

    def choose_file(self, selector, path):
        self.command("input.setFiles", element=self._element(selector), files=[str(path)])

    def click(self, selector):
        origin = {"type": "element", "element": self._element(selector)}
        self._press({"x": 0, "y": 0, "origin": origin})

    def drag(self, start, end):
        self._press(*({"x": round(x), "y": round(y)} for x, y in (start, end)))

    def type(self, key):
        actions = [{"type": kind, "value": key} for kind in ("keyDown", "keyUp")]
        self.command("input.performActions", actions=[{"type": "key", "id": "keys", "actions": actions}])

    def _press(self, *places):
        first, *others = ({"type": "pointerMove", **place} for place in places)
        actions = [first, {"type": "pointerDown", "button": 0}, *others, {"type": "pointerUp", "button": 0}]
        self.command("input.performActions", actions=[{"type": "pointer", "id": "mouse", "actions": actions}])

    def _element(self, selector):
        return {"sharedId": self._run(f"document.querySelector({json.dumps(selector)})")["sharedId"]}

    def _run(self, expression):
        outcome = self._call(
            "script.evaluate", expression=expression, target={"context": self._id}, awaitPromise=True
        )
        assert outcome["type"] == "success", outcome["exceptionDetails"]["text"]
        return outcome["result"]

    def _call(self, method, **parameters):
        self._socket.send(json.dumps({"id": 1, "method": method, "params": parameters}))
        while (message := json.loads(self._socket.recv(_PATIENCE_SECONDS)))["type"] == "event":
            if message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message["message"]
        return message["result"]

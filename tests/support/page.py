"""Working the page in Chromium as a user does. The benchmarks use these too."""

import base64
from pathlib import Path
from typing import Any

# The roll is a canvas, so the page's own modules are asked where its notes are.
EXPOSE_MODULES = """Promise.all(
  ["song/state", "song/roll", "sound/player"].map((name) => import(`/static/${name}.js`))
).then((modules) => void (window.app = Object.assign({}, ...modules)))"""
_DROP = """([name, data]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(data), (char) => char.charCodeAt(0))], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
SPOT = """([time, midi]) => {
  const { left, top } = document.getElementById("roll").getBoundingClientRect();
  const { x, y } = app.geometry();
  return [left + x(time), top + (midi === null ? 10 : y(midi))];
}"""
SCORE_IS_CURRENT = """window.app?.open.sheet && document.querySelector("#engraving svg")
  && score.dataset.revision === String(app.open.sheet.revision) && saved.textContent !== 'Saving…'"""

DESKTOP = {"viewport": {"width": 1366, "height": 850}}
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
_PATIENCE_MS = 600_000


def new_page(browser: Any, **device: Any) -> Any:
    context = browser.new_context(permissions=["microphone"], **device)
    context.set_default_timeout(_PATIENCE_MS)
    context.add_init_script(f"addEventListener('DOMContentLoaded', () => location.host && {EXPOSE_MODULES})")
    return context.new_page()


def until(page: Any, condition: str) -> None:
    page.wait_for_function(f"() => {condition}", polling=50)


def drop(page: Any, path: Path, name: str | None = None) -> None:
    page.evaluate(_DROP, [name or path.name, base64.b64encode(path.read_bytes()).decode()])


def shown_sheet(page: Any) -> dict[str, Any]:
    """The sheet, once every correction is saved and engraved."""
    until(page, SCORE_IS_CURRENT)
    return dict(page.evaluate("app.open.sheet"))


def downloaded(page: Any, label: str) -> bytes:
    with page.expect_download() as download:
        page.get_by_role("button", name=label, exact=True).click()
    return bytes(download.value.path().read_bytes())


def assert_accessible(page: Any) -> None:
    import pytest

    pytest.importorskip("axe_playwright_python")
    assert [found for found in accessibility_findings(page) if found[0] in ("serious", "critical")] == []


def spot(page: Any, time: float, midi: float | None = None) -> tuple[float, float]:
    """Where a time and a pitch are on the screen. With no pitch, among the roll's bar numbers."""
    page.evaluate("new Promise(requestAnimationFrame)")
    x, y = page.evaluate(SPOT, [time, midi])
    return x, y


def drag(page: Any, start: tuple[float, float], end: tuple[float, float]) -> None:
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def swipe(page: Any, start: tuple[float, float], end: tuple[float, float]) -> None:
    """Playwright's own touch screen can only tap."""
    screen = page.context.new_cdp_session(page)
    middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    for kind, (x, y) in (("touchStart", start), ("touchMove", middle), ("touchMove", end)):
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    screen.detach()


def accessibility_findings(page: Any) -> list[tuple[str, str, str]]:
    """The impact, the rule and the first element of each of axe-core's findings."""
    from axe_playwright_python.sync_playwright import Axe

    violations = Axe().run(page).response["violations"]
    return [(one["impact"], one["id"], one["nodes"][0]["target"][0]) for one in violations]

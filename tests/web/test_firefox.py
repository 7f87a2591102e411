"""The main path in Firefox: from a chosen song to a corrected, transposed, printed score."""

import base64

import pytest

from support.firefox import find_firefox, running_firefox
from support.page import DESKTOP, EXPOSE_MODULES, SCORE_IS_CURRENT, SPOT
from support.sound import sing, write_wav

pytest.importorskip("websockets", reason="Firefox is driven through the websockets package")
pytestmark = pytest.mark.skipif(not find_firefox(), reason="this test needs Firefox on PATH")


def shown_sheet(tab):
    tab.until(SCORE_IS_CURRENT)
    return tab.evaluate("app.open.sheet")


def test_a_song_is_played_corrected_transposed_and_printed(address, client, tmp_path):
    with running_firefox(tmp_path / "profile") as tab:
        tab.command("browsingContext.setViewport", **DESKTOP)
        tab.command("browsingContext.navigate", url=f"{address}#song", wait="complete")
        tab.evaluate(EXPOSE_MODULES)
        tab.choose_file("#song-file", write_wav(tmp_path / "tune.wav", sing(transpose=2.0)))
        note = shown_sheet(tab)["notes"][1]

        middle = (note["onset"] + note["offset"]) / 2
        tab.drag(*(tab.evaluate(f"({SPOT})([{middle}, {note['midi'] + up}])") for up in (0, 2)))
        assert shown_sheet(tab)["notes"][1]["midi"] == note["midi"] + 2
        tab.click("#transpose-up")
        # Where there is no sound card, Firefox plays only what is muted, as the song is for this choice.
        tab.evaluate("(hear.value = 'notes', hear.onchange())")
        tab.type(" ")
        tab.until("audio.currentTime > 1.5 || audio.error")
        assert tab.evaluate("audio.error?.message") is None

        tab.command("browsingContext.reload", wait="complete")
        tab.evaluate(EXPOSE_MODULES)
        sheet = shown_sheet(tab)
        assert (sheet["notes"][1]["midi"], sheet["transpose"]) == (note["midi"] + 2, 1)
        tab.evaluate("void (window.print = () => (window.printed = true))")
        tab.click("#print")
        tab.until("window.printed")
        assert tab.evaluate("document.querySelectorAll('#paper-score .measure').length") == len(sheet["bars"])
        assert base64.b64decode(tab.command("browsingContext.print")["data"]).startswith(b"%PDF")
        assert tab.errors == []
        client.delete(f"/api/songs/{tab.evaluate('app.open.song.id')}")

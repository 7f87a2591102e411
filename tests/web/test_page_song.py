"""The page in Chromium: listening to a song, correcting it and printing it."""

import io
import re

import pretty_midi
import pytest

from support.page import PHONE, downloaded, drag, drop, shown_sheet, spot, swipe, until
from support.tunes import ODE

ENGRAVED_WIDTH = "engraving.querySelector('svg').viewBox.baseVal.width"
HEAR_OSCILLATORS = """() => {
  const { start } = OscillatorNode.prototype;
  window.sounded = [];
  OscillatorNode.prototype.start = function (when) {
    sounded.push(Math.round(69 + 12 * Math.log2(this.frequency.value / 440)));
    start.call(this, when);
  };
}"""


def opening(page, count=4):
    """The onset, offset and pitch of the first notes."""
    notes = shown_sheet(page)["notes"][:count]
    return [(round(note["onset"] * 8) / 8, round(note["offset"] * 8) / 8, note["midi"]) for note in notes]


def test_from_a_dropped_song_to_a_corrected_transposed_printed_passage(visit, client, demo, tmp_path):
    page = visit("hum")
    (tmp_path / "new.wav").write_bytes(demo.song.read_bytes() + bytes(2))
    drop(page, tmp_path / "new.wav", "<img src=x>.wav")
    sheet = shown_sheet(page)
    page.wait_for_selector("#covers >> text=lower and faster")
    assert page.locator("#facts .figure").count() == 3

    first, last = sheet["bars"][2:4]
    drag(page, spot(page, first["start"] + 0.3), spot(page, last["start"] + 0.3))
    passage = [note for note in sheet["notes"] if first["start"] <= note["onset"] < last["end"]]
    middle, midi = (passage[0]["onset"] + passage[0]["offset"]) / 2, passage[0]["midi"]
    drag(page, spot(page, middle, midi), spot(page, middle, midi + 1))
    page.select_option("#transpose", "2")
    shown_sheet(page)

    page.reload()
    shown_sheet(page)
    assert set(page.evaluate("app.open.song.missing")) <= {"covers"}  # They depend on the corrected melody.
    assert page.inner_text("#print") == f"Print bars {first['number']}–{last['number']}"
    written = pretty_midi.PrettyMIDI(io.BytesIO(downloaded(page, "MIDI"))).instruments[0].notes
    assert [note.pitch - 2 for note in written] == [midi + 1, *(n["midi"] for n in passage[1:])]
    assert downloaded(page, "PDF").startswith(b"%PDF") and downloaded(page, "MusicXML").startswith(b"<?xml")
    page.evaluate("() => { window.print = () => (window.printed = true); }")
    page.click("#print")
    until(page, "window.printed")
    assert page.locator("#paper-score .measure").count() == 2
    client.delete(f"/api/songs/{page.evaluate('app.open.song.id')}")


def test_notes_are_corrected_by_mouse(open_tune):
    page = open_tune()
    drag(page, spot(page, 1.25, 67), spot(page, 1.25, 64))
    assert opening(page)[2] == (1, 1.5, 64)
    drag(page, spot(page, 0.47, 66), spot(page, 0.22, 66))
    assert opening(page)[0] == (0, 0.25, 66)
    page.mouse.dblclick(*spot(page, 0.3, 62))
    assert opening(page)[1] == (0.25, 0.5, 62)
    x, y = spot(page, 2.1)
    page.mouse.click(x, y + 25)
    page.get_by_label("Chord", exact=True).last.fill("H7")
    page.keyboard.press("Enter")
    page.wait_for_selector("#dialog >> text=Unknown chord")
    page.fill("#dialog input", "F♯m")
    page.keyboard.press("Enter")
    page.wait_for_selector("#engraving .harm")
    assert [chord["name"] for chord in shown_sheet(page)["chords"] if chord["start"] == 2] == ["F#m"]
    drag(page, spot(page, 0.2), spot(page, 1.2))
    page.click("text=8vb")
    assert [midi for *_, midi in opening(page, 6)] == [54, 50, 54, 52, 57, 69]


def test_notes_are_corrected_by_keyboard_and_undone(open_tune):
    page = open_tune()
    heard = opening(page)
    steps = [
        (["ArrowRight", "s"], [(0, 0.25, 66), (0.25, 0.5, 66), (0.5, 1, 66)]),
        (["Shift+ArrowUp", "ArrowDown"], [(0, 0.25, 77), (0.25, 0.5, 66), (0.5, 1, 66)]),
        (["ArrowRight", "j"], [(0, 0.25, 77), (0.25, 1, 66), (1, 1.5, 67)]),
        (["<", "."], [(0, 0.25, 77), (0.375, 1, 66), (1, 1.5, 67)]),
        (["ArrowLeft", "n"], [(0, 0.25, 77), (0.25, 0.375, 77), (0.375, 1, 66)]),
        (["Delete"], [(0, 0.25, 77), (0.375, 1, 66), (1, 1.5, 67)]),
    ]
    for keys, notes in steps:
        for key in keys:
            page.keyboard.press(key)
        assert opening(page, 3) == notes, keys
    for _ in range(8):
        page.keyboard.press("Control+z")
    assert opening(page) == heard
    page.keyboard.press("Control+Shift+z")
    assert opening(page, 3) == steps[0][1]


def test_notes_are_corrected_by_touch_and_the_score_reflows(open_tune):
    page = open_tune(device=PHONE)
    top = spot(page, 0)[1]
    page.evaluate("document.getElementById('song-work').hidden = false")
    assert spot(page, 0)[1] == top, "the progress bar moves the roll"
    page.touchscreen.tap(*spot(page, 1.25, 67))
    until(page, "app.open.chosen.length")
    swipe(page, spot(page, 1.25, 67), spot(page, 1.25, 62))
    assert opening(page)[2] == (1, 1.5, 62)
    page.tap("#tools >> text=Delete")
    assert opening(page)[2] == (1.5, 2, 69)
    swipe(page, spot(page, 0.5), spot(page, 2.5))
    assert (page.input_value("#first-bar"), page.input_value("#last-bar")) == ("1", "2")
    narrow = page.evaluate(ENGRAVED_WIDTH)
    page.set_viewport_size({"width": 900, "height": 740})
    until(page, f"{ENGRAVED_WIDTH} > {1.5 * narrow}")
    page.set_viewport_size(PHONE["viewport"])


def test_each_control_beside_the_score_rewrites_it(open_tune):
    page = open_tune()
    for control, choice, name, value in [
        ("tempo-half", None, "tempo", 60),
        ("tempo-double", None, "tempo", 120),
        ("meter", "3/4", "meter", "3/4"),
        ("key", "E minor", "key", "E minor"),
        ("grid", "4", "grid", 4),
        ("clef", "alto", "written_clef", "alto"),
        ("transpose-up", None, "written_key", "F minor"),
    ]:
        before = page.inner_html("#engraving")
        if choice:
            page.select_option(f"#{control}", choice)
        else:
            page.click(f"#{control}")
        assert shown_sheet(page)[name] == pytest.approx(value, abs=0.5), control
        assert page.inner_html("#engraving") != before
    bar_line = shown_sheet(page)["downbeats"][1]
    page.click("#bar-later")
    assert pytest.approx(bar_line + 0.5, abs=0.02) in shown_sheet(page)["downbeats"]
    page.evaluate("""() => [0, 600, 1200, 1800].forEach(
      (value) => tap.dispatchEvent(Object.defineProperty(new Event("click"), "timeStamp", { value })))""")
    until(page, "app.open.sheet.tempo === 100")
    page.click("#revert")
    page.click("#dialog .primary")
    assert shown_sheet(page)["document"] is None


def test_a_passage_loops_slowly_with_its_notes_and_a_click(open_tune):
    page = open_tune()
    page.evaluate(HEAR_OSCILLATORS)
    drag(page, spot(page, 1, 72), spot(page, 2, 72))
    page.select_option("#speed", "0.75")
    page.select_option("#hear", "notes")
    page.click("#click")
    page.keyboard.press("Space")
    until(page, "sounded.filter((midi) => midi === 67).length > 1 && new Set(sounded).size > 2")
    page.keyboard.press("Space")
    assert set(page.evaluate("sounded")) == {67, 69, 89}
    sound = page.evaluate("[audio.paused, audio.muted, audio.playbackRate, audio.preservesPitch]")
    assert sound == [True, True, 0.75, True] and page.locator("audio").count() == 1


def test_the_roll_and_the_score_seek_and_keep_the_playhead_in_view(open_tune):
    page = open_tune(ODE * 9)
    page.mouse.click(*spot(page, 3.3, 72))
    assert page.evaluate("app.position()") == pytest.approx(3.3, abs=0.05)
    note = shown_sheet(page)["notes"][200]
    page.locator(f"#engraving #n{note['id']} .notehead").click(force=True)
    assert page.evaluate("app.position()") == pytest.approx(note["onset"], abs=0.01)
    for key in "++++---------++":
        page.keyboard.press(key)
        assert page.evaluate("app.geometry().start <= app.position() && app.position() <= app.geometry().end")
    page.evaluate("score.scrollTop = 0")
    page.keyboard.press("Space")
    until(page, "score.scrollTop > 0")
    cursor, box = (page.locator(name).bounding_box() for name in ("#score-cursor", "#score"))
    assert box["y"] <= cursor["y"] <= box["y"] + box["height"] - cursor["height"]


def test_printing_takes_as_many_pages_as_the_score_needs(open_tune):
    page = open_tune(ODE * 20)
    page.uncheck("#repeats")
    page.evaluate("() => { window.print = () => (window.printed = true); }")
    page.keyboard.press("Control+p")
    until(page, "window.printed")
    assert page.locator("#paper-score .measure").count() == len(shown_sheet(page)["bars"])
    from_the_button, from_the_menu = page.pdf(), page.pdf()
    assert all(len(re.findall(rb"/Type /Page\b", pdf)) >= 2 for pdf in (from_the_button, from_the_menu))


def test_doubtful_notes_stand_out_until_they_are_corrected(open_tune, client):
    page = open_tune()
    address = f"/api/songs/{page.evaluate('app.open.song.id')}"
    document = client.post(f"{address}/edits", json={"revision": 0, "edits": [{"op": "grid"}]}).json()[
        "document"
    ]
    document["sheets"][0]["state"]["notes"][5]["confidence"] = 0.2
    client.put(f"{address}/sheet", json={"revision": 1, "document": document})
    page.reload()
    assert page.locator("#engraving .doubtful").get_attribute("id") == "n5"
    page.keyboard.press("d")
    assert page.inner_text("#chosen") == "G4, bar 2, doubtful"
    page.keyboard.press("ArrowUp")
    assert shown_sheet(page)["notes"][5]["midi"] == 68 and page.locator("#engraving .doubtful").count() == 0


def test_a_second_tab_is_told_and_overwrites_nothing(open_tune, visit):
    one = open_tune()
    other = visit(one.url.partition("#")[2])
    shown_sheet(other)
    one.select_option("#meter", "3/4")
    shown_sheet(one)
    other.select_option("#clef", "bass")
    other.wait_for_selector("#edit-notice >> text=changed in another tab")
    assert shown_sheet(other) == shown_sheet(one) and other.input_value("#clef") == ""

"""The page in Chromium: words, sections and the pitch track."""

import numpy as np
import pytest

from support.page import assert_accessible, downloaded, drag, drop, shown_sheet, spot, until
from support.sound import sing, write_wav
from support.tunes import ODE

VERSE = """Sing the song and sing it clear and
let the world hear what we sing

Bring the day and bring it near and
let the hills and fields all ring"""
PASTE = """(text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""


def starts(page):
    return [word["start"] for word in shown_sheet(page)["words"]]


def test_pasted_words_lie_under_the_notes_light_up_and_are_corrected(open_tune, tmp_path):
    page = open_tune()
    page.evaluate(PASTE, "%PDF-1.4 and so on")
    page.wait_for_selector("#words-notice >> text=PDF")
    assert shown_sheet(page)["document"] is None

    page.evaluate(PASTE, VERSE)
    page.wait_for_selector("#engraving .verse")
    assert page.locator("#word-lines span").all_inner_texts() == VERSE.split()
    placed = starts(page)
    page.evaluate(f"app.seek({placed[2] + 0.05})")
    assert page.inner_text("#word-lines .lit") == page.text_content("#engraving .verse.lit").strip() == "song"
    assert_accessible(page)

    page.focus("#word-lines")
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    page.fill("#dialog input", "<b>tune")
    page.keyboard.press("Enter")
    page.wait_for_selector("#engraving >> text=<b>tune")
    assert b"<b>tune" in downloaded(page, "Karaoke file")

    page.click("#word-lines >> text=Bring")
    line = VERSE.split().index("Bring")
    page.click("#line-later")
    assert starts(page)[line] > placed[line]
    page.keyboard.press("Control+z")
    assert starts(page) == placed
    page.evaluate(f"app.seek({placed[line + 1]})")
    page.click("#pin-line")
    assert starts(page)[line] == pytest.approx(placed[line + 1], abs=0.1)
    assert page.inner_text("#pin-line") == "Unpin"

    (tmp_path / "words.txt").write_bytes(VERSE.replace("song", "café").encode("utf-16"))
    drop(page, tmp_path / "words.txt")
    page.wait_for_selector("#word-lines >> text=café")
    page.click("#more-formats")
    assert "café" in downloaded(page, "Timed lyrics (LRC)").decode()


def test_sections_are_named_selected_and_corrected_together(open_tune):
    page = open_tune(ODE[:15] * 2)
    for first_bar in ("1", "5"):
        page.keyboard.press("Escape")
        page.click("#edit-section")
        page.get_by_label("Name").fill("Verse")
        page.get_by_label("First bar").fill(first_bar)
        page.keyboard.press("Enter")
        page.wait_for_selector("#dialog", state="hidden")
    page.get_by_label("Verse, bars 5 to 8").click()
    assert page.inner_text("#print") == "Print bars 5–8"
    page.click("#edit-section")
    page.get_by_label("Name", exact=True).fill("Refrain")
    page.keyboard.press("Enter")
    page.wait_for_selector("#dialog", state="hidden")
    assert page.locator("#sections button").all_inner_texts() == ["Refrain", "Refrain"]

    page.check("#every-repeat")
    page.click("#engraving #n2 .notehead", force=True)
    page.keyboard.press("ArrowUp")
    notes = shown_sheet(page)["notes"]
    assert (notes[2]["midi"], notes[17]["midi"]) == (68, 68)


def test_another_reading_of_the_bars_and_a_given_tonic_take_a_click(open_tune, client):
    page = open_tune()
    address = f"/api/songs/{page.evaluate('app.open.song.id')}"

    def document_in(meter, revision):
        edits = {"revision": revision, "edits": [{"op": "meter", "meter": meter}]}
        return client.post(f"{address}/edits", json=edits).json()["document"]

    waltz, march = document_in("3/4", 0), document_in("4/4", 1)
    march["sheets"][0]["state"]["readings"] = [{**waltz["sheets"][0]["state"], "label": "3/4"}]
    client.put(f"{address}/sheet", json={"revision": 2, "document": march}).raise_for_status()
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    page.click("#doubts >> text=Try 3/4")
    assert shown_sheet(page)["meter"] == "3/4"

    page.click("text=Give the tonic")
    page.fill("#dialog input", "D4")
    page.keyboard.press("Enter")
    page.wait_for_selector("#degrees li")
    assert page.locator("#degrees strong").all_inner_texts() == ["Sa", "Re", "Ga", "Ma", "Pa"]
    page.click("#more-formats")
    assert b"G G m | P P m" in downloaded(page, "Sargam")


def test_the_pitch_track_is_shifted_silenced_drawn_and_exported(visit, client, tmp_path):
    page = visit("song")
    drop(page, write_wav(tmp_path / "pitch.wav", sing(transpose=3.0)))
    note = max(shown_sheet(page)["notes"], key=lambda note: note["offset"] - note["onset"])
    (start, end), midi = note["performed"], note["midi"]
    client.delete(f"/api/jobs/{page.evaluate('app.open.job?.id')}")

    def pitch():
        curve = shown_sheet(page).get("curve") or page.evaluate("app.open.song.curves.melody")
        return curve[round((start + end) / 2 / 0.02)]

    page.click("#pitch-tab")
    drag(page, spot(page, start, midi), spot(page, end, midi))
    page.click("text=Octave up")
    assert pitch() == pytest.approx(midi + 12, abs=0.6)
    assert midi + 12 in [note["midi"] for note in shown_sheet(page)["notes"]]
    page.keyboard.press("Delete")
    assert pitch() is None
    page.click("#pitch-buttons >> text=Draw")
    drag(page, spot(page, start, midi + 2), spot(page, end, midi + 2))
    assert pitch() == pytest.approx(midi + 2, abs=0.3)
    until(page, "!document.getElementById('pitch-lines').innerText.includes('Listening')")
    assert_accessible(page)

    page.keyboard.press("Escape")
    page.click("#pitch-buttons >> text=Export")
    times, hz = np.loadtxt(downloaded(page, "CSV").decode().splitlines(), delimiter=",").T
    assert np.interp((start + end) / 2, times, hz) == pytest.approx(440 * 2 ** ((midi - 67) / 12), rel=0.02)
    client.delete(f"/api/songs/{page.evaluate('app.open.song.id')}")

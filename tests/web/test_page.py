"""The page in Chromium, at phone width: humming, singing and the library."""

import numpy as np
import pytest

from support.catalogue import write_track
from support.page import PHONE, assert_accessible, shown_sheet, until
from support.sound import write_wav


def press(page, name):
    """By keyboard alone."""
    for _ in range(60):
        page.keyboard.press("Tab")
        focused = page.evaluate(
            "(document.activeElement.ariaLabel ?? document.activeElement.innerText).trim()"
        )
        if focused == name:
            return page.keyboard.press("Enter")
    raise AssertionError(f"Tab never reaches {name}")


def titles(page):
    return page.locator("#songs .title").all_inner_texts()


def test_a_hum_is_answered_without_pressing_stop(visit, client, demo):
    client.post("/api/hum", content=demo.hum.read_bytes())  # Waits until the server has warmed up.
    page = visit("hum", PHONE)
    page.focus("#record")
    page.keyboard.press("Space")
    best = page.locator("#matches .best")
    assert best.locator("h2").inner_text() == "Greensleeves" and "<img src=x" in best.inner_text()
    until(
        page,
        "matches.querySelector('canvas').getContext('2d').getImageData(0, 0, 300, 99).data.some(Boolean)",
    )
    press(page, "Replay it")
    until(page, "audio.currentTime > 0")
    press(page, "That's it")
    page.wait_for_selector("text=Hum kept")
    assert_accessible(page)
    page.reload()
    assert best.locator("h2").inner_text() == "Greensleeves"

    press(page, "Replay it")  # The recording has outlasted the reload.
    until(page, "audio.currentTime > 0")
    page.evaluate("location.hash = 'hums'")
    page.get_by_label("Play the hum of Greensleeves").click()
    page.get_by_label("Remove the hum of Greensleeves").click()
    page.click("#dialog .primary")
    until(page, "!hums.innerText.includes('Greensleeves')")
    assert "Greensleeves" not in [hum["song"]["title"] for hum in client.get("/api/hums").json()["hums"]]


@pytest.mark.parametrize("looks", [[(1, 0.9), (0, 0.9), (0, 0.3), (0, 0.8), (0, 0.8)], [(1, 0.9), (0, 0.96)]])
def test_humming_is_cut_short_only_by_a_sure_answer_or_the_same_one_twice(visit, client, demo, looks):
    result = client.post("/api/hum?curves=true", content=demo.hum.read_bytes()).json()
    answers = [
        {**result, "found": chance > 0.5, "matches": [{**result["matches"][rank], "probability": chance}]}
        for rank, chance in looks
    ]
    page = visit("hum", PHONE)
    page.route("**/api/hum?*", lambda route: route.fulfill(json=answers.pop(0)))
    page.tap("#record")
    assert page.inner_text("#matches .best h2") == "Greensleeves"
    assert answers == [] and page.inner_text("#record") == "Hum"


def test_a_midi_song_plays_from_the_matched_place(visit, demo, tmp_path):
    from melodysuite import Recording

    hz = Recording(demo.music / "Auld Lang Syne.mid").melody().hz[1180:]
    track = tmp_path / "hum.csv"
    track.write_text("".join(f"{frame / 100},{value * 0.7}\n" for frame, value in enumerate(hz)))
    page = visit("hum", PHONE)
    page.set_input_files("#hum-file", track)
    page.evaluate("audio.addEventListener('loadeddata', () => (window.began = audio.currentTime))")
    page.click("#matches .best .round")
    until(page, "audio.currentTime > window.began")
    assert page.evaluate("began") == pytest.approx(11.9, abs=1.5)
    assert page.inner_text("#playing") == "Auld Lang Syne"


def test_a_refused_microphone_and_no_match_say_what_to_do(visit, tmp_path):
    page = visit("hum", PHONE)
    page.context.clear_permissions()
    page.context.grant_permissions([])
    page.click("#record")
    page.wait_for_selector("#hum-notice >> text=Allow it for this page")
    noise = np.random.default_rng(0).normal(0, 0.1, 80000)
    page.set_input_files("#hum-file", write_wav(tmp_path / "noise.wav", noise))
    page.wait_for_selector("#hum-notice >> text=Try ten seconds")
    assert page.inner_text("#hum-status") == "No match."


def test_singing_becomes_a_score_that_replays(visit, client):
    page = visit("sing", PHONE)
    page.tap("#sing")
    page.wait_for_selector("#sing-stage .listening >> text=/0:(0[3-9]|[1-5])/")
    page.tap("#sing")
    assert len(shown_sheet(page)["notes"]) >= 3 and page.inner_text("#song-title").startswith("Recording 2")
    page.tap("#play")
    until(page, "audio.played.length && !app.player.silent")
    assert_accessible(page)
    client.delete(f"/api/songs/{page.evaluate('app.open.song.id')}")


def test_songs_are_added_renamed_and_removed(visit, tmp_path):
    page = visit("hum", PHONE)
    press(page, "Library")
    page.fill("#search", "twinkle")
    page.wait_for_selector("#library-status >> text=/^1 song$/")
    (tmp_path / "broken.mp3").write_bytes(bytes(99))
    name = f"twinkle{'e' * 90}"
    page.set_input_files("#add-files", [tmp_path / "broken.mp3", write_track(tmp_path / f"{name}.csv", 0)])
    page.wait_for_selector("text=1 song added, 1 failed.")
    assert page.inner_text("#add-errors").startswith("broken.mp3: ") and len(titles(page)) == 2
    assert_accessible(page)

    page.get_by_label(f"Rename {name}").click()
    page.get_by_label("Title", exact=True).fill("<b>Twinkle</b> again")
    page.keyboard.press("Enter")
    page.wait_for_selector("#dialog", state="hidden")
    page.reload()
    page.get_by_role("button", name="Remove <b>Twinkle</b> again").click()
    page.wait_for_selector("#dialog >> text=the name that you gave it")
    page.click("#dialog .primary")
    page.wait_for_selector("#library-status >> text=/^1 song$/")
    page.keyboard.press("Enter")  # Undo has the focus.
    page.get_by_role("button", name="Remove <b>Twinkle</b> again").click()
    page.click("#dialog .primary")
    page.wait_for_selector("#library-status >> text=/^1 song$/")
    page.tap("#library-nav >> text=Removed")
    page.get_by_role("button", name="Delete <b>Twinkle</b> again").click()
    page.click("#dialog .primary")
    until(page, "!removed.innerText.includes('Twinkle')")
    page.tap("#library-nav >> text=Songs")
    assert page.input_value("#search") == "twinkle"


def test_the_librarys_filter_and_order_survive_a_reload(visit):
    page = visit("library", PHONE)
    page.select_option("#kind", "symbolic")
    page.select_option("#sort", "-duration")
    page.reload()
    page.wait_for_selector("#library-status >> text=/^3 songs$/")
    lengths = [about.split()[-1] for about in page.locator("#songs .soft").all_inner_texts()]
    assert lengths == sorted(lengths, reverse=True) and lengths[0] != lengths[-1]


def test_the_versions_of_a_work_are_found_and_kept(visit):
    page = visit("works", PHONE)
    page.click("#find-works")
    page.wait_for_selector("#works .card")
    page.reload()
    versions = page.locator("#works .card", has_text="lower and faster")
    assert versions.get_by_role("link", name="Amazing Grace", exact=True).inner_text()
    assert_accessible(page)
    versions.get_by_role("button", name="Confirm").click()
    page.wait_for_selector("#works >> text=confirmed")
    page.click("#works-notice >> text=Undo")
    versions.get_by_role("button", name="Dismiss").click()
    versions.wait_for(state="detached")
    page.click("#works-notice >> text=Undo")
    versions.wait_for()

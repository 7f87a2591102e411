"""The page in Chromium: adding many files, finding a phrase, and views that stay true."""

from dataclasses import replace

from melodysuite.index import Library, analyse
from melodysuite.index.db.files import read_file_state
from support.catalogue import write_performance, write_track, write_tracks
from support.page import PHONE, assert_accessible, downloaded, shown_sheet, until
from support.tunes import BIRTHDAY


def test_a_folder_is_added_across_a_reload_and_says_what_was_passed_over(visit, client, tmp_path):
    music = tmp_path / "music"
    write_tracks(music / "queue", 3, first_seed=40)
    write_track(music / "$RECYCLE.BIN" / "old.csv", 50)
    (music / "booklet.pdf").write_bytes(b"%PDF")
    page = visit("library?search=song04", PHONE)
    held = []
    page.route(
        "**/files/*", lambda route: held.append(route) if held else (held.append(0), route.continue_())
    )
    page.set_input_files("#add-folder", music)
    page.wait_for_selector("#add-work >> text=(2 of 3)")
    page.once("dialog", lambda question: question.accept())
    page.route("**/files/*", lambda route: route.continue_())
    page.reload()
    page.wait_for_selector("#add-status >> text=3 songs added.")
    passed_over = page.inner_text("#passed-over")
    assert (
        "(recycle bin): music/$RECYCLE.BIN/old.csv" in passed_over
        and "(document): music/booklet.pdf" in passed_over
    )

    page.wait_for_selector("#library-status >> text=3 songs")
    assert downloaded(page, "Playlist (M3U)").count(b"song04") >= 3
    for song in client.get("/api/index/list?search=song04").json()["songs"]:
        client.delete(f"/api/songs/{song['id']}")


def test_a_phrase_is_played_on_the_keyboard_or_taken_from_a_sheet(visit, add_tune, client):
    song = add_tune(BIRTHDAY + BIRTHDAY)
    page = visit("find", PHONE)
    for name in ["D4", "D4", "E4", "D4", "G4", "F♯4", "D4", "D4", "E4", "D4", "A4", "G4", "C5"]:
        page.get_by_label(name, exact=True).click()
    page.click("#take-back")
    page.click("#find-form .primary")
    card = page.locator("#found > li", has=page.locator(f"a[href^='#song/{song}?']"))
    assert card.locator(".chips button").first.inner_text() == "0:00"
    assert card.locator(".chips button").count() == 2
    assert_accessible(page)

    card.get_by_role("link").click()
    shown_sheet(page)
    assert page.evaluate("app.open.passage.start") in (0, 12)
    page.click("#find-passage")
    card.get_by_text("your passage").wait_for()

    client.delete(f"/api/songs/{song}")
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    page.wait_for_selector("#find-notice >> text=no longer in the library")
    page.click("header >> text=Score")
    page.wait_for_selector("#song-notice >> text=no longer in the library")


def test_an_unsure_song_is_relinked_and_keeps_the_genre_that_it_was_given(visit, client, index, tmp_path):
    whole = write_performance(tmp_path / "whole.csv", 90, seconds=30)
    with Library(index) as library:
        (song,) = library.add_analyses([replace(analyse(whole), file=read_file_state(whole))])
    client.patch(f"/api/songs/{song}", json={"genre": "fado"})
    whole.unlink()
    page = visit("library?marked=missing", PHONE)
    page.wait_for_selector("#songs .mark.missing")
    page.set_input_files("#add-files", write_performance(tmp_path / "part.csv", 90, seconds=20, silence=2))
    page.wait_for_selector("#unsure >> text=the genre that you gave it")
    page.tap("text=Yes, relink")
    page.wait_for_selector("#library-status >> text=No song matches.")
    described = client.get(f"/api/songs/{song}").json()
    assert described["path"].endswith("part.csv") and described["given_genre"]["name"] == "fado"
    client.delete(f"/api/songs/{song}")


def test_the_hum_view_follows_the_library(visit, add_tune, client):
    song = add_tune()
    match = {"id": song, "title": "Old name", "probability": 0.9, "start": 0, "end": 9, "transpose": 0}
    page = visit("sing")
    page.evaluate(
        "(match) => (sessionStorage.hum = JSON.stringify({ found: true, matches: [match] }))", match
    )
    page.route("**/api/songs", lambda route: route.fulfill(json={"total": 0, "songs": []}), times=1)
    page.evaluate("location.hash = 'hum'")
    page.wait_for_selector("#hum-notice >> text=Your library is empty")
    page.reload()
    page.wait_for_selector("#matches >> text=Tune")
    assert page.is_hidden("#hum-notice")
    page.click("header >> text=Sing")
    client.delete(f"/api/songs/{song}")
    page.click("header >> text=Hum")
    until(page, "!matches.children.length")

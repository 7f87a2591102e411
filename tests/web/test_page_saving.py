"""The page in Chromium: nothing that a user made is lost, and an export is what the screen showed."""

import random
import re

from support.page import PHONE, downloaded, shown_sheet, until

COVERED_BUTTONS = """() => {
  const notice = document.getElementById("edit-notice").getBoundingClientRect();
  return [...document.querySelectorAll("button, select, input")].filter((control) => {
    const { left, right, top, bottom } = control.getBoundingClientRect();
    const overlaps = left < notice.right && right > notice.left && top < notice.bottom && bottom > notice.top;
    return overlaps && !control.closest("#edit-notice");
  }).map((control) => control.outerHTML);
}"""


# A document here is the list of the edits that made it. Gives the runs whose last request ends elsewhere than
# the same presses would have, one by one.
LEFTOVERS_THAT_DIFFER = """async (runs) => {
  const { Ledger } = await import("/static/song/ledger.js");
  return runs.filter((presses) => {
    const ledger = Object.assign(new Ledger({}), { past: [["a"]], future: [["a", "b", "c"]] });
    ledger.sheet = { document: ["a", "b"] };
    let [past, wanted, future] = [[...ledger.past], ledger.sheet.document, [...ledger.future]];
    presses.forEach((press, op) => {
      ledger.waiting.push(press === "edit" ? { id: op, make: { op } } : { id: op, direction: press });
      if (press === "edit") [past, wanted, future] = [[...past, wanted], [...wanted, op], []];
      if (press === "undo" && past.length) [future, wanted] = [[...future, wanted], past.pop()];
      if (press === "redo" && future.length) [past, wanted] = [[...past, wanted], future.pop()];
    });
    const made = (before, { edits, document }) => document ?? [...before, ...edits.map(({ op }) => op)];
    return String(ledger.leftover().changes.reduce(made, ledger.sheet.document)) !== String(wanted);
  });
}"""


def song_of(page):
    return f"/api/songs/{page.evaluate('app.open.song.id')}"


def test_corrections_outlast_another_song_a_dead_server_and_a_reload(open_tune, add_tune, client):
    page = open_tune()
    song, hash_ = song_of(page), page.evaluate("location.hash")

    def first_pitch():
        return client.get(f"{song}/sheet").json()["notes"][0]["midi"]

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    page.route("**/edits", lambda route: route.abort())
    press("ArrowRight", "ArrowUp", "ArrowUp", "ArrowUp")
    page.wait_for_selector("#edit-notice >> text=Your changes are kept")
    page.evaluate(f"location.hash = 'song/{add_tune()}'")
    until(page, f"app.open.sheet && '#song/' + app.open.song.id !== '{hash_}'")
    page.unroute("**/edits")
    page.evaluate(f"location.hash = '{hash_}'")
    until(page, f"app.open.sheet && '#song/' + app.open.song.id === '{hash_}'")
    assert shown_sheet(page)["notes"][0]["midi"] == first_pitch() == 69

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/edits", lose_the_answer)
    press("ArrowRight", "ArrowUp", "ArrowUp", "Shift+ArrowUp", "Control+z", "ArrowUp")
    page.wait_for_selector("#saved >> text=Not saved yet")
    page.once("dialog", lambda question: question.accept())
    page.reload()
    assert shown_sheet(page)["notes"][0]["midi"] == first_pitch() == 72
    assert page.is_hidden("#notice") and page.is_hidden("#edit-notice")

    dice = random.Random(0)
    runs = [dice.choices(["edit", "undo", "redo"], k=dice.randint(1, 9)) for _ in range(300)]
    assert page.evaluate(LEFTOVERS_THAT_DIFFER, runs) == []


def test_undo_covers_the_title_and_going_back_even_after_a_reload(open_tune):
    page = open_tune()
    title = page.inner_text("#song-title")
    page.click("#rename-song")
    page.get_by_label("Title", exact=True).fill("Joy")
    page.keyboard.press("Enter")
    page.wait_for_selector("#song-title >> text=Joy")
    page.keyboard.press("Control+z")
    page.wait_for_selector(f"#song-title >> text={title}")

    page.select_option("#meter", "3/4")
    page.click("#revert")
    page.click("#dialog >> text=Cancel")
    assert shown_sheet(page)["meter"] == "3/4"
    page.click("#revert")
    page.click("#dialog .primary")
    assert shown_sheet(page)["meter"] == "4/4"
    page.reload()
    shown_sheet(page)
    page.keyboard.press("Control+z")
    assert shown_sheet(page)["meter"] == "3/4"


def test_a_passage_is_the_same_bars_everywhere_and_a_stale_window_exports_nothing(open_tune, client):
    page = open_tune()
    for field, number in (("#first-bar", "3"), ("#last-bar", "6")):
        page.fill(field, number)
        page.press(field, "Enter")
    for control in ("#bar-later", "#tempo-half", "#tempo-double", "#tempo-double"):
        page.click(control)
        bars = {bar["number"]: bar for bar in shown_sheet(page)["bars"]}
        first, last = map(int, re.findall(r"\d+", page.inner_text("#print")))
        exported = re.findall(rb'<measure [^>]*number="(\d+)"', downloaded(page, "MusicXML"))
        assert list(map(int, exported)) == list(range(first, last + 1)), control
        assert page.locator("#passage-marks div").count() == last - first + 1
        looped = page.evaluate("[app.player.passage.start, app.player.passage.end]")
        assert looped == [bars[first]["start"], bars[last]["end"]]

    elsewhere = {"revision": shown_sheet(page)["revision"], "edits": [{"op": "meter", "meter": "3/4"}]}
    client.post(f"{song_of(page)}/edits", json=elsewhere).raise_for_status()
    downloads = []
    page.on("download", lambda download: downloads.append(download))
    page.click("[data-format=mid]")
    page.wait_for_selector("#edit-notice >> text=check it, and try again")
    assert shown_sheet(page)["meter"] == "3/4" and downloads == []


def test_messages_cover_no_button_and_name_no_flag_and_the_score_recovers(open_tune):
    page = open_tune(device=PHONE)
    page.route("**/export?*", lambda route: route.abort(), times=1)
    page.tap("#transpose-up")
    page.wait_for_selector("#engraving >> text=did not answer")
    assert shown_sheet(page)["transpose"] == 1

    page.fill("#tempo", "9000")
    page.press("#tempo", "Enter")
    page.wait_for_selector("#edit-notice")
    assert page.evaluate(COVERED_BUTTONS) == []
    assert page.inner_text("#edit-notice span") == "The tempo must be a number from 20 to 400."

    plainly = "async (text) => (await import('/static/wording.js')).plainly(text)"
    for message, shown in (
        ("the bars are doubtful; set --meter if they are wrong", "The bars are doubtful; check the metre."),
        ("a.mp3: it took too long; allow it more with --time-limit", "a.mp3: it took too long."),
    ):
        assert page.evaluate(plainly, message) == shown

    page.evaluate(
        "AudioWorklet.prototype.addModule = () => Promise.reject(new DOMException('', 'AbortError')), 0"
    )
    page.tap("nav >> text=Sing")
    page.tap("#sing")
    page.wait_for_selector("#sing-notice >> text=The server did not answer")

"""The routes that add many files, look after what the user made, and find a phrase."""

import csv
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from melodysuite.index import Library
from support.catalogue import write_track, write_tracks
from support.tunes import JIG

pytest.importorskip("fastapi", reason="the web extra is not installed")

from melodysuite.apps.web.jobs.channel import Cancelled, Channel

UP = {"op": "move", "ids": [0], "semitones": 1}


@pytest.fixture(autouse=True)
def library_as_it_was(index):
    with Library(index) as library:
        before = {song.id for song in library.songs()}
        yield
        library.remove([song.id for song in library.songs() if song.id not in before])


def finished(client, job):
    while job["state"] == "running":
        time.sleep(0.05)
        job = client.get(f"/api/jobs/{job['id']}").json()
    return job


def start_batch(client, files):
    batch = client.post("/api/batches", json={"files": list(files)}).json()
    for number in batch["wanted"]:
        content = list(files.values())[number]
        client.put(f"/api/batches/{batch['id']}/files/{number}", content=content).raise_for_status()
    return client.post(f"/api/batches/{batch['id']}/jobs").json()


def listed(client, search):
    return client.get("/api/index/list", params={"search": search}).json()["songs"]


def book(*tunes):
    """Each tune lasts some eleven minutes."""
    return "\n".join(
        f"X:{number}\nT:Slow air {number}\nM:4/4\nL:1/1\nQ:1/4=20\nK:C\n{'|'.join(notes * 7)}|]\n"
        for number, notes in enumerate(tunes, 1)
    ).encode()


def test_a_long_book_is_added_edited_and_completed_without_duplicates(client):
    def add(content):
        return finished(client, client.post("/api/jobs/add", files={"file": ("airs.abc", content)}).json())

    tunes = ["CDEFGABc", "cGEGCEGA", "DFAdcAFE", "EGBGFADF"]
    assert add(book(*tunes))["songs"] == 4
    ids = [song["id"] for song in listed(client, "slow air")]
    edited = book(*tunes[:3], "EGBGFADD")
    assert add(edited)["state"] == "done" and [song["id"] for song in listed(client, "slow air")] == ids
    client.delete(f"/api/songs/{ids[1]}")
    assert client.post("/api/index/add", files={"file": ("airs.abc", edited)}).status_code == 200
    assert len(listed(client, "slow air")) == 4


def test_a_batch_takes_what_index_add_takes_and_stays_in_its_folder(client, index, tmp_path):
    one, two, three = (path.read_bytes() for path in write_tracks(tmp_path, 3, first_seed=60))
    files = {
        "music/.38 Special.csv": one,
        "music/.hidden/b.csv": two,
        "music/@eaDir/c.csv": two,
        "music/notes.txt": b"Bought in 1979.",
        "music/broken.mp3": bytes(99),
        "../../special escape.csv": two,
        "special escape.csv": three,
        "cover.pdf": b"%PDF",
    }
    report = finished(client, start_batch(client, files))["report"]
    assert (report["added"], report["failed"]) == (3, 1) and "broken.mp3: " in report["errors"][0]
    assert report["passed_over"] == {
        "hidden folder": ["music/.hidden/b.csv"],
        "system folder": ["music/@eaDir/c.csv"],
        "text file": ["music/notes.txt"],
        "document": ["cover.pdf"],
    }
    assert [song["title"] for song in listed(client, "38 special")] == [".38 Special"]
    assert all(song["uploaded"] for song in listed(client, "special"))
    assert "incoming" not in str(report) and not list(index.parent.glob(".*incoming*"))


@pytest.mark.parametrize("delay", [0, 0.03, 0.1])
def test_a_cancelled_batch_says_exactly_what_it_added(client, tmp_path, delay):
    files = {f"halted {n}.csv": write_track(tmp_path / "a.csv", 70 + n).read_bytes() for n in range(6)}
    job = start_batch(client, files)
    time.sleep(delay)
    report = finished(client, client.delete(f"/api/jobs/{job['id']}").json()).get("report")
    report = report or {"added": 0, "cancelled": 6}
    finished(client, start_batch(client, {}))  # Its turn comes when the other has surely ended.
    assert report["added"] == len(listed(client, "halted")) == 6 - report.get("cancelled", 0)


def test_either_a_cancel_or_the_storing_comes_first(tmp_path):
    early, late = Channel(tmp_path / "early"), Channel(tmp_path / "late")
    assert early.cancel()
    with pytest.raises(Cancelled):
        Channel(tmp_path / "early").begin_storing()
    Channel(tmp_path / "late").begin_storing()
    assert not late.cancel()


def test_a_removed_upload_comes_back_with_its_file_and_all_that_was_made_of_it(client, tmp_path):
    added = client.post(
        "/api/index/add", files={"file": ("kept.csv", write_track(tmp_path / "a.csv", 80).read_bytes())}
    )
    song = added.json()["id"]
    for changes in ({}, {"genre": "Fado"}):
        client.patch(f"/api/songs/{song}", json=changes)
        assert bool(client.get(f"/api/songs/{song}/user-data").json()["user_data"]) == bool(changes)
        client.delete(f"/api/songs/{song}?keep=true")
        assert client.get("/api/removed").json()["songs"][0]["id"] == song
        assert client.post(f"/api/removed/{song}").json()["id"] == song
        assert client.get(f"/api/songs/{song}").json()["has_file"]
    assert client.get(f"/api/songs/{song}").json()["given_genre"]["name"].lower() == "fado"
    assert client.post(f"/api/removed/{song}").status_code == 404


def test_a_change_that_is_sent_again_is_made_once(client, add_tune):
    address = f"/api/songs/{add_tune()}"
    change = {"revision": 0, "change": "first", "edits": [UP]}
    with ThreadPoolExecutor(3) as threads:
        sheets = list(threads.map(lambda _: client.post(f"{address}/edits", json=change).json(), range(3)))
    assert {(sheet["revision"], sheet["notes"][0]["midi"]) for sheet in sheets} == {(1, 67)}
    for stale in ("export?format=mid&revision=0", "pitch?revision=0"):
        assert client.get(f"{address}/{stale}").status_code == 409


def test_every_format_is_exported_or_says_what_it_needs(client, add_tune):
    address, formats = f"/api/songs/{add_tune()}", client.get("/api/formats").json()
    bare = {
        one["name"]: client.get(f"{address}/export?format={one['name']}")
        for one in formats["notes"]
        if one["needs"]
    }
    assert all(answer.status_code == 400 and "--" not in answer.text for answer in bare.values())
    edits = [{"op": "syllable", "id": 4, "text": "joy"}, {"op": "chord", "at": 2, "name": "D"}]
    client.post(f"{address}/edits", json={"revision": 0, "edits": edits}).raise_for_status()
    for route, subject in (("export", "notes"), ("pitch", "pitch")):
        for one in (one for one in formats[subject] if one["needs"] != "tonic"):
            answer = client.get(
                f"{address}/{route}", params={"format": one["name"], "first_bar": 2, "last_bar": 3}
            )
            assert answer.status_code == 200 and answer.content, one
            assert answer.headers["content-disposition"].endswith(one["suffix"])
            assert one["needs"] != "words" or b"joy" in answer.content


def test_a_song_is_transcribed_from_what_is_kept(client, add_tune, index):
    song = add_tune()
    first = client.post(f"/api/transcribe?song={song}").json()
    with Library(index) as library:
        path = library.song(song).path
    assert first["notes"] == client.post("/api/transcribe", content=path.read_bytes()).json()["notes"]
    path.write_bytes(b"no longer MIDI")
    assert client.post(f"/api/transcribe?song={song}").json() == first


def test_a_phrase_and_a_list_come_as_a_table_or_a_playlist(client, add_tune):
    song = add_tune(JIG)
    phrase = {"phrase": "C4 C4 C4 D4 E4 E4 D4 E4 F4 G4 C5 C5 C5 G4 G4 G4"}
    assert client.post("/api/find", params=phrase).json()["matches"][0]["id"] == song
    rows = list(csv.DictReader(client.post("/api/find", params=phrase | {"format": "csv"}).text.splitlines()))
    assert rows[0]["id"] == str(song)
    assert client.post("/api/find", params=phrase | {"format": "m3u"}).text.startswith("#EXTM3U")
    assert client.post("/api/find", params={"phrase": "no notes here"}).status_code == 400

    table = client.get("/api/index/list", params={"format": "csv", "range": "C4-C5", "search": "tune"}).text
    assert [row["id"] for row in csv.DictReader(table.splitlines())] == [str(song)]
    assert client.get("/api/index/list?tempo=fast").status_code == 400

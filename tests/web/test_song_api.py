"""The routes behind the page's work on a song: jobs, corrections, exports and upkeep."""

import io
import signal
import time
from pathlib import Path

import pretty_midi
import pytest

from melodysuite.index import Library
from support.catalogue import start, write_track
from support.sound import sing, write_wav

pytest.importorskip("fastapi", reason="the web extra is not installed")

from melodysuite.apps.transcription import open_sheet
from melodysuite.apps.web.http import answers
from melodysuite.apps.web.jobs.channel import Cancelled, Channel
from melodysuite.runtime.progress import report

UP = {"op": "move", "ids": [0], "semitones": 1}


def finished(client, job):
    while job["state"] == "running":
        time.sleep(0.1)
        job = client.get(f"/api/jobs/{job['id']}").json()
    return job


def start_adding(client, path, name=None):
    return client.post("/api/jobs/add", files={"file": (name or path.name, path.read_bytes())}).json()


def edit(client, song, revision, *edits, **more):
    return client.post(f"/api/songs/{song}/edits", json={"revision": revision, "edits": edits, **more})


def pitches_in(response):
    return [note.pitch for note in pretty_midi.PrettyMIDI(io.BytesIO(response.content)).instruments[0].notes]


def test_a_song_is_worked_out_once_opens_without_its_file_and_is_removed(client, tmp_path):
    recording = write_wav(tmp_path / "a.wav", sing(transpose=1.0))
    job = finished(client, start_adding(client, recording, "con.wav"))
    assert job["state"] == "done" and job["done"][0] == "sheet-auto"
    address = f"/api/songs/{job['song']}"
    song, sheet = client.get(address).json(), client.get(f"{address}/sheet").json()
    assert song["missing"] == [] and song["vocals"] and any(song["curves"]["melody"])
    assert answers.Sheet.model_validate(sheet).notes and Path(song["path"]).name == "con_.wav"
    assert finished(client, start_adding(client, recording))["song"] == job["song"]

    away = Path(song["path"]).rename(tmp_path / "away.wav")
    assert client.get(f"{address}/sheet").json() == sheet
    assert client.get(f"{address}/picture").content.startswith(b"\x89PNG")
    assert edit(client, job["song"], 0, {"op": "lead", "lead": "voice"}).json()["lead"] == "voice"

    away.rename(song["path"])
    assert client.delete(address).status_code == 200 and client.get(address).status_code == 404
    assert client.delete(f"/api/removed/{job['song']}").status_code == 200  # It had a correction.
    assert not Path(song["path"]).parent.exists()


def test_a_cancelled_or_failed_add_leaves_nothing(client, index, demo, tmp_path):
    before = client.get("/api/index/info").json()["songs"]
    ahead, waiting = start_adding(client, demo.raga), start_adding(client, demo.hum)
    for job in (waiting, ahead):
        assert client.delete(f"/api/jobs/{job['id']}").json()["state"] == "cancelled"
    (tmp_path / "broken.mp3").write_bytes(bytes(99))
    failed = finished(client, start_adding(client, tmp_path / "broken.mp3"))  # Its turn comes after theirs.
    assert failed["state"] == "failed" and failed["error"].startswith("broken.mp3: ")
    if (song := client.get(f"/api/jobs/{ahead['id']}").json().get("song")) is not None:
        client.delete(f"/api/songs/{song}")
    assert client.get("/api/index/info").json()["songs"] == before
    left = {path.name for path in index.with_name("library.db.songs").glob("*/*")}
    assert not left & {"raga.wav", "hum.wav", "broken.mp3"}


def test_work_tells_its_progress_and_stops_at_the_next_report_after_a_cancel(tmp_path):
    worker, server = Channel(tmp_path / "job"), Channel(tmp_path / "job")

    def work():
        report("Listening", 0.25)
        server.cancel()
        report("Writing", 0.5)

    with pytest.raises(Cancelled):
        worker.run(work)
    assert server.read() == {"stage": "Listening", "share": 0.25}


def test_a_correction_is_in_every_export_until_it_is_undone(client, add_tune):
    song = add_tune()
    heard = client.get(f"/api/songs/{song}/sheet").json()
    chord = {"op": "chord", "at": 0, "name": "D"}
    sheet = edit(client, song, 0, UP, chord, {"op": "transpose", "semitones": 2}).json()
    assert (sheet["revision"], sheet["notes"][0]["midi"]) == (1, 67)
    assert {midi % 12 for midi in sheet["chords"][0]["midi"]} == {2, 6, 9}

    def export(format, **options):
        return client.get(f"/api/songs/{song}/export", params={"format": format, **options})

    assert pitches_in(export("mid"))[:3] == [69, 68, 69]
    assert pitches_in(export("mid", start=2, end=4)) == [71, 69, 68, 66]
    assert pitches_in(export("mid", start=14)) == [66, 64, 64]
    assert pitches_in(client.post(f"/api/transcribe?song={song}&format=mid&meter=3/4"))[0] == 69
    assert export("json").json()["notes"][0]["midi"] == 69
    assert "<root-step>E</root-step>" in export("musicxml").text
    assert export("pdf", paper="letter").content.startswith(b"%PDF")

    undone = client.put(f"/api/songs/{song}/sheet", json={"revision": 1, "document": heard["document"]})
    assert undone.json() == {**heard, "revision": 2, "can_unreset": True}


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs POSIX signals")
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGHUP"])
def test_a_correction_outlasts_a_crash_or_a_closed_terminal(index, add_tune, ending):
    httpx, song = pytest.importorskip("httpx"), add_tune()
    with Library(index) as library:
        open_sheet(library, song)
        with start("serve", "--port", 0, "--index", index, "--jobs", 1) as server:
            try:
                with httpx.Client(
                    base_url=server.stdout.readline().strip(), timeout=600, trust_env=False
                ) as own:
                    edit(own, song, 0, UP).raise_for_status()
            finally:
                server.send_signal(getattr(signal, ending))
            assert "Traceback" not in server.communicate()[1]
        assert open_sheet(library, song).transcription.notes[0].midi == 67


def test_a_writer_who_is_behind_is_refused(client, add_tune):
    song = add_tune()
    assert edit(client, song, 0, UP, analysis=0).status_code == 409
    saved = edit(client, song, 0, UP).json()
    assert edit(client, song, 0, {"op": "delete", "ids": [0]}).status_code == 409
    assert client.put(f"/api/songs/{song}/sheet", json={"revision": 0, "document": None}).status_code == 409
    assert client.get(f"/api/songs/{song}/sheet").json() == saved


def test_a_wrong_request_gets_one_line_and_saves_nothing(client, add_tune):
    song = add_tune()
    address = f"/api/songs/{song}"
    for response, status in (
        (edit(client, song, 0, UP, {"op": "fly"}), 400),
        (edit(client, song, 0, {"op": "lead", "lead": ["bass"]}), 400),
        (edit(client, song, 0), 400),
        (edit(client, song, "0", UP), 400),
        (edit(client, 10**9, 0, UP), 404),
        (client.post(f"{address}/edits", content=b"{"), 400),
        (client.post(f"{address}/edits", content=bytes(10**7 + 1)), 413),
        (client.put(f"{address}/sheet", json={"revision": 0, "document": {"version": 99}}), 400),
        (
            client.put(f"{address}/sheet", json={"revision": 0, "document": {"version": 1, "sheets": [1]}}),
            400,
        ),
        (client.get(f"{address}/export?start=3&end=2"), 400),
        (client.get(f"{address}/export?format=svg&width=1"), 400),
        (client.patch(address, json={"title": "a" * 501}), 400),
        (client.get("/api/index/list?sort=colour"), 400),
        (client.get("/api/jobs/none"), 404),
    ):
        assert response.status_code == status, response.request
        assert len(response.json()["error"].splitlines()) == 1
    assert client.get(f"{address}/sheet").json()["revision"] == 0


def test_the_song_limit_holds_for_jobs(client, tmp_path):
    job = finished(client, start_adding(client, write_track(tmp_path / "long.csv", 0, 31 * 60)))
    assert job["error"].startswith("long.csv: is longer than the limit of 30 minutes")


def test_removing_a_song_leaves_the_users_own_file(client, add_tune):
    assert Path(client.delete(f"/api/songs/{add_tune()}").json()["path"]).is_file()

import io
import socket
import wave
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path

import numpy as np
import pytest

from support.catalogue import write_track
from support.cli import melodysuite
from support.media import encode
from support.sound import RATE, sing, write_wav

pytest.importorskip("fastapi", reason="the web extra is not installed")

from melodysuite.apps.web.http import answers


def post(client, route, path, expect=200):
    response = client.post(f"/api/{route}", files={"file": (path.name, path.read_bytes())})
    assert response.status_code == expect, response.text
    return response


def song_called(client, title):
    return client.get("/api/index/list", params={"search": title}).json()["songs"][0]


@pytest.mark.parametrize(
    ("command", "model"),
    [
        ("hum", answers.Search),
        ("covers", answers.Search),
        ("vocals", answers.Vocals),
        ("tonic", answers.Tonic),
        ("genre", answers.Genre),
        ("transcribe", answers.Transcription),
        ("extract", answers.PitchTrack),
    ],
)
def test_a_route_answers_as_its_command_does(client, demo, index, tmp_path, command, model):
    answer = post(client, command, demo.hum).json()
    model.model_validate(answer)
    writes, searches = command in ("extract", "transcribe"), model is answers.Search
    options = ["--index", index] if searches else ["--out-dir", tmp_path] if writes else []
    (printed,) = melodysuite(command, demo.hum, "--json", *options).json
    name = "query" if searches else "file"
    assert answer[name] == "hum.wav"
    for key in printed.keys() - {name, "output", "plot", "sonification", "labels"}:
        assert answer.get(key) == printed[key], key
    assert "requestBody" in client.get("/openapi.json").json()["paths"][f"/api/{command}"]["post"]


def test_two_files_are_told_apart_by_their_field_names(client, demo, tmp_path):
    pair = {"a": ("a.wav", demo.song.read_bytes()), "b": ("a.wav", demo.cover.read_bytes())}
    assert answers.Comparison.model_validate(client.post("/api/compare", files=pair).json()).same_work
    track = write_track(tmp_path / "a.csv", 0).read_bytes()
    scores = client.post(
        "/api/evaluate", files={"estimate": ("e.csv", track), "reference": ("r.csv", track)}
    ).json()
    assert (scores["reference"], scores["overall_accuracy"]) == ("r.csv", 1)


def test_a_bare_body_is_an_upload_and_a_song_id_stands_in_for_one(client, demo):
    assert (
        client.post("/api/hum?top=1", content=demo.hum.read_bytes()).json()["matches"][0]["title"]
        == "Greensleeves"
    )
    song = song_called(client, "frere")
    assert client.post(f"/api/transcribe?song={song['id']}&format=mid").content.startswith(b"MThd")


def test_songs_are_added_once_played_and_taught_a_hum(client, demo, index, tmp_path):
    memo = encode(tmp_path / "memo.wma", sing(rate=44100), 44100, "wmav2")
    added = client.post("/api/index/add", files={"file": ("../../memo.wma", memo.read_bytes())}).json()
    kept = Path(added["path"])
    assert added["status"] == "added" and kept.parents[1] == index.with_name("library.db.songs")
    assert post(client, "index/add", memo).json() == {**added, "status": "unchanged"}
    with wave.open(io.BytesIO(client.get(f"/api/songs/{added['id']}/audio").content)) as converted:
        assert converted.getnframes() / converted.getframerate() == pytest.approx(4.3, abs=0.2)
    post(client, f"songs/{added['id']}/hums", write_wav(tmp_path / "hum.wav", sing()))
    assert client.get("/api/index/info").json()["confirmed_hums"] >= 1

    kept.unlink()
    kept.symlink_to(demo.hum)
    assert client.get(f"/api/songs/{added['id']}/audio").status_code == 404


def test_a_file_is_surveyed_and_made_playable_without_being_kept(client, tmp_path):
    before, tune = client.get("/api/index/info").json()["songs"], write_wav(tmp_path / "a.wav", sing())
    overview = post(client, "overview", tune).json()
    assert overview["transcribe"]["notes"] and set(overview["files"]) == {"mid", "musicxml", "csv", "svg"}
    assert post(client, "playable", tune).content.startswith(b"RIFF")
    assert client.get("/api/index/info").json()["songs"] == before


def test_only_library_files_are_served(client, demo):
    song = song_called(client, "ode to joy")
    part = client.get(f"/api/songs/{song['id']}/audio", headers={"Range": "bytes=8-11"})
    assert (part.status_code, part.content) == (206, b"WAVE")
    for path in (
        "/api/songs/999/audio",
        f"/api/songs/{10**30}/audio",
        "/static/%2e%2e/server.py",
        f"/static/{demo.hum}",
    ):
        assert client.get(path).status_code in (400, 404), path


@pytest.mark.parametrize("route", ["hum", "extract", "index/add"])
def test_a_playlist_opens_neither_files_nor_addresses(client, demo, tmp_path, route):
    with socket.create_server(("127.0.0.1", 0)) as trap:
        trap.setblocking(False)
        url = f"http://127.0.0.1:{trap.getsockname()[1]}/a.wav"
        for target in (demo.hum, url):
            for name, text in (
                ("list.m3u8", f"#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{target}\n#EXT-X-ENDLIST\n"),
                ("list.ffconcat", f"ffconcat version 1.0\nfile '{target}'\n"),
            ):
                for tail in (b"", bytes(range(32)) * 40):  # With a tail it no longer looks like text.
                    (tmp_path / name).write_bytes(text.encode() + tail)
                    assert post(client, route, tmp_path / name, 422).json()["error"].startswith(f"{name}: ")
        with pytest.raises(BlockingIOError):
            trap.accept()


def status_before_the_end(client, headers, body=b""):
    """Send the start of a request that is never finished."""
    with socket.create_connection((client.base_url.host, client.base_url.port), timeout=120) as connection:
        connection.sendall(f"POST /api/hum HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n\r\n".encode() + body)
        return int(connection.recv(4096).split()[1])


def chunk(data):
    return b"%x\r\n%s\r\n" % (len(data), data)


def test_limits_are_enforced_before_an_upload_ends(client, tmp_path):
    assert status_before_the_end(client, "Content-Length: 50000001") == 413
    assert status_before_the_end(client, "Transfer-Encoding: chunked", chunk(bytes(50_000_001))) == 413
    hour = write_wav(tmp_path / "long.wav", np.zeros(3600 * 4000), 4000).read_bytes()
    assert status_before_the_end(client, f"Content-Length: {len(hour)}", hour[: 2**21 + 99]) == 413


def test_a_small_file_of_great_length_is_refused(client, tmp_path):
    for path in (
        encode(tmp_path / "a.flac", np.zeros(130 * RATE), RATE, "flac"),
        write_track(tmp_path / "a.csv", 0, 130),
    ):
        assert "limit of 2 minutes" in post(client, "hum", path, 413).json()["error"]


@pytest.mark.parametrize(
    "request_",
    [
        {},
        {"files": {"file": ("a", b"1"), "more": ("b", b"2")}},
        {"files": {"file": ("a", b"1")}, "data": {"top": "3"}},
        {"content": b"--x\r\nnonsense", "headers": {"Content-Type": "multipart/form-data; boundary=x"}},
        {"content": b"1", "headers": {"Content-Type": "multipart/form-data"}},
        {"content": b"1", "params": {"top": "0"}},
    ],
)
def test_a_malformed_request_gets_one_line(client, request_):
    response = client.post("/api/hum", **request_)
    assert response.status_code == 400 and response.json()["error"]


def test_a_hum_overtakes_queued_analyses(client, demo):
    post(client, "hum", demo.hum)
    with ThreadPoolExecutor(6) as threads:
        analyses = [threads.submit(post, client, "extract", demo.song) for _ in range(6)]
        wait(analyses, return_when=FIRST_COMPLETED)
        assert post(client, "hum", demo.hum).json()["found"]
        assert not all(analysis.done() for analysis in analyses)

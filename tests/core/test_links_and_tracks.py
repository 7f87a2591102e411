"""Files that hold more than one stream, and seeking in them."""

import av
import numpy as np
import pytest
import soxr

from melodysuite import InputError, MelodySuiteWarning, Recording
from melodysuite.audio import ogg_links
from melodysuite.audio.tags import read_tags
from support.cli import melodysuite
from support.media import encode
from support.sound import RATE

pytestmark = pytest.mark.filterwarnings("error::melodysuite.MelodySuiteWarning")

NOISE = soxr.resample(np.random.default_rng(0).normal(0, 0.15, 12 * 4000).astype(np.float32), 4000, RATE)


def noise_file(path, codec, rate, start=0, end=12, **more):
    samples = soxr.resample(NOISE[start * RATE : end * RATE], RATE, rate)
    return encode(path, [samples, samples], rate, codec, **more)


def assert_is_the_noise(recording, seconds):
    samples = recording.audio.samples
    wanted = NOISE[round(recording.start * RATE) :][: len(samples)]
    assert recording.audio.duration == pytest.approx(seconds, abs=0.03)
    for last_second in (slice(0, RATE), slice(len(wanted) - RATE, len(wanted))):
        assert np.corrcoef(samples[last_second], wanted[last_second])[0, 1] > 0.8


def chain(folder, links):
    """Every link has the same serial number, as when one encoder writes them all."""
    options = {"fflags": "+bitexact"}
    files = (
        noise_file(folder / f"{n}.ogg", codec, rate, 4 * n, 4 * n + 4, options=options)
        for n, (codec, rate) in enumerate(links)
    )
    (folder / "chain.ogg").write_bytes(b"".join(file.read_bytes() for file in files))
    return folder / "chain.ogg"


@pytest.mark.parametrize(
    "links",
    [[("libopus", 48000)] * 3, [("flac", 44100), ("libopus", 48000), ("flac", 22050)]],
    ids=["alike", "unlike"],
)
def test_every_link_of_a_chain_is_heard_at_its_time(tmp_path, links, monkeypatch):
    monkeypatch.setattr(ogg_links, "_CHUNK_BYTES", 1000)
    path = chain(tmp_path, links)
    for start, end in [(0, None), (3, 9), (4, None), (4.1, 6), (7.5, None), (10.5, None)]:
        assert_is_the_noise(Recording(path, start=start, end=end), (end or 12) - start)
    with pytest.raises(InputError, match=r"ends at 0:12\.0"):
        _ = Recording(path, start=13).audio


def test_a_chain_whose_last_link_was_cut_off_gives_the_others(tmp_path):
    path = chain(tmp_path, [("libopus", 48000)] * 3)
    path.write_bytes(path.read_bytes()[: ogg_links.ogg_links(path)[2].start + 60])
    with pytest.warns(MelodySuiteWarning, match="truncated"):
        assert_is_the_noise(Recording(path), 8)


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        *(("a.wav", codec) for codec in ("adpcm_ms", "adpcm_ima_wav", "pcm_mulaw")),
        *(("a.aiff", "adpcm_ima_qt"), ("a.mov", "adpcm_ima_qt"), ("a.caf", "alac"), ("a.ogg", "flac")),
    ],
)
def test_a_part_starts_where_it_does_in_the_whole(tmp_path, name, codec):
    path = noise_file(tmp_path / name, codec, 44100)
    assert_is_the_noise(Recording(path, start=8, end=10), 2)


@pytest.fixture
def video(tmp_path):
    """The main sound track has 220 Hz, and the second 330 Hz."""
    with av.open(str(tmp_path / "video.mkv"), "w") as container:
        streams = [container.add_stream("flac", rate=RATE, layout="mono") for _ in range(2)]
        streams[1].metadata["title"] = "With the singer"
        for stream, hz in zip(streams, (220, 330), strict=True):
            tone = sum(np.sin(2 * np.pi * k * hz * np.arange(RATE) / RATE) / k for k in range(1, 6))
            frame = av.AudioFrame.from_ndarray((8000 * tone[None]).astype(np.int16), layout="mono")
            frame.sample_rate, frame.pts = RATE, 0
            container.mux([*stream.encode(frame), *stream.encode(None)])
    return tmp_path / "video.mkv"


def test_other_sound_tracks_are_named_and_can_be_chosen(video, tmp_path):
    plain, second = (
        melodysuite("extract", video, "--json", "--out-dir", tmp_path, *more) for more in ([], ["--track", 2])
    )
    assert "has 2 sound tracks" in plain.err and "--track chooses another: 2 (With the singer)" in plain.err
    assert [round(each.json[0]["median_hz"]) for each in (plain, second)] == [220, 330] and not second.err
    assert "has only 2 sound tracks" in melodysuite("extract", video, "--track", 3, expect=1).err


def test_a_part_of_a_recording_keeps_its_track_unless_given_another(video):
    second = Recording(video, track=2)
    heard = [second, Recording(second, start=0.2), Recording(second, track=1)]
    assert [round(each.melody().summary()["median_hz"]) for each in heard] == [330, 330, 220]


@pytest.mark.parametrize(
    ("name", "codec", "key"),
    [("a.flac", "flac", "UNSYNCEDLYRICS"), ("a.m4a", "aac", "lyrics"), ("a.mp3", "libmp3lame", "lyrics-eng")],
)
def test_lyrics_and_genre_are_read_from_the_tags(tmp_path, name, codec, key):
    tags = {key: "Frère Jacques,\r\n\r\nDormez-vous ?\n", "genre": "Chanson"}
    found = read_tags(noise_file(tmp_path / name, codec, 44100, end=1, tags=tags))
    assert (found.lyrics, found.genre) == ("Frère Jacques,\n\nDormez-vous ?", "Chanson")

import socket
import struct
import tracemalloc

import numpy as np
import pytest
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import InputError, MelodySuiteWarning, Recording, UsageError, extract
from melodysuite.audio import BLOCK_SAMPLES
from melodysuite.audio.decode import audio_from_array, load_audio
from melodysuite.audio.downmix import Downmix
from melodysuite.audio.limits import past_limits
from support.media import encode
from support.sound import RATE, sing, write_wav

pytestmark = pytest.mark.filterwarnings("error::melodysuite.MelodySuiteWarning")

NOISE = soxr.resample(np.random.default_rng(0).normal(0, 0.15, 3 * 4000).astype(np.float32), 4000, RATE)
WHOLE_OR_NOT_IS_KNOWN = [
    ("a.wav", "pcm_s24le", 96000, {}),
    ("a.wav", "pcm_u8", 8000, {}),
    ("a.wav", "pcm_f64le", 22050, {}),
    ("a.aiff", "pcm_s16be", 44100, {}),
    ("a.flac", "flac", 44100, {}),
    ("a.mp3", "libmp3lame", 44100, {}),
    ("a.mp3", "libmp3lame", 8000, {}),
    ("a.ogg", "vorbis", 44100, {}),
    ("a.opus", "libopus", 48000, {}),
    ("a.webm", "libopus", 48000, {}),
    ("a.m4a", "aac", 22050, {"movflags": "faststart"}),
    ("a.m4a", "aac", 22050, {"movflags": "frag_keyframe+empty_moov"}),
    ("a.wma", "wmav2", 44100, {}),
    ("a.wma", "wmav2", 16000, {}),
]
WITHOUT_A_HEADER = [
    ("a.mp3", "libmp3lame", 44100, {"write_xing": "0"}),
    ("a.aac", "aac", 22050, {}),
    ("a.ac3", "ac3", 48000, {}),
    ("a.mp2", "mp2", 44100, {}),
]


def noise_file(folder, name, codec, rate, options, **more):
    samples = soxr.resample(NOISE, RATE, rate)
    return encode(folder / name, [samples, samples], rate, codec, options=options, **more)


def likeness(samples, start=0):
    """The correlation with the noise, from `start` on; a shift of one millisecond ruins it."""
    stop = min(len(samples), len(NOISE))
    return np.corrcoef(samples[start:stop], NOISE[start:stop])[0, 1]


@pytest.mark.parametrize("case", WHOLE_OR_NOT_IS_KNOWN + WITHOUT_A_HEADER, ids=str)
def test_every_codec_is_aligned_and_known_by_content(tmp_path, case):
    audio = Recording(noise_file(tmp_path, *case).rename(tmp_path / "गीत: 歌 %d.txt")).audio
    assert likeness(audio.samples) > 0.9
    assert audio.duration == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("case", WHOLE_OR_NOT_IS_KNOWN, ids=str)
def test_a_truncated_file_gives_its_start_and_warns(tmp_path, case):
    path = noise_file(tmp_path, *case)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.warns(MelodySuiteWarning, match="truncated"):
        audio = load_audio(path)
    assert 0.9 < audio.duration < 2.7
    assert likeness(audio.samples) > 0.85


def test_damage_in_the_middle_does_not_shift_what_follows(tmp_path):
    path = noise_file(tmp_path, "a.m4a", "aac", 22050, {})
    content = bytearray(path.read_bytes())
    content[4000:6000] = b"\xff" * 2000
    path.write_bytes(content)
    with pytest.warns(MelodySuiteWarning, match="damaged"):
        assert likeness(load_audio(path).samples, start=2 * RATE) > 0.9


@pytest.mark.parametrize(("name", "start"), [("a.mp4", 0), ("a.mkv", 0), ("a.mkv", 0.5), ("a.mp4", 0.5)])
def test_a_video_keeps_the_times_of_its_picture(tmp_path, name, start):
    audio = load_audio(noise_file(tmp_path, name, "aac", 16000, {}, picture="video", start=start))
    assert likeness(audio.samples[round(start * RATE) :]) > 0.9


@pytest.mark.parametrize(("name", "codec"), [("a.mp3", "libmp3lame"), ("a.flac", "flac"), ("a.mp4", "aac")])
def test_tags_are_read_and_cover_art_is_passed_over(tmp_path, name, codec):
    tags = {"title": "Señor\n歌", "artist": "गायक"}
    recording = Recording(noise_file(tmp_path, name, codec, 16000, {}, picture="cover", tags=tags))
    assert (recording.tags.title, recording.tags.artist) == ("Señor 歌", "गायक")
    assert likeness(recording.audio.samples) > 0.9


def test_ogg_tags_and_tags_in_a_legacy_code_page(tmp_path):
    assert (
        Recording(noise_file(tmp_path, "a.opus", "libopus", 48000, {}, tags={"TITLE": "x"})).tags.title == "x"
    )
    path = noise_file(tmp_path, "a.wav", "pcm_s16le", 16000, {}, tags={"title": "Cafe!"})
    path.write_bytes(path.read_bytes().replace(b"Cafe!", b"Caf\xe9!"))
    assert Recording(path).tags.title == "Café!"


def test_the_format_may_change_midway(tmp_path):
    bare = {"write_xing": "0", "id3v2_version": "0"}
    first = noise_file(tmp_path, "a.mp3", "libmp3lame", 44100, bare).read_bytes()
    second = encode(tmp_path / "b.mp3", sing([(69, 2)]), RATE, "libmp3lame", options=bare).read_bytes()
    (tmp_path / "joined.mp3").write_bytes(first + second)
    audio = load_audio(tmp_path / "joined.mp3")
    assert audio.duration == pytest.approx(5.1, abs=0.15)
    assert np.abs(np.fft.rfft(audio.samples[-2 * RATE : -RATE]))[:600].argmax() == pytest.approx(440, abs=8)


@pytest.mark.parametrize(
    "gains", [(1, -1), (0, 1), (1, 0), (-0.5, 1), (1, 1, 1, 0, -1, -1), (0, 0, 0, 0, 0, 0, 0, 1)], ids=str
)
@pytest.mark.parametrize(("name", "codec"), [("a.wav", "pcm_s16le"), ("a.wv", "wavpack")])
def test_no_channel_layout_cancels_the_sound(tmp_path, gains, name, codec):
    samples = load_audio(encode(tmp_path / name, np.outer(gains, NOISE) + 0.1, RATE, codec)).samples
    assert abs(likeness(samples)) > 0.999
    assert samples.std() == pytest.approx(np.abs(gains).mean() * NOISE.std(), rel=0.02)
    assert abs(samples.mean()) < 1e-3


def test_antiphase_is_noticed_after_a_silent_opening():
    late = np.concatenate([np.zeros(20 * RATE), NOISE])
    assert abs(likeness(audio_from_array([late, -late], RATE).samples[20 * RATE :])) > 0.99


@pytest.mark.parametrize(
    ("rate", "change"),
    [
        (8000, lambda x: x),
        (44100, lambda x: 1e-3 * x),
        (48000, lambda x: x + 0.4),
        (22050, lambda x: np.column_stack([x, -x])),
        (16000, lambda x: (x * 32767).astype(np.int16)),
        (16000, lambda x: (x * 32767).astype(int).tolist()),
    ],
)
def test_the_melody_does_not_depend_on_how_the_sound_is_stored(rate, change):
    expected = extract(sing(), sample_rate=RATE).hz
    found = extract(change(sing(rate=rate)), sample_rate=rate).hz
    assert np.mean(expected > 0) > 0.5
    assert np.isclose(found, expected, rtol=0.01).mean() > 0.96


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.lists(st.integers(1, len(NOISE) - 1), max_size=5), st.sampled_from([8000, 16000, 44100]))
def test_block_sizes_do_not_change_the_samples(cuts, rate):
    mix = Downmix(RATE)
    for block in np.split(NOISE[None], sorted({4000, *(max(cut, 4000) for cut in cuts)}), axis=1):
        mix.add(block, rate)
    np.testing.assert_allclose(mix.finish().samples, soxr.resample(NOISE, rate, RATE), atol=1e-5)


def test_samples_that_are_not_numbers_become_silence(tmp_path):
    samples = NOISE.copy()
    samples[[100, 200, 300]] = np.nan, np.inf, 1e38
    with pytest.warns(MelodySuiteWarning, match="3 samples"):
        assert likeness(load_audio(encode(tmp_path / "a.wav", samples, RATE, "pcm_f32le")).samples) > 0.99


@pytest.mark.parametrize("samples", [np.zeros(0), np.ones(1), NOISE[:50], np.zeros(RATE), np.full(RATE, 0.3)])
def test_silence_and_the_shortest_clips_have_no_melody(tmp_path, samples):
    assert not extract(write_wav(tmp_path / "a.wav", samples, 44100)).voiced.any()
    assert not extract(samples, sample_rate=44100).voiced.any()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (bytes(range(256)) * 9, "not audio"),
        (b"RIFF\0\0\0\0WAVE", "not audio"),
        (b"Hi\n", "text"),
    ],
)
def test_what_is_not_audio_is_refused(tmp_path, content, cause):
    (tmp_path / "a.mp3").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        extract(tmp_path / "a.mp3")


def test_a_playlist_or_script_opens_nothing_else(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    encode(tmp_path / "other.aac", NOISE, RATE, "aac")
    playlist = "#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\n{}\n#EXT-X-ENDLIST\n"
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        for name, text in [
            ("a.wav", "ffconcat version 1.0\nfile other.aac\n"),
            ("a.m3u8", playlist.format("other.aac")),
            ("b.m3u8", playlist.format(f"http://127.0.0.1:{server.getsockname()[1]}/other.aac")),
        ]:
            (tmp_path / name).write_text(text)
            with pytest.raises(InputError, match="not audio"):
                load_audio(name)
        with pytest.raises(BlockingIOError):
            server.accept()
    with pytest.raises(InputError, match="does not exist"):
        load_audio("concat:other.aac")


@pytest.mark.parametrize(
    ("rate", "channels", "size", "cause"),
    [
        (100, 1, 1000, "100 Hz"),
        (10**6, 1, 1000, "rate"),
        (8000, 65, 6500, "65 channels"),
        (4000, 1, 2 * 10**8, "12 hours"),
    ],
)
def test_limits_are_refused_from_the_header(tmp_path, rate, channels, size, cause):
    form = struct.pack("<IHHIIHH", 16, 1, channels, rate, rate * channels, channels, 8)
    with (tmp_path / "a.wav").open("wb") as file:
        file.write(
            b"RIFF" + struct.pack("<I", size + 36) + b"WAVEfmt " + form + b"data" + struct.pack("<I", size)
        )
        file.truncate(size + 44)
    with pytest.raises(InputError, match=cause):
        load_audio(tmp_path / "a.wav")


@pytest.mark.parametrize("rate", [8000, 16000, 22050, 44100, 48000, 96000])
def test_a_recording_of_just_the_longest_length_is_taken(rate):
    blocks, rest = divmod(12 * 3600 * rate, BLOCK_SAMPLES)
    counted = np.cumsum([*[BLOCK_SAMPLES / rate] * blocks, rest / rate])[-1]
    assert past_limits(rate, 2, counted) is None and past_limits(rate, 2, counted + 1152 / rate) is None
    assert past_limits(rate, 2, counted + 2) is not None


@pytest.mark.parametrize(
    ("samples", "rate"),
    [(NOISE, None), (NOISE, 0), (NOISE, "8000"), (NOISE, np.nan), (np.zeros((2, 2, 2)), RATE), (["a"], RATE)],
)
def test_arrays_that_are_not_sound_are_wrong_usage(samples, rate):
    with pytest.raises(UsageError):
        extract(samples, sample_rate=rate)


def test_the_samples_are_held_once(tmp_path):
    path = write_wav(tmp_path / "long.wav", np.tile(NOISE, 100), 8000)
    tracemalloc.start()
    size = load_audio(path).samples.nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * size

import struct

import numpy as np
import pytest

from melodysuite import MelodySuiteWarning, Recording
from melodysuite.audio.cue_tracks import read_tracks
from melodysuite.audio.tags import read_tags
from melodysuite.formats.cue_sheets import Track, parse_sheet
from melodysuite.formats.inputs import find_inputs
from melodysuite.formats.tags import Tags
from support.media import encode

RATE = 8000
SHEET = """REM GENRE Folk
PERFORMER "Хор"
TITLE "Песни"
FILE "image.flac" WAVE
  TRACK 01 AUDIO
    TITLE "Катюша"
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE "Песня "Калинка""
    PERFORMER Солист
    INDEX 00 00:01:00
    INDEX 01 00:02:15
"""
TRACKS = (Track(1, "Катюша", "Хор", 0, 2.2), Track(2, 'Песня "Калинка"', "Солист", 2.2, None))


def flac(path, **tags):
    return encode(path, np.zeros(4 * RATE), RATE, "flac", tags=tags)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *(("x.cue", SHEET.encode(code)) for code in ("utf-8-sig", "utf-16", "cp1251", "koi8-r")),
        ("x.CUE", SHEET.replace("\n", "\r").replace("INDEX ", "index\t").encode()),
        ("x.cue", SHEET.replace("image.flac", "C:\\Rips\\IMAGE.wav").encode()),
        ("x.cue", SHEET.replace('"image.flac"', "image.ape").encode()),
        ("image.cue", SHEET.replace("image.flac", "CDImage.wav").encode()),
        ("image.flac.cue", SHEET.replace("image.flac", "other.flac").encode()),
    ],
    ids=lambda value: ascii(value[-12:]),
)
def test_a_sheet_finds_its_image_however_it_was_saved(tmp_path, name, content):
    image, other = flac(tmp_path / "image.flac"), flac(tmp_path / "other.flac")
    (tmp_path / name).write_bytes(content)
    assert (read_tracks(image), read_tracks(other)) == (TRACKS, ())
    assert find_inputs([tmp_path / name]).files == [image]


def test_the_only_sheet_is_for_the_only_image(tmp_path):
    (tmp_path / "old.cue").write_text(SHEET, encoding="cp866")
    assert find_inputs([tmp_path]).passed_over == {"stray cue sheet": [tmp_path / "old.cue"]}
    assert "no audio beside it" in str(find_inputs([tmp_path / "old.cue"]).errors[0])
    assert read_tracks(flac(tmp_path / "renamed.flac"), encoding="cp866") == TRACKS


def test_a_sheet_in_the_tags_stands_in_for_a_broken_one_beside(tmp_path):
    image = flac(tmp_path / "image.flac", CUESHEET=SHEET)
    assert read_tracks(image) == TRACKS
    (tmp_path / "image.cue").write_text(SHEET.replace("00:02:15", "soon"), encoding="utf-8")
    with pytest.warns(MelodySuiteWarning, match="line 12"):
        assert read_tracks(image) == TRACKS


def test_the_block_in_a_flac_header(tmp_path):
    def track(first, number, *indexes):
        points = b"".join(struct.pack(">QB3x", *index) for index in indexes)
        return struct.pack(">QB26xB", first, number, len(indexes)) + points

    image = flac(tmp_path / "image.flac", ARTIST="Band", CUE_TRACK02_TITLE="Second")
    block = (
        bytes(395) + b"\3" + track(0, 1, (0, 1)) + track(RATE, 2, (0, 0), (RATE, 1)) + track(4 * RATE, 170)
    )
    sound = image.read_bytes()
    image.write_bytes(sound[:42] + b"\5" + len(block).to_bytes(3, "big") + block + sound[42:])
    assert read_tracks(image) == (Track(1, None, "Band", 0, 2), Track(2, "Second", "Band", 2, None))


def test_a_sheet_for_a_longer_recording(tmp_path):
    image, longer = flac(tmp_path / "image.flac"), SHEET + "TRACK 03 AUDIO\nINDEX 01 03:00:00\n"
    (tmp_path / "image.cue").write_text(longer, encoding="utf-8")
    with pytest.warns(MelodySuiteWarning, match="track 3 .* left out"):
        assert read_tracks(image) == TRACKS
    (tmp_path / "image.cue").write_text(longer + "TRACK 04 AUDIO\nINDEX 01 06:00:00\n", encoding="utf-8")
    with pytest.warns(MelodySuiteWarning, match="one song"):
        assert read_tracks(image) == ()


def test_a_sheet_of_one_file_to_a_track_gives_titles(tmp_path):
    # Exact Audio Copy leaves the pause before a track at the end of the file before it.
    sheet = SHEET.replace("    INDEX 01 00:02:15", 'FILE "two.wav" WAVE\nINDEX 01 00:00:00')
    (tmp_path / "album.cue").write_text(sheet, encoding="utf-8")
    files = flac(tmp_path / "image.flac", TITLE="Own"), flac(tmp_path / "two.flac")
    assert [read_tracks(file) for file in files] == [(), ()]
    assert [read_tags(file) for file in files] == [Tags("Own", "Хор"), Tags('Песня "Калинка"', "Солист")]


def test_sides_data_tracks_and_long_times():
    sheet = """FILE a.wav WAVE|TRACK 1 MODE1/2352|INDEX 1 0:0:0|TRACK 2 AUDIO|PREGAP 00:02:00|INDEX 1 1:0:0
        |TRACK 3 AUDIO|INDEX 1 120:0:0|FILE side b.wav WAVE|TRACK 1 AUDIO|INDEX 1 0:0:0|INDEX 2 0:9:0
        |TRACK 2 MODE2/2352|INDEX 0 2:0:0|INDEX 1 2:2:0"""
    files = parse_sheet(sheet.replace("|", "\n"), "a.cue")
    assert {file.name: [(t.number, t.start, t.end) for t in file.tracks] for file in files} == {
        "a.wav": [(2, 60, 7200), (3, 7200, None)],
        "side b.wav": [(1, 0, 120)],
    }


@pytest.mark.parametrize(("pause", "numbers"), [("00:02:00", [1, 2]), ("00:24:00", [0, 1, 2])])
def test_a_song_before_the_first_track_is_track_0(tmp_path, pause, numbers):
    image = encode(tmp_path / "disc.flac", np.zeros(40 * 8000), 8000, "flac")
    tracks = f"TRACK 01 AUDIO\nINDEX 00 00:00:00\nINDEX 01 {pause}\nTRACK 02 AUDIO\nINDEX 01 00:36:00"
    (tmp_path / "disc.cue").write_text(f'FILE "disc.flac" WAVE\n{tracks}')
    assert [track.number for track in read_tracks(image)] == numbers
    first = Recording(f"{image}#{numbers[0]:02}")
    assert (first.start, first.end) == ((0, 24) if 0 in numbers else (2, 36))

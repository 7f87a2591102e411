"""Each data set, from a made-up sample in the form in which its authors publish it."""

import csv
import tarfile
from pathlib import Path

import mido
import numpy as np
import pytest
from scipy.io import savemat, wavfile

from melodysuite.audio.decode import load_audio
from melodysuite.errors import InputError
from training.datasets import hooktheory
from training.datasets.__main__ import data_sets, lay_out
from training.datasets.corpus import read_index
from training.datasets.download import Download, listed
from training.rehearsal.data import SETS

RATE = 8000


def tone(hz, seconds=0.25):
    return (8000 * np.sin(2 * np.pi * hz * np.arange(seconds * RATE) / RATE)).astype(np.int16)


def pitch_of(file):
    audio = load_audio(file)
    return np.abs(np.fft.rfft(audio.samples, audio.sample_rate * 4)).argmax() / 4


def rows(file):
    with file.open(encoding="utf-8", newline="") as table:
        return [",".join(row) for row in csv.reader(table)]


def write(folder, files):
    """Text, arrays for MATLAB, or sound: a pitch or samples. A WAV may bear any suffix, as it is sniffed."""
    for name, content in files.items():
        (file := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            file.write_text(content, encoding="utf-8")
        elif isinstance(content, dict):
            savemat(file, content)
        else:
            wavfile.write(file, RATE, tone(content) if np.isscalar(content) else content)


def cells(items):
    array = np.empty((len(items), 1), dtype=object)
    for place, item in enumerate(items):
        array[place, 0] = item
    return array


BACH = "Bach10_v1.1/01-AchGottundHerr/01-AchGottundHerr"
DELTA = "MDB Drums/audio/multi-tracks/MusicDelta_Rock/MusicDelta_Rock_STEMS/MusicDelta_Rock_STEM"
FIRST_HUMS = [f"{int(song):05}" for song in listed("mirqbsh")[0]["songs"].split()]
RWC = "01_annotations_preprocessed"
CHART = "Creative Commons/Jonathan Coulton - Flickr"
LYRICS = "Séculaire_feat._Nÿme_-_saru"
SARAGA = "saraga1.5_carnatic/A concert/Bhuvini Dasudane/Bhuvini Dasudane"

# For each set: the download, and what some files of the result must hold. Sounds are given by their pitch.
SAMPLES = {
    "adc2004": (
        {"set/daisy1.wav": 220, "set/daisy1REF.txt": "0.0  0\n0.005805  220.5\n"},
        {"index.csv": ["audio,f0,lead", "daisy1.flac,daisy1.f0.csv,voice"], "daisy1.flac": 220}
        | {"daisy1.f0.csv": ["0.00000,0.00", "0.00581,220.50"]},
    ),
    "bach10": (
        {
            f"{BACH}-GTF0s.mat": {"GTF0s": np.array([[0, 69], [0, 64], [0, 57], [0, 45]], float)},
            f"{BACH}-GTNotes.mat": {
                "GTNotes": cells(
                    [cells([np.array([[2, 3, 4], [p, p, p + 1]], float)]) for p in (69, 64, 57, 45)]
                )
            },
            f"{BACH}.wav": 100,
            **{
                f"{BACH}-{n}.wav": hz
                for n, hz in {"violin": 440, "clarinet": 330, "saxphone": 220, "bassoon": 110}.items()
            },
        },
        {
            "01-saxophone.opus": 220,
            "01-saxophone.f0.csv": ["0.02300,0.00", "0.03300,220.00"],
            "01-violin.notes.csv": ["onset,offset,hz", "0.033,0.053,440.0"],
        },
    ),
    "beats": (
        {
            "genres/blues/blues.00012.au": 220,
            "gtzan_tempo_beat-main/beats/gtzan_blues_00012.beats": "0.3061\t4\n0.968\t1\n",
            "gtzan_key/genres/blues/blues.00012.lerch.txt": "14",
            "cup/challenge_001_123.wav": 330,
            "cup/challenge_001_123.txt": "0.5\n1.0\n",
        },
        {
            "index.csv": [
                "audio,beats,key,genre,source,split",
                "blues12.opus,blues12.beats.csv,B minor,blues,gtzan,train",
                "challenge_001.opus,challenge_001.beats.csv,,,spcup,train",
            ],
            "blues12.beats.csv": ["seconds,beat", "0.306,4", "0.968,1"],
            "challenge_001.beats.csv": ["seconds,beat", "0.5,", "1.0,"],
        },
    ),
    "covers": ({"cy-nainfo.mp3": 220}, {"index.csv": ["audio,work", "anthems/cy-nainfo.opus,anthem-gr"]}),
    "genre": (
        {"emotifymusic/rock/7.mp3": 220, "genres/blues/blues.00012.au": 330},
        {
            "index.csv": [
                "audio,genre,artist,source",
                "rock/001.opus,rock,rock/7,emotify",
                "blues/001.opus,blues,Robert Johnson,gtzan",
            ],
            "blues/001.opus": 330,
        },
    ),
    "hooktheory": ({"Hooktheory_Valid_MIDI.tar.gz": "packed"}, {"valid.tar.gz": ["packed"]}),
    "ioacas": (
        {
            "IOACAS_pt1/query.list": "wavfile\\001_001.wav\t10027\r\n",
            "IOACAS_pt1/wavfile/001_001.wav": 220,
            "IOACAS_pt1/midfile/10027.mid": "hummed",
            "IOACAS_pt1/midfile/00024.mid": "other",
        },
        {
            "index.csv": ["query,song,split", "queries/001_001.opus,midi/10027.mid,test"],
            "midi/00024.mid": ["other"],
        },
    ),
    "karaoke": (
        {
            f"{CHART}/song.txt": "#TITLE:Flickr\n#BPM:150,0\n#GAP:1000\n: 0 5 9 la\nF 6 1 0 ha\nE\n",
            f"{CHART}/audio.mp3": 220,
        },
        {
            "index.csv": ["audio,notes,artist,title", "5.opus,5.notes.csv,Jonathan Coulton,Flickr"],
            "5.notes.csv": ["onset,offset,hz", "1.0,1.5,440.0"],
        },
    ),
    "mir1k": (
        {
            "MIR-1K/Wavfile/ariel_1_01.wav": np.column_stack([tone(110), tone(440)]),
            "MIR-1K/PitchLabel/ariel_1_01.pv": "0\n69\n",
        },
        {
            "ariel/ariel_1_01.lead.opus": 440,
            "ariel/ariel_1_01.backing.opus": 110,
            "ariel/ariel_1_01.f0.csv": ["0.02000,0.00", "0.04000,440.00"],
        },
    ),
    "mirqbsh": (
        {
            **{f"midiFile/{song}.mid": "song" for song in FIRST_HUMS},
            "waveFile/year2003/person00001/00001.pv": "60\n60\n",  # Someone else, with the same number.
            **{f"waveFile/year2004/person00007/{song}.pv": "0\n57\n" for song in FIRST_HUMS},
            **{f"waveFile/year2004/person00007/{song}.wav": tone(220, 0.05) for song in FIRST_HUMS},
        },
        {"queries/01-00001.f0.csv": ["0.01600,0.00", "0.04800,220.00"], "midi/00001.mid": ["song"]},
    ),
    "musicdelta": (
        {
            f"{DELTA}_01.wav": 110,
            f"{DELTA}_02.wav": tone(330) // 2,
            f"{DELTA}_05.wav": tone(440) * 2,
            "Ranking/MusicDelta_Rock_RANKING.txt": "MusicDelta_Rock_STEM_02.csv,2\n"
            "MusicDelta_Rock_STEM_05.csv,1\n",
            "Melody1/MusicDelta_Rock_MELODY1.csv": "0.0,0.0\n0.0058,440.0\n",
        },
        {"rock.lead.opus": 440, "rock.backing.opus": 110, "rock.f0.csv": ["0.00000,0.00", "0.00580,440.00"]},
    ),
    "pop909": (
        {"POP909/001/001.mid": "final", "POP909/001/versions/001-v1.mid": "draft"},
        {"001.mid": ["final"]},
    ),
    "pop909_labels": (
        {
            "POP909/001/beat_midi.txt": "0.0553 1.0 1.0\n1.3886 1.0 0.0",
            "POP909/001/chord_midi.txt": "0.0553\t1.3886\tC#:maj\n",
            "POP909/001/key_audio.txt": "2.67\t191.98\tGb:maj\n",
        },
        {
            "beats.csv": ["song,seconds,downbeat", "001,0.055,1", "001,1.389,0"],
            "chords.csv": ["song,start,end,chord", "001,0.055,1.389,C#:maj"],
            "keys.csv": ["song,start,end,key", "001,2.7,192.0,Gb:maj"],
        },
    ),
    "rwc": (
        {
            f"{RWC}/MIDI_aligned/RWC-P/RWC_P001.mid": "band",
            f"{RWC}/beats/RWC-P/RWC_P001.csv": "t;beat\n0.060;1\n",
            f"{RWC}/chords/RWC-P/RWC_P001.csv": "t_start;t_end;chord\n0.1;1.8;Ab:min\n",
        },
        {
            "P001.beats.csv": ["seconds,beat", "0.060,1"],
            "P001.chords.csv": ["start,end,chord", "0.1,1.8,Ab:min"],
        },
    ),
    "songs": (
        {
            f"mp3/{LYRICS}.mp3": 220,
            f"lyrics/{LYRICS}.txt": "déjà",
            f"annotations/words/{LYRICS}.csv": "word_start,word_end,line_end\n16.2423,16.468,nan\n",
            f"annotations/lines/{LYRICS}.csv": "lines",
        },
        {"4.words.csv": ["start,end", "16.242,16.468"], "4.lyrics.txt": ["déjà"], "4.opus": 220},
    ),
    "ssvd": (
        {"test/100144.flac": 220, "test/100144.txt": "0.55\t0.82\t69.00\n"},
        {
            "index.csv": ["audio,notes,split", "100144.opus,100144.notes.csv,test"],
            "100144.notes.csv": ["onset,offset,hz", "0.55,0.82,440.0"],
        },
    ),
    "tonic": (
        {
            "Assets/10.FSH.mp3": 185,
            "assets/tanpura_A.mp3": 220,
            f"{SARAGA}.ctonic.txt": "135.4\n",
            f"{SARAGA}.mp3.mp3": np.concatenate([np.zeros(60 * RATE, np.int16), tone(330)]),
            f"{SARAGA}.multitrack-violin.mp3": 660,
        },
        {
            "drones.csv": [
                "audio,tonic_hz,pitch_class,strings",
                "drones/anubodh-tanpura_A.opus,,A,",
                "drones/abpaudel-10.FSH.opus,,F#,",
            ],
            "performances/bhuvini-dasudane.opus": 330,
        },
    ),
    "violin": (
        {
            "info.csv": "filename,source_filename,start,end,score_filename\n"
            "john-garner_bwv1002_mov6,john-garner_bwv1002_mov6.mp3,0:00:01,0:00:02,bwv1002_mov6_10\n",
            "audio/john-garner/john-garner_bwv1002_mov6.mp3": np.concatenate(
                [tone(220, 1) * 2, tone(440, 1)]
            ),
            "scores/bwv1002/bwv1002_mov6_10.mxl": "score",
            "notes/john-garner/john-garner_bwv1002_mov6.csv": "onset,offset,pitch,velocity\n"
            "0,12,57,64\n0,12,69,64\n12,24,57,64\n",
            "alignments/john-garner/john-garner_bwv1002_mov6.csv": "start,end\n0.1,0.3\n0.12,0.3\n0.4,0.5\n",
        },
        {
            "bwv1002_mov6.opus": 440,
            "bwv1002_mov6.notes.csv": [
                "onset,offset,hz,quarter",
                "0.12,0.3,440.00,0.0",
                "0.4,0.5,220.00,0.5",
            ],
        },
    ),
    "vocadito": (
        {
            "Audio/vocadito_1.wav": 220,
            "Annotations/F0/vocadito_1_f0.csv": "0.0,0.0\n0.0058,220.0\n",
            **{
                f"Annotations/Notes/vocadito_1_notesA{n}.csv": f"0.1,220,0.{n}\n0.5,330,0.1\n" for n in (1, 2)
            },
        },
        {"1.flac": 220, "1.notes-2.csv": ["onset,offset,hz", "0.1,0.3,220.0", "0.5,0.6,330.0"]},
    ),
    "voices": (
        {"idil/a.wav": 220, "Song/Control_Group/0000.wav": 330, "Song/Paired_Speech_Group/0000.wav": 110},
        {"index.csv": ["audio,source,singer", "makam-000.opus,makam,idil", "gtsinger-001.opus,gtsinger,"]}
        | {"gtsinger-001.opus": 330},
    ),
}
READ_BY_MIRDATA = ("beats", "musicdelta", "tonic", "vocadito")


def test_every_set_has_a_sample_and_a_row_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "data.md").read_text(encoding="utf-8")
    assert set(data_sets()) == set(SAMPLES) >= set(SETS)
    for name, data_set in data_sets().items():
        assert f"| `{name}` |" in manual and (data_set.addresses or "no address" in data_set.differences)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_download_is_laid_out(name, tmp_path):
    if name in READ_BY_MIRDATA:
        pytest.importorskip("mirdata")
    files, expected = SAMPLES[name]
    write(tmp_path / "download", files)
    lay_out(name, Download(tmp_path / "download", partial=True), tmp_path / "data")
    folder = tmp_path / "data" / name
    for file, content in expected.items():
        if np.isscalar(content):
            assert pitch_of(folder / file) == pytest.approx(content, abs=2)
        else:
            assert rows(folder / file) == content
    for row in read_index(folder.parent, name) if (folder / "index.csv").exists() else ():
        assert all(
            (folder / cell).exists() for cell in row.values() if cell.endswith((".opus", ".csv", ".mid"))
        )


@pytest.mark.parametrize(
    ("files", "partial", "cause"),
    [
        (SAMPLES["ssvd"][0], False, r"has no test/100270\.txt.*--partial"),
        (
            {"test/100144.flac": 220, "test/100144.txt": "onset offset\n"},
            True,
            "100144 that are not in the expected form",
        ),
        ({"__MACOSX/test/._100144.txt": "junk"}, True, "none of its items was found"),
        ({}, True, "is not a folder"),
    ],
)
def test_a_download_that_will_not_do_is_refused_and_leaves_nothing(tmp_path, files, partial, cause):
    write(tmp_path / "download", files)
    with pytest.raises(InputError, match=cause):
        lay_out("ssvd", Download(tmp_path / "download", partial), tmp_path / "data")
    assert not list(tmp_path.glob("data/*"))


def test_a_set_is_not_written_over(tmp_path):
    write(tmp_path, {"data/ssvd/index.csv": "mine", **SAMPLES["ssvd"][0]})
    with pytest.raises(InputError, match="is there already"):
        lay_out("ssvd", Download(tmp_path, partial=True), tmp_path / "data")


def test_no_singer_of_mir1k_is_on_both_sides_of_the_split():
    sides = {(item["name"].partition("_")[0], item["split"]) for item in listed("mir1k")}
    assert len(sides) == len({singer for singer, _ in sides}) == 15


def test_a_hooktheory_melody_may_start_an_hour_in(tmp_path):
    start, midi = 3600 * 4096, mido.MidiFile(ticks_per_beat=4096)
    midi.add_track("MELODY").extend(
        [
            mido.Message("note_on", note=60, time=start),
            mido.Message("note_on", note=60, velocity=0, time=2048),
        ]
    )
    midi.save(tmp_path / "late.mid")
    (tmp_path / "hooktheory").mkdir()
    with tarfile.open(tmp_path / "hooktheory" / "valid.tar.gz", "w:gz") as archive:
        archive.add(tmp_path / "late.mid", "late.mid")
    assert hooktheory.melodies(tmp_path, "valid")["late.mid"].tolist() == [[0, 0.5, 60]]

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from melodysuite import Melody
from melodysuite.apps.transcription.doubts import left_out_doubts
from melodysuite.apps.transcription.notes.attacks import at_mean_attacks
from melodysuite.apps.transcription.notes.evidence import Evidence
from melodysuite.apps.transcription.notes.features import describe_frames
from melodysuite.apps.transcription.notes.leaks import without_leaks
from melodysuite.apps.transcription.notes.segmentation import Segmentation, Span, _consolidated
from melodysuite.audio import Audio
from support.sound import RATE, voice

NOTE_FRAMES = 40
SINGING = {"s": 0.98, "p": 0.03, "f": 0.15, " ": 0.02}


def heard_as(pattern, *, accompanied=True):
    """A letter is a note that is sung, played, or sung but fading, and a space is a rest."""
    hz = np.repeat([0 if letter == " " else 330 for letter in pattern], NOTE_FRAMES)
    singing = np.repeat([SINGING[letter] for letter in pattern], NOTE_FRAMES)
    scoops = singing * np.resize(np.linspace(-0.03, 0, NOTE_FRAMES), len(hz))
    melody = replace(Melody.from_hz(hz * (1 + scoops), hop=0.01), singing=singing)
    frames = describe_frames(melody, Audio(voice(hz.repeat(RATE // 100)), RATE))
    starts = [index * NOTE_FRAMES for index, letter in enumerate(pattern) if letter != " "]
    spans = [Span.plain(start, start + NOTE_FRAMES) for start in starts]
    return Segmentation(frames, Evidence(*np.full((4, len(hz)), 1e-4)), accompanied, spans)


def written(pattern, **options):
    return "".join(
        pattern[span.start // NOTE_FRAMES] for span in without_leaks(heard_as(pattern, **options)).spans
    )


VERSE = "s" * 15


@pytest.mark.parametrize(
    "pattern",
    [
        f"pppppppp  {VERSE}  {VERSE}",
        f"{VERSE}  p  {VERSE}  pp",
        f"{VERSE}pppppppppppp{VERSE}",
        f"ppp  {VERSE}f  pppppp  {VERSE}f  ppppp",
    ],
)
def test_introductions_fills_and_solos_are_left_out_of_a_song(pattern):
    assert written(pattern) == pattern.replace("p", "").replace(" ", "")


def test_a_single_note_long_before_the_verse_is_left_out_even_if_it_sounds_sung():
    heard = without_leaks(heard_as(f"s    {VERSE}  {VERSE}"))
    assert len(heard.spans) == 30


def test_played_music_is_kept_though_a_passage_sounds_like_a_voice():
    assert len(written(f"{'p' * 20}  {VERSE}  {'p' * 20}")) == 55


def test_nothing_is_left_out_where_nobody_accompanies():
    assert len(written(f"{VERSE}  pppp  {VERSE}", accompanied=False)) == 34


@pytest.mark.parametrize(("trail", "delay"), [(0, 0), (6, 3)])
def test_a_played_note_starts_amid_the_evidence_for_its_start(trail, delay):
    heard = heard_as(" ppp ")
    for span in heard.spans:
        heard.evidence.onset[span.start : span.start + trail + 1] = 0.5
    spans = at_mean_attacks(heard).spans
    assert [span.start for span in spans] == [span.start + delay for span in heard.spans]
    assert [span.stop for span in spans[:-1]] == [span.start for span in spans[1:]]


@pytest.mark.parametrize(("between", "said"), [("p" * 20, ["1:08.8 to 1:16.8"]), ("ppp", [])])
def test_a_long_passage_that_is_left_out_is_reported_with_its_times(between, said):
    heard = heard_as(f"ppppp{VERSE}  {between}  {VERSE}{VERSE}")
    doubts = left_out_doubts(heard, without_leaks(heard), start=60.0)
    assert [doubt.message.removeprefix("the tune from ")[:16] for doubt in doubts] == said


@pytest.mark.parametrize(
    ("change_db", "lead_onset", "sung", "notes"),
    [(5, 0.1, False, 1), (5, 0.8, False, 2), (12, 0.1, False, 2), (5, 0.1, True, 2)],
)
def test_a_small_change_that_the_melody_network_ignores_is_a_click(change_db, lead_onset, sung, notes):
    at_the_joint = np.arange(100) == 50
    frames = SimpleNamespace(
        has_sound=True,
        voiced=np.ones(100, dtype=bool),
        articulation_db=change_db * at_the_joint,
        lead_onset=lead_onset * at_the_joint,
    )
    spans = [Span.plain(0, 50), Span.plain(50, 100)]
    heard = SimpleNamespace(frames=frames, spans=spans, semitones=[69, 69], sung=[sung, sung])
    assert len(_consolidated(heard, 0.9 * at_the_joint)) == notes

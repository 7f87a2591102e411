"""A made-up song with all that a sheet can hold, random edits of it, and readers of what it exports."""

import io
import json
import random
from dataclasses import replace
from functools import cache
from itertools import groupby
from xml.etree import ElementTree

import mido
import numpy as np

from melodysuite import Note, UsageError
from melodysuite.apps.transcription import Transcription
from melodysuite.apps.transcription.result import transcription_of
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.meter import Meter, Pulse
from melodysuite.apps.transcription.score.sections import Section
from melodysuite.apps.transcription.score.sheet import Reading, Sheet
from melodysuite.apps.transcription.score.words import Syllable, Word
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.keys import Key
from melodysuite.units import midi_to_hz

# Four bars each, in ticks: 16ths, a triplet, rests, and ties over bar lines. "_" holds the syllable before.
VERSE = [
    *[(60, 24, "Twin-"), (62, 12, "kle"), (64, 6, "lit-"), (65, 6, "tle"), (67, 24, "star"), (69, 48, "_")],
    *[(67, 8, "how"), (66, 8, "I"), (64, 8, "won-"), (62, 24, "der"), (None, 24, "/")],
    *[(64, 18, "what"), (63, 6, "you"), (62, 60, "are"), (60, 60, "_"), (None, 48, "/")],
]
CHORUS = [
    *[(72, 48, "Up"), (71, 12, "a-"), (70, 12, "bove"), (69, 36, "the"), (74, 60, "world"), (None, 24, "/")],
    *[(76, 6, "so"), (74, 6, "_"), (73, 6, "_"), (71, 6, "_"), (72, 120, "high"), (None, 48, "/")],
]
FORM = [("A", VERSE), ("B", CHORUS), ("A", VERSE), ("B", CHORUS)]
CHORDS = {"A": {0: "C", 3: "G7", 4: "F", 8: "Dm7/A", 11: "G7b9", 12: "C"}, "B": {0: "Am", 4: "N.C.", 8: "Em"}}
INTRO_BEATS, SECTION_BEATS = 8, 16


@cache
def song(verses=1, wavering=0.012):
    """Two bars of chords, then `FORM` so many times, at about 100 beats a minute."""
    form, random_ = FORM * verses, np.random.default_rng(0)
    count = INTRO_BEATS + SECTION_BEATS * len(form) + 1
    times = 0.3 + 0.6 * np.arange(count) + random_.normal(0, wavering, count)
    pulse = Pulse.regular(Meter(4, 4), times).covering(times[-1])
    first = int(np.searchsorted(pulse.times, times[0]))
    notes, words, sections, chords, line = [], [], [], [(times[0], Chord.parse("Cmaj7"))], 0
    for index, (label, tune) in enumerate(form):
        beat = first + INTRO_BEATS + SECTION_BEATS * index
        sections.append(Section(label, *pulse.times[[beat, beat + SECTION_BEATS]].tolist()))
        chords += [(float(pulse.times[beat + at]), Chord.parse(name)) for at, name in CHORDS[label].items()]
        tick, goes_on = 24 * beat, False
        for midi, length, text in tune:
            onset, offset = (pulse.seconds_at([tick, tick + length]) + random_.normal(0, 0.005)).tolist()
            if midi:
                note = Note(onset, offset - 0.04, float(midi_to_hz(midi)), midi)
                notes.append(WrittenNote(len(notes), note, tick, tick + length))
                earlier = words.pop().syllables if goes_on or text == "_" else ()
                own = Syllable(text.rstrip("-"), onset, note.offset)
                if text == "_":
                    *earlier, own = *earlier[:-1], replace(earlier[-1], end=note.offset)
                words.append(Word((*earlier, own), line, index))
            tick, goes_on, line = tick + length, text.endswith("-"), line + (text == "/")
    sheet = Sheet(
        "Star",
        0.0,
        float(times[-1]),
        tuple(notes),
        len(notes),
        pulse,
        ((0.0, Key(0)),),
        tuple((float(time), chord) for time, chord in chords),
        show_chords=True,
        words=tuple(words),
        sections=tuple(sections),
        readings=(Reading("on the off-beat", Pulse.regular(Meter(4, 4), (times[1:] + times[:-1]) / 2)),),
    )
    return transcription_of(sheet, None, None)


def recount(result, choose):
    time = choose.uniform(0, 40)
    return choose.choice(
        [
            {"op": "tempo", "factor": choose.choice([0.5, 0.5, 2, 1.5, 2 / 3])},
            {"op": "tempo", "factor": 0.5},
            {"op": "tempo", "bpm": choose.uniform(30, 300)},
            {"op": "tempo", "taps": [time + beat * choose.uniform(0.4, 0.42) for beat in range(5)]},
            {"op": "meter", "meter": choose.choice(["3/4", "6/8", "2/2", "4/4"])},
            {"op": "meter", "meter": choose.choice(["5/4", "7/8", "12/8"])},
            {"op": "barline", "at": time, "onward": True},
            {"op": "barline", "beats": choose.randint(-3, 3)},
            {"op": "swing", "on": choose.random() < 0.5},
            {"op": "reading", "reading": 0},
        ]
    )


def gentle_note_edit(result, choose):
    """One that is to remove no note."""
    notes = result.layout()["notes"]
    at = choose.randrange(len(notes))
    note, run = notes[at], [own["id"] for own in notes[at : at + choose.choice([1, 1, 3])]]
    nudge = choose.choice([-15, 15]) / result.tempo
    return choose.choice(
        [
            {"op": "move", "ids": run, "seconds": nudge},
            {"op": "move", "ids": run, "semitones": choose.randint(-3, 3)},
            {"op": "resize", "id": note["id"], "offset": note["offset"] + nudge},
            {"op": "resize", "id": note["id"], "onset": note["onset"] + nudge},
            {"op": "split", "id": note["id"], "at": (note["onset"] + note["offset"]) / 2},
            {"op": "add", "after": note["id"]},
            {
                "op": "add",
                "onset": note["offset"],
                "offset": note["offset"] + choose.expovariate(1),
                "midi": 70,
            },
        ]
    )


def any_edit(result, choose):
    layout, time = result.layout(), choose.uniform(0, 40)
    ids = [note["id"] for note in layout["notes"]]
    some, everywhere = choose.sample(ids, min(len(ids), 3)), {"everywhere": choose.random() < 0.5}
    stretch = {"op": "pitch", "start": time, "end": time + choose.expovariate(1)}
    return choose.choice(
        [
            *(recount(result, choose) for _ in range(4)),
            *(gentle_note_edit(result, choose) | everywhere for _ in range(5)),
            {"op": "move", "ids": some, "seconds": choose.gauss(0, 1)},
            {"op": "resize", "id": some[0], choose.choice(["onset", "offset"]): time},
            {"op": "join", "ids": ids[ids.index(some[0]) :][:2]} | everywhere,
            {"op": "add", "onset": time, "offset": time + 1, "midi": 58, "replace": True},
            {"op": "delete", "ids": some[:1]} | everywhere,
            {"op": "unpitched", "ids": some, "on": True},
            {"op": "grid", "grid": choose.choice([4, 8, 16, 32, None, None])},
            {"op": "key", "key": choose.choice(["C#m", "Eb"]), "at": time},
            {"op": "transpose", "semitones": choose.randint(-6, 6)},
            {"op": "chords", "show": choose.random() < 0.5},
            {"op": "chord", "at": time, "name": choose.choice(["Gb7", "N.C.", None])} | everywhere,
            {"op": "shift_line", "line": choose.randrange(8), "notes": choose.choice([-2, -1, 1])},
            {"op": "syllable", "id": some[0], "text": choose.choice(["la", "la-", ""])},
            {"op": "word", "word": choose.randrange(20), "text": choose.choice(["o-ver", "a-b c-d", ""])},
            {"op": "section", "section": choose.randrange(4), choose.choice(["start", "end"]): time},
            {"op": "add_section", "at": time, "label": "A"},
            stretch | choose.choice([{"silence": True}, {"octaves": 1}, {"heard": True}]),
            {"op": "pitch", "points": [[time, 330], [time + 0.5, 330], [time + 0.52, 392], [time + 1, 392]]},
        ]
    )


def edited_in_turn(result, propose, seed, count):
    """Each edit that could be made, with the transcription before and after it."""
    choose = random.Random(seed)
    while count:
        edit = propose(result, choose)
        try:
            after = result.edit(edit)
        except UsageError:
            continue
        yield result, edit, after
        result, count = after, count - 1


def reopened(result):
    return Transcription.from_state(json.loads(json.dumps(result.to_state())))


def printed_bars(result):
    """From the MusicXML, by bar number: the heads and rests with their values, and the syllables."""
    bars = {}
    for measure in ElementTree.fromstring(result.to_musicxml()).iter("measure"):
        bars[int(measure.get("number"))] = [
            (
                note.get("id", "").partition("-")[0],
                *(note.findtext(f"pitch/{tag}") for tag in ("step", "alter", "octave")),
                int(note.findtext("duration")),
                "".join(text.text or "" for text in note.iterfind("lyric/text")),
            )
            for note in measure.iter("note")
        ]
    return bars


def printed_note_ids(result):
    heads = (head for bar in printed_bars(result).values() for head, *_ in bar if head)
    return [int(head[1:]) for head in dict.fromkeys(heads)]


def printed_chords(result):
    """Each change. A chord that is held into a new section is printed again there."""
    paths = ("root/root-step", "root/root-alter", "kind", "bass/bass-step")
    harmonies = ElementTree.fromstring(result.to_musicxml()).iter("harmony")
    return [chord for chord, _ in groupby(tuple(map(harmony.findtext, paths)) for harmony in harmonies)]


def played_pitches(result, **options):
    tracks = mido.MidiFile(file=io.BytesIO(result.to_midi(**options))).tracks
    notes = (message for track in tracks for message in track if message.type == "note_on")
    return [message.note for message in notes if message.velocity and message.channel == 0]


def syllables(result):
    """By note id."""
    return {note["id"]: note["syllable"] for note in result.layout()["notes"] if note["syllable"]}

"""Rendered ensembles and whole bands, with their tune and their bass."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pretty_midi

from melodysuite.units import hz_to_midi
from training.datasets.corpus import read_index
from training.datasets.pop909 import song_file
from training.datasets.rwc_tunes import named_tune
from training.synthesis import bands, singers
from training.synthesis.ensembles import ENSEMBLES, score_for
from training.synthesis.made_stems import coded_stem
from training.synthesis.parts import Part, play
from training.synthesis.passages import (
    FRAMES,
    SECONDS,
    Cut,
    Passage,
    cut_passage,
    labels_of,
    middle_of,
    onsets_of,
    single_line,
    transposed,
)
from training.synthesis.stems import Labels, Pools, Stem

_POP_SHARES = {
    "wind band": 28,
    "brass": 9,
    "orchestra": 30,
    "low section": 7,
    "quartet": 3,
    "choir": 5,
    "accordion": 2,
    "piano": 12,
    "guitar": 4,
}
_HYMN_SHARES = {
    "wind band": 18,
    "brass": 14,
    "orchestra": 12,
    "quartet": 30,
    "choir": 14,
    "organ": 6,
    "piano": 6,
}
# The ten chorales of Bach10, some of which are test recordings.
_BACH10 = re.compile(r"bwv(253|255|256|271|273|274|275|296|297|385)\b")
_SUNG_TRACK = re.compile(r"melo|vo[ci.]|vo\b|cho(?!rd)", re.IGNORECASE)
_BASS_PROGRAMS, _CHOIR_PROGRAMS, _STRINGS = range(32, 40), (52, 53, 54, 85, 91), 48
_SONGS_PER_VALIDATION_SONG = 10


def pop_ensembles(data: Path, songs: list[int], seed: int) -> Pools:
    pools: Pools = defaultdict(list)
    for number in songs:
        rng = np.random.default_rng([seed, number, 1])
        song = pretty_midi.PrettyMIDI(str(song_file(data, number)))
        passage = cut_passage(rng, song, np.exp(rng.uniform(np.log(0.7), np.log(2.2))))
        _add_ensemble(rng, passage, _POP_SHARES, pools, as_written=False)
    return dict(pools)


def hymns(chorales: slice, seed: int) -> Pools:
    """Bach's chorales in four parts, from music21's corpus."""
    from music21 import converter, corpus

    pools: Pools = defaultdict(list)
    files = sorted(
        file for file in corpus.getComposer("bach") if file.suffix == ".mxl" and not _BACH10.search(file.name)
    )
    for number, file in list(enumerate(files))[chorales]:
        parts = list(converter.parse(file, forceSource=True).getElementsByClass("Part"))
        if len(parts) != 4:
            continue
        song = pretty_midi.PrettyMIDI()
        song.instruments = [pretty_midi.Instrument(0, name=name) for name in ("MELODY", "PIANO")]
        for voice, part in enumerate(parts):
            song.instruments[voice > 0].notes += [
                pretty_midi.Note(
                    100 - voice, note.pitch.midi, note.offset / 2, (note.offset + note.quarterLength) / 2
                )
                for note in part.stripTies().flatten().getElementsByClass("Note")
            ]
        rng = np.random.default_rng([seed, number, 2])
        _add_ensemble(rng, cut_passage(rng, song, rng.uniform(0.8, 2)), _HYMN_SHARES, pools, as_written=True)
    return dict(pools)


def _add_ensemble(
    rng: np.random.Generator, passage: Passage, shares: dict[str, int], pools: Pools, *, as_written: bool
) -> None:
    if len(passage.line) < 3 or len(passage.chords) < 6:
        return
    name = str(rng.choice(list(shares), p=np.divide(list(shares.values()), sum(shares.values()))))
    scoring, font = score_for(rng, passage, ENSEMBLES[name], as_written=as_written), bands.any_font(rng)
    rest = coded_stem(rng, play(scoring.rest, SECONDS, sound_font=font), bass=scoring.bass)
    tune = play(scoring.tune, SECONDS, sound_font=font)
    hz = bands.without_faded(tune, scoring.melody.hz)
    pool = "choir voice" if name == "choir" else "section"
    pools[pool].append(coded_stem(rng, tune, hz, rest, onsets=scoring.melody.onsets))


def rwc_bands(data: Path, donors: list[Stem], seed: int, *, validation: bool) -> Pools:
    """RWC's own arrangements, with the tune given to another instrument or to a voice."""
    pools: Pools = defaultdict(list)
    for number, row in enumerate(read_index(data, "rwc", split="train")):
        if (number % _SONGS_PER_VALIDATION_SONG == 0) != validation:
            continue
        rng = np.random.default_rng([seed, number, 3])
        tracks = pretty_midi.PrettyMIDI(str(data / "rwc" / row["midi"])).instruments
        tune = named_tune([track for track in tracks if not track.is_drum])
        longest = tune or max(tracks, key=lambda track: len(track.notes))
        for sung in (False, True) if tune else (False,):
            cut = Cut.in_tune(rng, longest.notes, rng.uniform(0.85, 1.2))
            line = single_line(cut.events(longest.notes), legato=rng.choice([0.05, 0.2])) if tune else []
            band = whole_band(rng, tracks, cut, tune)
            pools["rendered backing" if tune else "rendered combo"].append(band)
            if len(line) < 3:
                continue
            if sung:
                line = transposed(line, 12 * round((rng.uniform(52, 72) - middle_of(line)) / 12))
                samples, hz = singers.sing(
                    rng, line, FRAMES, donors[rng.integers(len(donors))], operatic=False
                )
                pools["synthetic voice"].append(coded_stem(rng, samples, hz, band, onsets=onsets_of(line)))
            else:
                samples, labels, _ = bands.play_lead(rng, line, in_key=True)
                if np.isnan(labels.hz).mean() < 0.5:
                    pools["rendered instrument"].append(
                        coded_stem(rng, samples, labels.hz, band, onsets=labels.onsets)
                    )
    return dict(pools)


def whole_band(
    rng: np.random.Generator,
    tracks: list[pretty_midi.Instrument],
    cut: Cut,
    tune: pretty_midi.Instrument | None,
) -> Stem:
    """Everything but the singers and whoever doubles the tune."""
    tune_notes = {(round(a, 1), pitch % 12) for a, _, pitch, _ in cut.events(tune.notes)} if tune else set()
    parts, basses = [], []
    for track in tracks:
        notes = cut.events(track.notes)
        doubling = sum((round(a, 1), pitch % 12) in tune_notes for a, _, pitch, _ in notes) > 0.5 * len(notes)
        if not notes or (tune and not track.is_drum and (doubling or _SUNG_TRACK.search(track.name))):
            continue
        volumes = [c.value for c in track.control_changes if c.number == 7 and c.time <= cut.origin + 1]
        program = _STRINGS if track.program in _CHOIR_PROGRAMS else track.program
        parts.append(Part(program, notes, volumes[-1] if volumes else 100, track.is_drum))
        if program in _BASS_PROGRAMS and not track.is_drum:
            basses.append(parts[-1])
    parts = sorted(parts, key=lambda part: not (part.is_drum or part in basses))[:15]
    bass: Labels | None = None
    if len(basses) == 1:
        bass = labels_of(single_line(list(basses[0].notes)))  # type: ignore[arg-type]
        # Some patches of the sound modules that RWC was made for sound an octave from their notes.
        if not 26 < np.nanmedian(np.append(hz_to_midi(bass.hz), 40)) < 56:
            bass = None
    band = coded_stem(rng, play(parts, SECONDS, sound_font=bands.any_font(rng)), bass=bass)
    band.may_have_lead = True
    return band

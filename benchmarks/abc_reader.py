"""How often our reading of an ABC tune is that of abc2midi (Debian's abcmidi), on music21's corpus.

python -m benchmarks.abc_reader [--every N] [--cache FOLDER] [--list]

abc2midi is asked for the written notes alone, with no ornaments, grace notes, guitar chords or swing.
"""

import argparse
import hashlib
import re
import subprocess
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from melodysuite.errors import InputError
from melodysuite.symbolic.abc.book import abc_pieces
from melodysuite.symbolic.files import pieces_in, read_arrangement
from melodysuite.symbolic.parts import Arrangement
from melodysuite.symbolic.pieces import Piece

OPTIONS = ["-NGRA", "-NGUI", "-NFER", "-silent"]
SAME_ONSET_QUARTERS = 0.05
# Quoted text and inline fields are matched so that they can be kept.
ORNAMENT = re.compile(r'("[^"]*"|\[[A-Z]:[^\]]*\])|!(?:trill|roll)!|(![^!\s]*!)|[~TR]')
FORM = re.compile(
    r'^P:.*\n|"[^"\n]*"|![^!\s]*!|\[\d|(?P<bar_line>(?<!^[A-Za-z])(?<!\[[A-Z])(:*\|[|\]]*:*\d?|:+))',
    re.MULTILINE,
)
FORM_KINDS = {
    "da capo or dal segno, which abc2midi does not play": r'!D\.[CS]\.!|(?i:fine)".*D\.[CS]|!Coda!',
    "a repeat with no start, in a tune with parts or voices": r"^P: *[A-Z]{2}|^\[?V:",
    "a last ending that closes with a repeat sign": r"[|\[]2[^|]*(\|[^|:\]]+){0,3}:\|",
    "a repeat with no start, after endings": r"[|\[]2.*:\|",
    "other unpaired repeat signs": "",
}
NOTE_KINDS = {
    "chords in the old form +CEG+": r"\+[\^_=]?[A-Ga-g][^+\s]*\+",
    "a tie to or from a staccato note": r"-[ (|]*\.|\.[A-Ga-g][,'\d/]*-",
    "an invisible bar line [|] beside another, which abc2midi takes for a chord": r"\[\|\]",
    "! as a line break, which abc2midi takes for a decoration": r"\|![A-Ga-g]",
    "music that goes on after a blank line": r"\|[^\n]*\n\s*\n[^\n]*\|",
    "other notes": "",
}


def corpus_tunes() -> Iterator[tuple[Path, Piece]]:
    from music21 import corpus

    for path in sorted(path for path in corpus.getCorePaths() if path.suffix == ".abc"):
        yield from ((path, piece) for piece in pieces_in(path))


def plain(text: str) -> str:
    lines = [
        line if re.match(r"%|[A-Za-z]:", line) else ORNAMENT.sub(r"\1\2", line)
        for line in text.split("\n")[1:]
        if not line.startswith("R:")
    ]
    return "\n".join(["X:1", "%%MIDI chordattack 0", "%%MIDI ratio 3 1", *lines, ""])


def abc2midi(text: str, cache: Path) -> Arrangement | None:
    source = cache / f"{hashlib.sha256(text.encode()).hexdigest()[:24]}.abc"
    target = source.with_suffix(".mid")
    if not source.exists():
        source.write_text(text, encoding="utf-8")
        subprocess.run(
            ["abc2midi", source, "-o", target, *OPTIONS], capture_output=True, timeout=20, check=False
        )
    try:
        return read_arrangement(target)
    except InputError:
        return None


def played(tune: Arrangement) -> tuple[list[int], np.ndarray]:
    """The pitches of all voices in the order of their onsets, and those onsets in quarter notes."""
    if not tune.parts:
        return [], np.zeros(0)
    notes = np.concatenate([part.notes for part in tune.parts])
    onsets = tune.markings.quarters(notes["onset"])
    in_time = np.argsort(onsets, kind="stable")
    chords = np.cumsum(np.diff(onsets[in_time], prepend=0) > SAME_ONSET_QUARTERS / 2)
    order = in_time[np.lexsort((notes["pitch"][in_time], chords))]
    return notes["pitch"][order].tolist(), onsets[order]


def kind_of_difference(text: str, cache: Path) -> str:
    """A difference is put down to the repeats only if the readings agree once those are taken out."""
    straight = plain(FORM.sub(lambda sign: "|" if sign["bar_line"] else "", text))
    theirs = abc2midi(straight, cache)
    same_notes = theirs is not None and played(abc_pieces(straight)[0].read())[0] == played(theirs)[0]
    kinds = FORM_KINDS if same_notes else NOTE_KINDS
    return next(kind for kind, sign in kinds.items() if re.search(sign, text, re.MULTILINE | re.DOTALL))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take only every Nth tune")
    parser.add_argument("--cache", type=Path, help="a folder that keeps abc2midi's results")
    parser.add_argument("--list", action="store_true", help="name every tune that differs")
    options = parser.parse_args()
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    differences = defaultdict(list)
    reading_seconds = 0.0
    with tempfile.TemporaryDirectory() as scratch:
        cache = options.cache or Path(scratch)
        for path, piece in islice(corpus_tunes(), 0, None, options.every):
            count, name = counts[path.parent.name], f"{path.parent.name}/{path.name}#{piece.number}"
            count["tunes"] += 1
            started = time.process_time()
            try:
                ours = piece.read()
            except InputError as error:
                differences[f"refused: {error.cause.partition('(')[2][:-1]}"].append(name)
                continue
            reading_seconds += time.process_time() - started
            pitches, onsets = played(ours)
            their_pitches, their_onsets = played(abc2midi(plain(piece.text), cache) or Arrangement(()))
            if pitches == their_pitches:
                count["same pitches"] += 1
                count["and onsets"] += np.allclose(onsets, their_onsets, atol=SAME_ONSET_QUARTERS)
            else:
                differences[kind_of_difference(piece.text, cache)].append(name)
    counts["all"] = sum(counts.values(), Counter())
    for name, count in counts.items():
        shares = ", ".join(
            f"{key} {count[key] / count['tunes']:.4f}" for key in ("same pitches", "and onsets")
        )
        print(f"{name}: {count['tunes']} tunes, {shares}")
    print(f"reading: {1000 * reading_seconds / counts['all']['tunes']:.1f} ms of CPU per tune")
    for kind, names in sorted(differences.items(), key=lambda item: -len(item[1])):
        print(f"{len(names):4} {kind}: {' '.join(names if options.list else names[:1])}")


if __name__ == "__main__":
    main()

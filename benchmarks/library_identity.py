"""Whether the library knows a recording again in another file, and tells it from what only resembles it.

Each recording is changed in each of the ways below by FFmpeg, and compared with its original as a file under
a new name would be. `bands` are the mixes on which the bounds were set, and `others` is unseen material.

python -m benchmarks.library_identity DATA bands|others [--keep FOLDER]
"""

import argparse
import subprocess
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from melodysuite.index import Library, Song, analyse
from melodysuite.index.db import signatures
from melodysuite.index.ingest.candidates import LIKE_AN_EDIT
from melodysuite.index.ingest.recognition import compare

SECONDS = 30
# By name: the suffix, FFmpeg's options, and how much later the music comes, or None if it is not the same.
CHANGES: dict[str, tuple[str, str, float | None]] = {
    "MP3 at 64 kbit/s, 10 dB softer": (".mp3", "-af volume=-10dB -b:a 64k", 0),
    "AAC, with 3.04 s of silence in front": (".m4a", "-af adelay=3040:all=1 -b:a 96k", 3.04),
    "FLAC, with its first 1.55 s cut": (".flac", "-af atrim=start=1.55,asetpts=N/SR/TB", -1.55),
    "five seconds cut from its middle": (
        ".flac",
        "-af aselect='not(between(t,10,15))',asetpts=N/SR/TB",
        None,
    ),
    "played 3% faster": (".flac", "-af aresample=48000,asetrate=49440", None),
}


def ffmpeg(inputs: list[Path], options: str, target: Path) -> Path:
    if not target.exists():
        sources = [word for source in inputs for word in ("-i", source)]
        subprocess.run(["ffmpeg", "-v", "error", *sources, *options.split(), target], check=True)
    return target


def originals(data: Path, name: str, scratch: Path) -> Iterator[tuple[Path, dict[str, Path]]]:
    """Each recording, with recordings that share its backing."""

    def mix(*parts: Path) -> Path:
        target = scratch / f"{'+'.join(part.stem for part in parts)}.flac"
        return ffmpeg(list(parts), f"-filter_complex amix={len(parts)} -t {SECONDS}", target)

    if name == "bands":
        leads = sorted((data / "musicdelta").glob("*.lead.opus"))
        for lead, other in zip(leads, [*leads[1:], leads[0]], strict=True):
            backing = lead.with_name(lead.name.replace(".lead", ".backing"))
            yield mix(backing, lead), {"its backing alone": mix(backing), "another lead": mix(backing, other)}
        return
    for folder, count in (
        ("karaoke", 4),
        ("songs", 2),
        ("tonic/performances", 3),
        ("violin", 2),
        ("covers/pop", 6),
    ):
        for file in sorted((data / folder).glob("*.opus"))[:count]:
            yield ffmpeg([file], f"-ss 15 -t {SECONDS}", scratch / f"{file.parent.name}-{file.stem}.flac"), {}


def song_of(library: Library, file: Path, method: str = "learned") -> Song:
    path = file.with_suffix(f"{file.suffix}.{method}")
    if not library.songs_at(path):
        library.add_analyses([replace(analyse(file, method=method), path=path)])
    return library.songs_at(path)[0]


def measure(data: Path, name: str, scratch: Path) -> None:
    with Library(scratch / "songs.db", create=True) as library:
        pairs: dict[str, list[tuple[Song, Song, float | None]]] = defaultdict(list)
        songs = []
        for file, relatives in originals(data, name, scratch):
            songs.append(song := song_of(library, file))
            for number, (change, (suffix, options, offset)) in enumerate(CHANGES.items()):
                changed = ffmpeg([file], options, file.with_name(f"{file.stem}.{number}{suffix}"))
                pairs[change].append((song, song_of(library, changed), offset))
                if number == 1:  # As in an old library, whose melodies another analyser heard.
                    old = song_of(library, file, "melodia")
                    pairs["the same, first heard by Melodia"].append((old, song_of(library, changed), offset))
            for change, relative in relatives.items():
                pairs[change].append((song, song_of(library, relative), None))
        pairs["another recording"] = [(first, second, None) for first, second in combinations(songs, 2)]
        for change, cases in pairs.items():
            print(f"{change}: {verdicts_on(library, cases)}")


def verdicts_on(library: Library, cases: list[tuple[Song, Song, float | None]]) -> str:
    verdicts: Counter[str] = Counter()
    errors, cosines = [], []
    with library.snapshot() as connection:
        for old, new, offset in cases:
            cosines.append(float(np.dot(*signatures.select(connection, [old.id, new.id])[1])))
            found = compare(connection, old, new)
            verdicts[found.verdict if cosines[-1] >= LIKE_AN_EDIT else "different"] += 1
            if offset is not None and found.verdict == "same":
                errors.append(abs(found.offset - offset))
    counts = ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in ("same", "unsure", "different"))
    worst = f"; offsets within {1000 * max(errors):.0f} ms" if errors else ""
    return f"{counts}{worst}; signatures agree by {min(cosines):.2f} to {max(cosines):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("material", choices=("bands", "others"))
    parser.add_argument("--keep", type=Path, help="A folder in which to keep the files and their analyses.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        measure(arguments.data, arguments.material, folder)


if __name__ == "__main__":
    main()

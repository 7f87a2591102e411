"""Real hums with their songs."""

import argparse
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from melodysuite import Melody, Recording
from melodysuite.index import Line
from melodysuite.methods import DEFAULT_METHOD
from melodysuite.recording import ANALYSER_VERSION, Source
from melodysuite.symbolic import read_symbolic
from training.analysis_cache import DEFAULT_CACHE, remembered
from training.corpus import read_index
from training.humming.generated import MelodyChain

HUM_SETS = ("mirqbsh", "ioacas")
Songs = dict[str, list[Line]]


@dataclass(frozen=True, eq=False)
class Hum:
    name: str
    song: str
    melody: Melody


@dataclass(frozen=True)
class HumCorpus:
    """The data folder, with a cache of what is slow to work out. Songs are named by their path in it."""

    data: Path
    cache: Path
    method: str

    @staticmethod
    def parser(description: str | None) -> argparse.ArgumentParser:
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("data", type=Path)
        parser.add_argument("--cache", type=Path, default=DEFAULT_CACHE / "humming")
        parser.add_argument("--method", default=DEFAULT_METHOD)
        return parser

    def heard(self, name: str, sources: Callable[[], Mapping[str, Source]], *, solo: bool) -> dict[str, Line]:
        """The melody of each source, as a library would keep it."""

        def extract() -> dict[str, Line]:
            recordings = ((key, Recording(source)) for key, source in sources().items())
            return {key: Line.of(one.melody(method=self.method, solo=solo)) for key, one in recordings}

        edition = f"{self.method}-{ANALYSER_VERSION}"
        return remembered(self.cache / edition / f"{name}.pickle", extract)

    def hums(self, name: str, split: str, *, column: str = "query") -> list[Hum]:
        """From the audio, or with `column="f0"` from mirqbsh's own pitch labels."""
        rows = read_index(self.data, name, split=split)
        files = {row[column]: self.data / name / row[column] for row in rows}
        lines = self.heard(f"{name}-{split}-{column}", lambda: files, solo=True)
        return [Hum(row[column], f"{name}/{row['song']}", lines[row[column]].melody()) for row in rows]

    def songs(self, name: str) -> Songs:
        """The melody lines of every MIDI file of a set, as `index add` would choose them."""

        def read() -> Songs:
            return {
                path.relative_to(self.data).as_posix(): list(map(Line.of, read_symbolic(path).melody_lines))
                for path in sorted((self.data / name).rglob("*.mid"))
            }

        return remembered(self.cache / f"{name}-lines.pickle", read)

    def melody_chain(self) -> MelodyChain:
        tables = [lines[0].notes() for lines in list(self.songs("pop909").values())[:700]]
        return MelodyChain([table for table in tables if table is not None and len(table) > 50])

"""Lists of songs as CSV tables and M3U playlists, in which a title can be neither a formula nor a line."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

# A spreadsheet runs a cell that starts with one of these, in its narrow or its full-width form.
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]")
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_UNDECODED = re.compile("[\ud800-\udfff]")


@dataclass(frozen=True)
class PlaylistEntry:
    """A file to play, from `start` to `end` in seconds."""

    path: Path
    title: str = ""
    artist: str = ""
    duration: float | None = None
    start: float = 0.0
    end: float | None = None


def csv_text(rows: Iterable[Mapping[str, object]], columns: Sequence[str] | None = None) -> str:
    """A table with a header and a line for each row. By default the columns are all the rows' keys.

    Text that a spreadsheet would take for a formula gets an apostrophe in front. Lists and objects are JSON.
    """
    rows = list(rows)
    names = list(dict.fromkeys(key for row in rows for key in row)) if columns is None else columns
    lines = [names, *([row.get(name) for name in names] for row in rows)] if names else []
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_cell(value) for value in line] for line in lines)
    return text.getvalue()


def m3u_text(entries: Iterable[PlaylistEntry]) -> str:
    """An extended M3U playlist, to be saved as UTF-8. The times of a passage are options that VLC follows."""
    lines = ["#EXTM3U"]
    for entry in entries:
        name = " - ".join(filter(None, (entry.artist, entry.title or entry.path.stem)))
        lines.append(f"#EXTINF:{math.ceil(entry.duration) if entry.duration else -1},{_one_line(name)}")
        times = {"start": entry.start, "stop": entry.end}
        lines += [f"#EXTVLCOPT:{edge}-time={seconds:.3f}" for edge, seconds in times.items() if seconds]
        lines.append(_address(entry.path.absolute()))
    return "\n".join(lines) + "\n"


def _cell(value: object) -> object:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return value
    is_nested = isinstance(value, list | tuple | dict)
    text = _one_line(json.dumps(value, ensure_ascii=False, default=str) if is_nested else str(value))
    # Where the separator of lists is a semicolon, a spreadsheet starts a new cell after each one.
    return ";".join(f"'{piece}" if _FORMULA.match(piece) else piece for piece in text.split(";"))


def _one_line(text: str) -> str:
    return _UNDECODED.sub("\ufffd", _CONTROLS.sub(" ", text))


def _address(path: Path) -> str:
    """A name that a line of UTF-8 cannot hold as it is becomes a URI."""
    name = str(path)
    return name if name == _one_line(name).strip() else path.as_uri()

"""LRC with a time for each word, as its "enhanced" form has them. Times are those of the recording."""

from collections.abc import Iterator
from itertools import groupby

from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.sung_lines import one_line
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.words import Word

# LRC has no escapes, and players take anything in these brackets for a tag.
_LOOKALIKES = str.maketrans("[]<>", "()‹›")
# After so long a silence, an empty line clears the player's display.
_LONG_REST_SECONDS = 4.0


def write(sheet: Sheet, options: Options) -> str:
    tags = {"ti": sheet.title, "ar": sheet.artist, "re": "melodysuite"}
    rows = [f"[{tag}:{_text(value)}]" for tag, value in tags.items() if value]
    lines = [
        list(line) for _, line in groupby((w for w in sheet.words if w.sung), key=lambda word: word.line)
    ]
    for line, following in zip(lines, [*lines[1:], None], strict=False):
        rows.append(f"[{_clock(line[0].start)}]" + "".join(_timed(line)))
        end, next_start = line[-1].end or 0, following and following[0].start
        if not next_start or next_start - end > _LONG_REST_SECONDS:
            rows.append(f"[{_clock(end)}]")
    return "\n".join(rows) + "\n"


def _timed(line: list[Word]) -> Iterator[str]:
    for word in line:
        yield f"<{_clock(word.start)}>{_text(word.text)}" + " " * (not word.joined and word is not line[-1])
    yield f"<{_clock(line[-1].end)}>"


def _text(text: str) -> str:
    return one_line(text).translate(_LOOKALIKES)


def _clock(seconds: float | None) -> str:
    minutes, hundredths = divmod(round(max(seconds or 0, 0) * 100), 6000)
    return f"{minutes:02}:{hundredths // 100:02}.{hundredths % 100:02}"

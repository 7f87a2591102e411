"""How results show themselves in a notebook: as HTML in which users' text stays text.

Nothing here needs IPython, and only `dataframe` needs pandas.
"""

from __future__ import annotations

import base64
import io
import wave
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from melodysuite.errors import UsageError

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_ROWS = 20
# The sound is stored in the notebook itself, at 2.6 MB a minute.
LONGEST_PLAYED_SECONDS = 120


def dataframe(
    content: Mapping[str, Any] | Iterable[Mapping[str, Any] | Sequence[Any]],
    columns: Sequence[str] | None = None,
) -> DataFrame:
    """From columns by name, or from rows. Give `columns` so that a table with no rows has them too."""
    try:
        import pandas
    except ModuleNotFoundError as error:
        raise UsageError("a data frame needs pandas; run `pip install pandas`") from error
    return pandas.DataFrame(content if isinstance(content, Mapping) else list(content), columns=columns)


def shown(title: str, *parts: str) -> str:
    """A result's `_repr_html_`: a line of plain text, above parts that the functions below have made."""
    return f"<div><p><strong>{_text(title)}</strong></p>{''.join(parts)}</div>"


def paragraph(text: str | None) -> str:
    return f"<p>{_text(text)}</p>" if text else ""


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The first rows, and how many more there are."""

    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"

    listed = list(rows)
    body = "".join(line("td", row) for row in listed[:_MOST_ROWS])
    more = paragraph(f"… and {len(listed) - _MOST_ROWS} more") if len(listed) > _MOST_ROWS else ""
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>{more}" if listed else ""


def picture(figure: Figure) -> str:
    return _image("image/png", png_of(figure), "A plot")


def drawing(svg: str) -> str:
    """As an image, in which nothing can run, on white so that a dark theme does not hide the notes."""
    return _image("image/svg+xml", svg.encode("utf-8", "replace"), "A score")


def player(samples: np.ndarray, rate: int) -> str:
    """Of a long sound, the opening."""
    heard = samples[: LONGEST_PLAYED_SECONDS * rate]
    with io.BytesIO() as file:
        with wave.open(file, "wb") as sound:
            sound.setparams((1, 2, rate, len(heard), "NONE", ""))
            sound.writeframes((heard.clip(-1, 1) * 32767).astype("<i2").tobytes())
        address = _data_address("audio/wav", file.getvalue())
    cut = paragraph(f"The first {LONGEST_PLAYED_SECONDS} seconds.") if len(heard) < len(samples) else ""
    return f'<div><audio controls src="{address}"></audio></div>{cut}'


def blank_figure(size: tuple[float, float]) -> Figure:
    """A figure that pyplot does not hold on to, and that a notebook shows all the same."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, dpi=110, layout="constrained")
    figure._repr_html_ = lambda: picture(figure)  # type: ignore[method-assign]
    return figure


def png_of(figure: Figure) -> bytes:
    with io.BytesIO() as file:
        figure.savefig(file, format="png")
        return file.getvalue()


def _image(media_type: str, content: bytes, description: str) -> str:
    style = "max-width: 100%; background: white"
    return f'<div><img alt="{description}" style="{style}" src="{_data_address(media_type, content)}"></div>'


def _data_address(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _text(value: object) -> str:
    """Jupyter typesets whatever lies between two dollar signs, unless a tag parts them."""
    text = "" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)
    return escape(text.encode("utf-8", "replace").decode()).replace("$", "<span>$</span>")

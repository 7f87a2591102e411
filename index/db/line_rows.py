"""A song's melody lines: heard, corrected and hummed. Each function runs inside its caller's transaction.

The table `lines` holds exactly what is searched. A line that leaves it comes back under a new id.
"""

from collections.abc import Sequence
from sqlite3 import Connection
from typing import Any

import numpy as np

from melodysuite.index.db.lines import Line, StoredLine


def select(connection: Connection, condition: str, parameters: Sequence[Any] = ()) -> list[StoredLine]:
    columns = "hop, has_notes, data, id, song_id, rank, confirmed, corrected, added"
    rows = connection.execute(f"SELECT {columns} FROM lines WHERE {condition}", parameters)
    return [
        StoredLine(
            hop, bool(has_notes), data, line_id, song_id, rank, bool(confirmed), bool(corrected), added
        )
        for hop, has_notes, data, line_id, song_id, rank, confirmed, corrected, added in rows
    ]


def insert(
    connection: Connection,
    song_id: int,
    line: Line,
    *,
    rank: int = 0,
    confirmed: bool = False,
    corrected: bool = False,
    added: float | None = None,
) -> int:
    columns = "song_id, rank, confirmed, corrected, added, hop, has_notes, data"
    row = [song_id, rank, confirmed, corrected, added, line.hop, line.has_notes, line.data]
    cursor = connection.execute(f"INSERT INTO lines ({columns}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
    return cursor.lastrowid or 0


def ids(connection: Connection) -> tuple[np.ndarray, np.ndarray]:
    """The id of every line, ascending, and the id of each one's song."""
    pairs = np.array(connection.execute("SELECT id, song_id FROM lines").fetchall(), np.int64).reshape(-1, 2)
    pairs = pairs[np.argsort(pairs[:, 0])]
    return pairs[:, 0].copy(), pairs[:, 1].copy()


def heard(connection: Connection, song_id: int) -> list[Line]:
    """The lines of the analysis, likeliest first, whether or not a corrected one stands in for them."""
    if corrected(connection, song_id) is None:
        return [*select(connection, "song_id = ? AND NOT confirmed ORDER BY rank", [song_id])]
    sql = "SELECT hop, has_notes, data FROM heard_lines WHERE song_id = ? ORDER BY rank"
    return [Line(hop, bool(has_notes), data) for hop, has_notes, data in connection.execute(sql, [song_id])]


def set_heard(connection: Connection, song_id: int, lines: Sequence[Line]) -> None:
    _replace(connection, song_id, lines, corrected(connection, song_id))


def set_corrected(connection: Connection, song_id: int, line: Line | None) -> bool:
    """Returns whether that changed what is searched."""
    before = corrected(connection, song_id)
    if (before and before.data) == (line and line.data):
        return False
    _replace(connection, song_id, heard(connection, song_id), line)
    return True


def move_hum(connection: Connection, hum: StoredLine, song_id: int) -> None:
    connection.execute("DELETE FROM lines WHERE id = ?", [hum.id])
    insert(connection, song_id, hum, confirmed=True, added=hum.added)


def hums(connection: Connection, song_id: int) -> list[StoredLine]:
    return select(connection, "confirmed AND song_id = ? ORDER BY id", [song_id])


def corrected(connection: Connection, song_id: int) -> Line | None:
    return next(iter(select(connection, "song_id = ? AND corrected", [song_id])), None)


def _replace(connection: Connection, song_id: int, lines: Sequence[Line], stand_in: Line | None) -> None:
    connection.execute("DELETE FROM lines WHERE song_id = ? AND NOT confirmed", [song_id])
    connection.execute("DELETE FROM heard_lines WHERE song_id = ?", [song_id])
    if stand_in is None:
        for rank, line in enumerate(lines):
            insert(connection, song_id, line, rank=rank)
    else:
        insert(connection, song_id, stand_in, corrected=True)
        rows = ((song_id, rank, line.hop, line.has_notes, line.data) for rank, line in enumerate(lines))
        connection.executemany("INSERT INTO heard_lines VALUES (?, ?, ?, ?, ?)", rows)

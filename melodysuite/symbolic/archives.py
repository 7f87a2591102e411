"""The XML of a score, plain or zipped."""

import io
import re
import zipfile
from contextlib import suppress
from xml.etree import ElementTree

from melodysuite.formats.text import as_text
from melodysuite.symbolic.written import NotationError

MAX_UNPACKED_BYTES = 64 * 2**20


def score_xml(data: bytes, suffix: str) -> ElementTree.Element:
    """In an archive, the score is the member whose name ends with `suffix`."""
    if data.startswith(b"PK"):
        data = _unpack(data, suffix)
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data):
        with suppress(LookupError, ValueError):  # If the declaration is wrong, the content decides.
            if "<?xml" in (decoded := data.decode(declared[1].decode()))[:100]:
                data = decoded.encode()
    text = as_text(data)
    if text is None:
        raise NotationError("it is not text")
    try:
        return ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise NotationError(str(error)) from error


def _unpack(data: bytes, suffix: str) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return archive.read(_main_score(archive, suffix))
    except (NotationError, AttributeError, ImportError, MemoryError, TypeError):  # The last four are ours.
        raise
    except Exception as error:  # zipfile and each decompressor have their own errors.
        raise NotationError("the archive is damaged") from error


def _main_score(archive: zipfile.ZipFile, suffix: str) -> zipfile.ZipInfo:
    """The largest, but not one of the single parts that are kept in folders beside the full score."""
    scores = [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith(suffix)
        and not member.filename.startswith(("META-INF", "__MACOSX"))
    ]
    if not scores:
        raise NotationError("the archive holds no score")
    score = max(scores, key=lambda member: (-member.filename.count("/"), member.file_size))
    if score.file_size > MAX_UNPACKED_BYTES:
        raise NotationError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB")
    return score

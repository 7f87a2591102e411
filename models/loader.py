"""Model files: an `.npz` of plain arrays that states its kind and format version, or an ONNX graph."""

import io
import os
import zipfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

MAX_UNPACKED_BYTES = 256 * 2**20


class ModelFileError(Exception):
    """A model file cannot be used. The text is the cause; callers add the file and the remedy."""


def shipped(file_name: str) -> Path:
    return Path(__file__).with_name(file_name)


def save_arrays(
    path: str | os.PathLike[str], arrays: Mapping[str, ArrayLike], *, kind: str, version: int
) -> None:
    contents: dict[str, Any] = {**arrays, "kind": kind, "format_version": version}
    with Path(path).open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, **contents)


def _unpacked(file: BinaryIO) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ModelFileError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB")
    file.seek(0)
    with np.load(file, allow_pickle=False) as contents:
        return {name: np.asarray(contents[name]) for name in contents.files}


def _unpack_a_good_file() -> None:
    """Before a file is blamed: if this fails too, the fault is in our use of numpy, and comes out as such."""
    file = io.BytesIO()
    np.savez_compressed(file, values=np.zeros(1))
    _unpacked(file)


def load_arrays(path: str | os.PathLike[str], *, kind: str, version: int) -> dict[str, np.ndarray]:
    """Read a model of this `kind` whose `format_version` is at most `version`."""
    try:
        with Path(path).open("rb") as file:
            arrays = _unpacked(file)
        found_kind, found_version = str(arrays.pop("kind")), int(arrays["format_version"])
    except ModelFileError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise ModelFileError(f"cannot be opened ({error.strerror})") from error
    except Exception as error:  # zipfile, zlib and numpy each have their own errors for a damaged file.
        _unpack_a_good_file()
        raise ModelFileError("is damaged or is not a melodysuite model") from error
    if any(array.dtype.kind not in "biufU" for array in arrays.values()):
        raise ModelFileError("is damaged: it holds values that are neither real numbers nor text")
    if found_kind != kind:
        raise ModelFileError(f"is a {found_kind[:40]!r} model, not a {kind!r} model")
    if found_version > version:
        raise ModelFileError(f"has format {found_version}, and this release reads up to {version}")
    return arrays


@cache
def onnx_session(path: Path) -> Any:
    """A network, on one thread: work is spread over files, not within one."""
    # onnxruntime reports to Microsoft and stores a device id, unless it finds this as it starts.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # Windows' own event tracing ignores the variable.
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = False  # The arena would keep several times what a block needs.
    options.enable_mem_pattern = False
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(str(path), options, providers=["CPUExecutionProvider"])

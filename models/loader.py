"""Model files: an `.npz` of plain arrays that states its kind and format version, or an ONNX graph.

The environment variable MELODYSUITE_MODELS names a folder whose files take the place of the packaged ones,
so that a candidate can be tried in the whole product before it ships. Worker processes inherit it.
"""

import hashlib
import io
import os
import sys
import zipfile
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

MAX_UNPACKED_BYTES = 256 * 2**20
PACKAGED = Path(__file__).parent
FOLDER_VARIABLE = "MELODYSUITE_MODELS"
READ_EVENT = "melodysuite.read_model"
"""The audit event by which training learns which models a recipe really uses."""
SUFFIXES = (".npz", ".onnx")


class ModelFileError(Exception):
    """A model file cannot be used. The text is the cause; callers add the file and the remedy."""


def chosen_folder() -> Path | None:
    """The folder that MELODYSUITE_MODELS names. A misspelt one must not pass for the packaged models."""
    if not (name := os.environ.get(FOLDER_VARIABLE)):
        return None
    folder = Path(name).expanduser().absolute()
    if not folder.is_dir():
        raise ModelFileError(f"{FOLDER_VARIABLE} names {name}, which is not a folder; correct it or unset it")
    os.environ[FOLDER_VARIABLE] = str(folder)  # A worker may start in another folder.
    return folder


def shipped(file_name: str) -> Path:
    """The file in use: the chosen folder's if it has one, or else the packaged one."""
    folder = chosen_folder()
    return folder / file_name if folder and (folder / file_name).exists() else PACKAGED / file_name


def is_file_of(model: str, file: Path) -> bool:
    """A model has one file named after it, or several, such as `melody_net_encoder.onnx`."""
    return file.suffix in SUFFIXES and f"{file.stem}_".startswith(f"{model}_")


def files_of(model: str, *folders: Path | None) -> list[Path]:
    """The model's files in the first of the folders that has any."""
    for folder in filter(None, folders):
        if files := sorted(file for file in folder.glob(f"{model}*") if is_file_of(model, file)):
            return files
    return []


def digest_of(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:10]


@cache
def weights_identity(*models: str) -> str:
    """A digest of these models' files in use."""
    return digest_of(file for model in models for file in files_of(model, chosen_folder(), PACKAGED))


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
    sys.audit(READ_EVENT, path)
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
    """The network in a file, opened once."""
    sys.audit(READ_EVENT, path)
    return graph_session(str(path))


def graph_session(graph: str | bytes) -> Any:
    """A network from its path or its bytes, on one thread: work is spread over files, not within one."""
    # onnxruntime reports to Microsoft and stores a device id, unless it finds this as it starts.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # Windows' own event tracing ignores the variable.
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = False  # The arena would keep several times what a block needs.
    options.enable_mem_pattern = False
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])

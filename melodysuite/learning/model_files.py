"""Reading and writing model files, with the errors that users see."""

import os
from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike

from melodysuite.errors import InputError
from melodysuite.formats.outputs import atomic_output
from melodysuite.models import ModelFileError, load_arrays, save_arrays


def read_model(
    path: str | os.PathLike[str], *, kind: str, version: int, required: Collection[str] = ()
) -> dict[str, np.ndarray]:
    remedy = "train the model again, or upgrade melodysuite if a newer release wrote it"
    try:
        arrays = load_arrays(path, kind=kind, version=version)
    except ModelFileError as error:
        raise InputError(path, str(error), remedy) from error
    if missing := sorted(set(required) - set(arrays)):
        raise InputError(path, f"lacks {', '.join(missing)}", remedy)
    return arrays


def write_model(
    path: str | os.PathLike[str], arrays: Mapping[str, ArrayLike], *, kind: str, version: int
) -> None:
    with atomic_output(path) as scratch:
        save_arrays(scratch, arrays, kind=kind, version=version)

"""Reading and writing model files, with the errors that users see."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from melodysuite.errors import InputError
from melodysuite.formats.outputs import atomic_output
from melodysuite.models import ModelFileError, load_arrays, onnx_session, save_arrays
from melodysuite.models.loader import weights_identity

FITTED_ON = "fitted_on"
# The second release stamped its files with `network_identity`. This is its melody network alone.
_RELEASED_MELODY_NETWORKS = {"fc43826816": "61d35b1690"}


def network_identity() -> str:
    """A digest of the melody and rhythm networks' weights. A library keeps what both of them hear."""
    return weights_identity("melody_net", "rhythm_net")


def fitted_on(path: str | os.PathLike[str]) -> str | None:
    """A digest of the melody network beside which a model was written; None if it does not say."""
    if Path(path).suffix == ".onnx":
        return onnx_session(Path(path)).get_modelmeta().custom_metadata_map.get(FITTED_ON)
    with np.load(path, allow_pickle=False) as arrays:
        return str(arrays[FITTED_ON]) if FITTED_ON in arrays else None


def fits_melody_network(path: str | os.PathLike[str]) -> bool:
    """Whether a model was written beside the melody network in use, whose hidden units it may read."""
    stamp = fitted_on(path) or ""
    return _RELEASED_MELODY_NETWORKS.get(stamp, stamp) == weights_identity("melody_net")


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
    arrays.pop(FITTED_ON, None)
    return arrays


def write_model(
    path: str | os.PathLike[str], arrays: Mapping[str, ArrayLike], *, kind: str, version: int
) -> None:
    with atomic_output(path) as scratch:
        save_arrays(
            scratch, {**arrays, FITTED_ON: weights_identity("melody_net")}, kind=kind, version=version
        )

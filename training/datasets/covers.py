"""Versions of national anthems and of three pop songs, for evaluation only. Works are model-labelled."""

from collections.abc import Iterator

import numpy as np

from training.datasets.download import DataSet, Download, decoded, listed
from training.datasets.layout import Layout, Row

_ANTHEM_SECONDS = 100


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    for item in listed("covers"):
        with download.item(name := item["name"]):
            kind, _, stem = name.partition("/")
            audio = decoded(download.sound(stem), end=_ANTHEM_SECONDS if kind == "anthems" else np.inf)
            yield {"audio": layout.sound(f"{name}.opus", audio), "work": item["work"]}


DATA_SET = DataSet(
    {},
    lay_out,
    "It is not a published set, and we know no address. Gather recordings under the names in its list.",
)

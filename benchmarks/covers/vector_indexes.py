"""Our index of sketches beside faiss and usearch: `python -m benchmarks.covers.vector_indexes LIBRARY`.

Install `faiss-cpu` and `usearch` first. Each index holds the sketches of the library's largest shard and
is probed with other songs' sketches. Recall is of each probe's ten nearest songs, by exact search.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np

from melodysuite.apps.covers.sketch_store import SketchShard, SketchStore
from melodysuite.index import Library

PROBES, NEAREST_SONGS, NEIGHBOURS = 120, 10, 200
SHARE = 0.1

Search = Callable[[np.ndarray], np.ndarray]
"""From probes to the lines that each finds."""


def resemblances(shard: SketchShard, share: float, probes: np.ndarray) -> np.ndarray:
    return np.array([shard.resemblance(probe[None, None], share) for probe in probes])


def our_search(shard: SketchShard) -> Search:
    return lambda probes: np.argpartition(-resemblances(shard, SHARE, probes), NEIGHBOURS)[:, :NEIGHBOURS]


def faiss_search(shard: SketchShard) -> Search:
    import faiss

    vectors = shard.sketches.astype(np.float32)
    index = faiss.index_factory(
        vectors.shape[1], f"IVF{len(shard.centroids)},SQ8", faiss.METRIC_INNER_PRODUCT
    )
    index.train(vectors)
    index.add(vectors)
    faiss.extract_index_ivf(index).nprobe = int(np.ceil(SHARE * len(shard.centroids)))
    return lambda probes: shard.sketch_line[index.search(probes.astype(np.float32), NEIGHBOURS)[1]]


def usearch_search(shard: SketchShard) -> Search:
    from usearch.index import Index

    index = Index(ndim=shard.sketches.shape[1], metric="cos", dtype="i8")
    index.add(np.arange(len(shard.sketches)), shard.sketches, threads=1)
    return lambda probes: shard.sketch_line[index.search(probes, NEIGHBOURS, threads=1).keys]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library")
    with Library(parser.parse_args().library) as library:
        shard = max(SketchStore(library).shards(), key=lambda shard: len(shard.sketches))
    probes = shard.sketches[np.random.default_rng(0).choice(len(shard.sketches), PROBES)]
    exact = np.argsort(-resemblances(shard, 1.0, probes))[:, 1 : NEAREST_SONGS + 1]  # The first is its own.
    print(f"{len(shard.sketches)} sketches")
    makers = {
        "ours": our_search,
        "faiss": faiss_search,
        "usearch": usearch_search,
    }
    for name, make in makers.items():
        started = time.process_time()
        search = make(shard)
        built = time.process_time()
        found = search(probes)
        each = 1000 * (time.process_time() - built) / PROBES
        recall = np.mean([np.isin(wanted, got).mean() for wanted, got in zip(exact, found, strict=True)])
        print(f"{name}: ready in {built - started:.2f} s, {each:.2f} ms a probe, recall {recall:.2f}")


if __name__ == "__main__":
    main()

"""The coarse quantiser of an inverted index: each vector is listed under its nearest centroid."""

import numpy as np

_BLOCK_VECTORS = 128  # Their distances stay in the processor's cache.


def fit_centroids(vectors: np.ndarray, count: int, *, rounds: int) -> np.ndarray:
    """k-means, from a seeded choice among the distinct `vectors`. Fewer of those give fewer centroids."""
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    distinct, repeats = np.unique(vectors, axis=0, return_counts=True)
    k_means = KMeans(min(count, len(distinct)), init="random", n_init=1, max_iter=rounds, random_state=0)
    with threadpool_limits(1, "openmp"):  # Its own threads would exceed the cores that the caller allows.
        return k_means.fit(distinct.astype(np.float32), sample_weight=repeats).cluster_centers_


def inverted_lists(vectors: np.ndarray, centroids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order that groups `vectors` by centroid, and where each group starts in it, with the end."""
    nearest = nearest_centroid(vectors, centroids)
    order = np.argsort(nearest, kind="stable")
    return order, np.searchsorted(nearest[order], np.arange(len(centroids) + 1))


def nearest_centroid(vectors: np.ndarray, centroids: np.ndarray) -> np.ndarray:
    terms = _distance_terms(centroids)
    blocks = np.array_split(vectors, len(vectors) // _BLOCK_VECTORS + 1)
    return np.concatenate([(_with_ones(block) @ terms).argmin(axis=1) for block in blocks]).astype(np.int16)


def nearest_centroids(vectors: np.ndarray, centroids: np.ndarray, count: int) -> np.ndarray:
    """Shape (vectors, count), nearest first."""
    distances = _with_ones(vectors) @ _distance_terms(centroids)
    count = min(count, len(centroids))
    nearest = np.argpartition(distances, count - 1)[:, :count]
    return np.take_along_axis(nearest, np.take_along_axis(distances, nearest, axis=1).argsort(axis=1), axis=1)


def _with_ones(vectors: np.ndarray) -> np.ndarray:
    rows = np.ones((len(vectors), vectors.shape[1] + 1), np.float32)
    rows[:, :-1] = vectors
    return rows


def _distance_terms(centroids: np.ndarray) -> np.ndarray:
    """`_with_ones(vectors)` times this is the squared distance to each, less a constant per vector."""
    columns = centroids.T.astype(np.float32)
    return np.vstack([-2 * columns, np.square(columns).sum(axis=0)])

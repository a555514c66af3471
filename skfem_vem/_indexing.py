"""Index arithmetic on flat, ragged arrays."""

from collections.abc import Iterator

import numpy as np
from numpy import ndarray


def frozen(array: ndarray) -> ndarray:
    """Make `array` read-only, and return it."""
    array.flags.writeable = False
    return array


def offsets_of(sizes: ndarray) -> ndarray:
    """`(n + 1,)`, where each of `n` consecutive runs starts, and where the last ends."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def ranges(starts: ndarray, sizes: ndarray) -> ndarray:
    """Concatenate `arange(start, start + size)` over all pairs."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes)


def successors(offsets: ndarray) -> ndarray:
    """The next entry of each entry's run, wrapping round at its end."""
    following = np.arange(1, offsets[-1] + 1)
    following[offsets[1:] - 1] = offsets[:-1]
    return following


def predecessors(offsets: ndarray) -> ndarray:
    """The previous entry of each entry's run, wrapping round at its start."""
    preceding = np.arange(-1, offsets[-1] - 1)
    preceding[offsets[:-1]] = offsets[1:] - 1
    return preceding


def edge_keys(ends: ndarray) -> ndarray:
    """One number for each vertex pair `(2, n)`, whichever way it runs. They sort as facets do."""
    return np.minimum(*ends).astype(np.int64) << 32 | np.maximum(*ends)


def least_per_group(group: ndarray, value: ndarray) -> ndarray:
    """The position of the least `value` in each group that occurs, by ascending group."""
    order = np.lexsort((value, group))
    return order[np.diff(group[order], prepend=-1) > 0]


def split_by(labels: ndarray) -> Iterator[tuple[int, ndarray]]:
    """Yield each distinct label with the ascending positions that hold it."""
    order = np.argsort(labels, kind="stable")
    distinct, starts = np.unique(labels[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]))


def components(n: int, first: ndarray, second: ndarray) -> ndarray:
    """`(n,)`, a label for each item, shared by the items that the pairs connect."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    graph = coo_matrix((np.ones(len(first), dtype=bool), (first, second)), shape=(n, n))
    return connected_components(graph, directed=False)[1].astype(np.int64)

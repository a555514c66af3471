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


def members(offsets: ndarray, runs: ndarray) -> tuple[ndarray, ndarray]:
    """The entries of some runs, end to end, and for each the place of its run in `runs`."""
    sizes = offsets[runs + 1] - offsets[runs]
    return ranges(offsets[runs], sizes), np.repeat(np.arange(len(runs)), sizes)


def lookup(keys: ndarray, wanted: ndarray) -> ndarray:
    """The first position of each wanted value among the `keys`, or -1."""
    if not len(keys):
        return np.full(np.shape(wanted), -1)
    order = np.argsort(keys, kind="stable")
    found = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def distinct(values: ndarray) -> ndarray:
    """`np.unique` by sorting, which for many integers is far quicker than by NumPy's hashing."""
    values = np.sort(values, axis=None)
    return values[np.append(True, values[1:] != values[:-1])[: len(values)]]


def chained(group: ndarray, tail: ndarray, head: ndarray) -> tuple[ndarray, ndarray]:
    """The order and the offsets that join the directed edges of each group into closed loops."""
    jump = np.empty(len(group), dtype=np.int64)
    jump[np.argsort(group << 32 | head)] = np.argsort(group << 32 | tail)
    lead, ahead, step = np.arange(len(jump)), np.zeros_like(jump), 1
    while ((further := lead[jump]) < lead).any():
        ahead = np.where(further < lead, ahead[jump] + step, ahead)
        lead, jump, step = np.minimum(lead, further), jump[jump], 2 * step
    sizes = np.bincount(lead)
    order = np.empty_like(jump)
    order[offsets_of(sizes)[lead] + -ahead % sizes[lead]] = np.arange(len(jump))
    return order, offsets_of(sizes[sizes > 0])

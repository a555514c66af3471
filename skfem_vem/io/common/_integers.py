"""Array chores that the readers share."""

from collections.abc import Iterable

import numpy as np
from numpy import ndarray

from ...errors import MeshError


def join(parts: Iterable[ndarray | int]) -> ndarray:
    """Concatenate integer arrays, of which there may be none."""
    return np.concatenate([np.zeros(0, np.int64), *(np.ravel(p).astype(np.int64) for p in parts)])


def is_whole(values: ndarray) -> ndarray:
    """Tell which values are integers that a float holds exactly."""
    with np.errstate(invalid="ignore"):
        return (np.abs(values) <= 2.0**53) & (values == np.floor(values))


def whole(values: ndarray, what: str) -> ndarray:
    """Convert to integers; many programs store their indices as floats."""
    values = np.asarray(values)
    if values.dtype.kind not in "iub" and not (good := is_whole(values)).all():
        raise MeshError(f"{what}: expected whole numbers, found {values[~good][0]}")
    return values.astype(np.int64, copy=False)


def lookup(tags: ndarray, wanted: ndarray, what: str) -> ndarray:
    """Find the positions of `wanted` in `tags`, which may be sparse and in any order."""
    order = np.argsort(tags, kind="stable")
    known = tags[order]
    if len(twice := known[1:][known[1:] == known[:-1]]):
        raise MeshError(f"{what} {twice[0]} is defined twice")
    if len(missing := wanted[~np.isin(wanted, known)]):
        raise MeshError(f"{what} {missing[0]} is used but not defined")
    return order[np.searchsorted(known, wanted)]


def run_heads(values: ndarray) -> ndarray:
    """Where the counts are, if each is followed by so many values and then by the next count.

    The last count found is negative or too large, unless the runs end with the values.
    """
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import breadth_first_order

    n = len(values)
    following = np.arange(1, n + 1) + np.where(values < 0, n, np.minimum(values, n))
    links = np.ones(n), np.minimum(following, n), np.r_[np.arange(n + 1), n]
    path = breadth_first_order(csr_matrix(links, (n + 1, n + 1)), 0, return_predecessors=False)
    return path[:-1].astype(np.int64)


def is_ragged(offsets: ndarray, total: int) -> bool:
    """Tell whether `offsets` rise from 0 to `total`."""
    return bool(offsets[0] == 0 and offsets[-1] == total and (offsets[1:] >= offsets[:-1]).all())

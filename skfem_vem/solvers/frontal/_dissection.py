"""A nested dissection of the mesh, which orders the unknowns for little fill.

The parts form a binary tree. Its leaves are numbered from left to right, so a part is a range of
leaves. Its nodes are numbered as in a heap: the root is 1, and the halves of n are 2n and 2n + 1.
"""

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ..._indexing import offsets_of


def bisect(centers: ndarray, neighbours: ndarray, depth: int) -> ndarray:
    """Each cell's leaf after `depth` rounds, which cut each part where few facets are cut."""
    n = centers.shape[1]
    ways = np.array([w for w in product((0, 1, -1), repeat=len(centers)) if w > (0,) * len(w)])
    # The slight turn breaks ties along grid lines, which round-off would otherwise scramble.
    ways = ways + 1e-8 * np.sqrt([2, 3e-3, 5e-6][: len(centers)])
    sweeps = list(np.argsort(ways @ (centers - centers.mean(axis=1, keepdims=True)), axis=1))
    code, cells = np.zeros(n, dtype=np.intp), np.arange(n)
    (first, second), largest_leaf = neighbours, 1 + 2 * n // 2**depth
    for level in range(depth):
        # Each sweep lists the cells part by part. Count the facets that a cut after each severs.
        ranks, cuts = np.empty((2, len(sweeps), n), dtype=np.intp)
        for rank, cut, sweep in zip(ranks, cuts, sweeps):
            rank[sweep] = cells
            ends = rank[first], rank[second]
            opened, closed = (np.bincount(f(*ends), minlength=n) for f in (np.minimum, np.maximum))
            np.cumsum(opened - closed, out=cut)
        sizes, part = np.bincount(code), code[sweeps[0]]
        left = cells + 1 - offsets_of(sizes)[part]
        share = left / sizes[part]
        # The first cuts share out the work among the cores, so they must be the most even.
        score = (4 * share * (1 - share)) ** (3 + 100 / 8**level) / (cuts.min(axis=0) + 0.5)
        score[np.maximum(left, sizes[part] - left) > largest_leaf << (depth - level - 1)] = 0.0
        best, last = np.zeros(len(sizes)), np.zeros(len(sizes), dtype=np.intp)
        np.maximum.at(best, part, score)
        winners = np.flatnonzero(score == best[part])
        last[part[winners]] = winners
        code = 2 * code + (ranks[cuts[:, last].argmin(axis=0)[code], cells] > last[code])
        short = code.astype(np.min_scalar_type(2 ** (level + 1)))  # for a radix sort
        sweeps = [sweep[np.argsort(short[sweep], kind="stable")] for sweep in sweeps]
        uncut = code[first] == code[second]
        first, second = first[uncut], second[uncut]
    return code


def by_row(extreme: np.ufunc, matrix: csr_matrix, values: ndarray, default: int) -> ndarray:
    """The least or greatest of `values` at each row's columns, and `default` in an empty row."""
    out, filled = np.full(matrix.shape[0], default), np.diff(matrix.indptr) > 0
    out[filled] = extreme.reduceat(values.take(matrix.indices), matrix.indptr[:-1][filled])
    return out


def separators(
    leaves: ndarray, depth: int, cells: csr_matrix, cliques: csr_matrix, pairs: Sequence[csr_matrix]
) -> ndarray:
    """Each unknown's node: the smallest part that holds all to which the unknown is tied.

    Of any two that are coupled, one then lies in a part that holds the other's.

    Args:
        leaves: that of each cell.
        cells, cliques: each row is a set of unknowns that are all coupled.
        pairs: square matrices, whose entries each couple two.
    """
    last = 2**depth - 1
    low, high = np.full((2, cells.shape[1]), [[last], [0]], dtype=np.int32)

    def reach(matrix: csr_matrix, leaf: ndarray) -> None:
        each = np.repeat(leaf.astype(np.int32), np.diff(matrix.indptr))
        np.minimum.at(low, matrix.indices, each)
        np.maximum.at(high, matrix.indices, each)

    def heights() -> ndarray:
        """Also widens each range to a whole part."""
        height = np.frexp(low ^ high)[1]
        low[:], high[:] = low >> height << height, high | ((1 << height) - 1)
        return height

    reach(cells, leaves)
    heights()
    reach(cliques, by_row(np.maximum, cliques, low, 0))
    for matrix in pairs:
        reached = by_row(np.minimum, matrix, high, last), by_row(np.maximum, matrix, low, 0)
        low[:], high[:] = np.minimum(low, reached[0]), np.maximum(high, reached[1])
    height = heights()
    return (low + 2**depth) >> height


def merged(counts: ndarray, least: int) -> ndarray:
    """For each node, the nearest one at or above it that has `least` unknowns or is the root.

    A node that falls short hands its unknowns up. `counts` has an entry for each node, and for 0.
    """
    counts, target = counts.copy(), np.arange(len(counts))
    levels = [np.s_[2**i : 2 ** (i + 1)] for i in range(len(counts).bit_length() - 1)]
    for above, level in list(pairwise(levels))[::-1]:
        counts[above] += (counts[level] * (counts[level] < least)).reshape(-1, 2).sum(axis=1)
    for above, level in pairwise(levels):
        target[level] = np.where(counts[level] < least, target[above].repeat(2), target[level])
    return target


def postorder(nodes: ndarray, depth: int) -> ndarray:
    """Keys that sort the nodes so that each comes right after all that lie below it."""
    height = depth + 1 - np.frexp(nodes)[1]
    return 64 * ((nodes.astype(np.int64) + 1) << height) + height

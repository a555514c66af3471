"""The outlines of groups of polygons."""

import numpy as np
import shapely
from numpy import ndarray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import depth_first_order

from ... import _limits
from ..._indexing import offsets_of, predecessors, ranges
from ..core import EPS, HOOK, Rings, Topology, cross, dot, to_complex

_SHALLOW = 0.1  # of a cell's width: a bump no higher than this is roughness, and no wall


class Outlines:
    """A mesh of polygons, whose facets of `kind` 0 may vanish or move.

    Args:
        kind: `(facets,)`, a number shared by facets that may be joined where they are in line.
    """

    def __init__(self, z: ndarray, topology: Topology, kind: ndarray) -> None:
        self.z, self.topology, self.kind = z, topology, kind
        self.degree = np.bincount(topology.facets[:, kind > 0].ravel(), minlength=len(z))

    def of(self, label: ndarray) -> tuple[Rings, ndarray]:
        """The ring of each group, and its old corners. Cells labelled -1 are left out."""
        t = self.topology
        sides = np.append(label, -1)[t.f2t]
        corners = t.facet_corners[(sides != sides[::-1]) & (sides >= 0)]
        group = label[t.cell[corners]] * len(self.z)
        order = np.argsort(tails := group + t.vertex[corners])
        corners, tails, group = corners[order], tails[order], group[order]
        following = np.searchsorted(tails, group + t.vertex[t.following[corners]])
        offsets = offsets_of(np.bincount(label[t.cell[corners]]))
        corners = corners[_walk(following, offsets[:-1])]
        return Rings(self.z, t.vertex[corners], offsets), corners

    def bends(self, rings: Rings, corners: ndarray) -> ndarray:
        """`(corners,)`, where facets that must stay end, change their kind or leave their line."""
        kind, before = self.kind[self.topology.facet[corners]], predecessors(rings.offsets)
        z = self.z[rings.vertex]
        a, b = z - z[before], z[rings.following] - z
        noise = 4 * EPS * (np.abs(z) + np.abs(a) + np.abs(b)) * np.abs(a + b)
        straight = (np.abs(cross(a, b)) <= noise) & (dot(a, b) > 0)
        return (kind != kind[before]) | np.where(kind > 0, ~straight, self.degree[rings.vertex] > 0)

    def unfit(self, label: ndarray) -> ndarray:
        """`(groups,)`, whether each touches itself, wraps a wall, or has too many vertices."""
        rings, corners = self.of(label)
        bends = rings.sum(self.bends(rings, corners).astype(int))
        unfit = rings.tangled() | (bends > _limits.MAX_CELL_VERTICES // 2)
        walled = np.flatnonzero(~unfit & (bends > 2))
        if len(walled):
            unfit[walled] = _hooked(rings.take(walled))
        return unfit


def _hooked(rings: Rings) -> ndarray:
    """`(rings,)`, whether each turns clockwise by a hook's angle, its roughness aside."""
    plain = shapely.simplify(rings.outlines(), _SHALLOW * np.sqrt(rings.areas))
    points, ring = shapely.get_coordinates(plain, return_index=True)
    offsets = offsets_of(np.bincount(ring) - 1)
    edges = np.diff(to_complex(points.T))[np.diff(ring) == 0]
    turns = np.angle(edges * edges[predecessors(offsets)].conj())
    # Two laps hold every stretch in one piece, and each ring starts above all before it.
    sizes = np.diff(offsets)
    laps = ranges(np.repeat(offsets[:-1], 2), np.repeat(sizes, 2))
    turns, starts = turns[laps], 2 * offsets[:-1]
    turns[starts[1:]] += np.add.reduceat(np.abs(turns), starts)[:-1] + np.pi
    heading = np.cumsum(turns)
    return np.maximum.reduceat(np.maximum.accumulate(heading) - heading, starts) > HOOK


def _walk(following: ndarray, starts: ndarray) -> ndarray:
    """The entries of a permutation's cycles, one cycle after another, each from its start."""
    n = len(following)
    onward = following.copy()
    onward[np.argsort(following)[starts]] = np.roll(starts, -1)
    path = csr_matrix((np.ones(n), onward, np.arange(n + 1)), shape=(n, n))
    return depth_first_order(path, starts[0], return_predecessors=False)

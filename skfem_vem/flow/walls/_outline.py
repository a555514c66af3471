"""The boundary as closed walks. Points and directions are complex numbers here."""

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, ranges
from ...assembly import VemBasis
from ...mesh import MeshPoly


def ramp(x: ndarray | float, low: float | ndarray, high: float | ndarray) -> ndarray:
    """A smooth step from 0 to 1, which stands in for a threshold so that no answer jumps."""
    t = np.clip((x - low) / (high - low), 0.0, 1.0)
    return t * t * (3 - 2 * t)


def allowed(share: ndarray) -> ndarray:
    """From 1 to 0: whether a wall may move by this share of the width of the cell beside it."""
    return 1 - ramp(share, 0.27, 0.38)


def turned(vectors: ndarray) -> ndarray:
    """The outward normals that go with counter-clockwise tangents."""
    return np.array([vectors[1], -vectors[0]])


def slopes_of(normals: ndarray, facets: ndarray) -> ndarray:
    """The gradient of a wall's height over its facets, from both their normals.

    Args:
        normals, facets: `(dim, n, points)`, as is the result, and `(dim, n)`.
    """
    along = (normals * facets[:, :, None]).sum(axis=0)
    return (along * facets[:, :, None] - normals) / np.maximum(along, 0.1)


def cell_widths(basis: VemBasis) -> ndarray:
    """`(cells,)`: the side of a square or cube, and the short side of a thin cell."""
    mesh, dim = basis.mesh, basis.mesh.dim()
    sizes = basis.facet_geometry(np.arange(mesh.nfacets)).measure
    surfaces = np.bincount(mesh.topology.f2t.ravel() + 1, np.tile(sizes, 2))[1:]
    return 1 / (surfaces / (2 * mesh.measures) - (dim - 1) * mesh.measures ** (-1 / dim))


class Outline:
    """The boundary facets in walking order, each with the vertex that it starts from.

    Each loop begins at its sharpest bend.

    Attributes:
        facets, cells, before, after: the facet, its cell and its neighbours in the walk.
        place: `(mesh facets,)`, each boundary facet's position in the walk.
        z, turn, pinched: the vertex, the angle there, and whether the walk meets it twice.
        step, tangent, length: from there to the next vertex; its direction and its length.
        is_closed: whether the loop ends where it began, and not a period further.
        width: that of the narrower cell at the vertex.
        laps, middle, arc: each loop walked three times, so that no window wraps round; where
            each position is in the middle lap; and the distance walked.
    """

    def __init__(self, mesh: MeshPoly, widths: ndarray) -> None:
        facets = mesh.boundary_facets()
        first, second = mesh.facet_ends(facets)
        following = np.empty(len(facets), dtype=np.intp)
        tail, head = mesh.seams.vertex[first], mesh.seams.vertex[second]
        following[np.argsort(head, kind="stable")] = np.argsort(tail, kind="stable")
        z = mesh.p[0] + 1j * mesh.p[1]
        steps = z[second] - z[first]
        turn = np.angle(steps / steps[np.argsort(following)])
        walk, sizes = _cycles(following, np.argsort(-np.abs(turn), kind="stable"))
        self.facets, self.cells, tail = facets[walk], mesh.f2t[0, facets[walk]], tail[walk]
        self.place = np.full(mesh.nfacets, -1)
        self.place[self.facets] = np.arange(len(walk))
        self.after = self.place[facets[following[walk]]]
        self.before, self.pinched = np.argsort(self.after), np.bincount(tail)[tail] > 1

        self.z, self.turn, self.length = z[first[walk]], turn[walk], np.abs(steps[walk])
        self.step, self.tangent = steps[walk], steps[walk] / self.length
        self.width = self.least(widths[self.cells])

        starts = offsets_of(sizes)[:-1]
        self.laps = ranges(np.repeat(starts, 3), np.repeat(sizes, 3))
        self.middle = ranges(3 * starts + sizes, sizes)
        self.arc = _before(self.length[self.laps])
        jumps = z[second[walk]] - self.z[self.after]  # across the seams of a periodic mesh
        self._offset = _before(jumps[self.laps])
        net = np.repeat(np.add.reduceat(jumps, starts), sizes)
        self.is_closed = np.abs(net) < 1e-6 * self.length
        self._reach = np.repeat(sizes, sizes) - self.is_closed
        self.loop_length = np.repeat(np.add.reduceat(self.length, starts), sizes)

    def least(self, by_facet: ndarray) -> ndarray:
        """At each vertex, the lesser value of its two facets."""
        return np.minimum(by_facet, by_facet[self.before])

    def pairs(self, at: ndarray, first: ndarray, last: ndarray) -> tuple[ndarray, ndarray]:
        """Each index into the positions `at`, with each one into `laps` from `first` to `last`."""
        most = self._reach[at]
        first, last = (
            self.middle[at] + np.clip(i - self.middle[at], -most, most) for i in (first, last)
        )
        return np.repeat(np.arange(len(at)), last + 1 - first), ranges(first, last + 1 - first)

    def window(self, at: ndarray, behind: ndarray, ahead: ndarray) -> tuple[ndarray, ndarray]:
        """`pairs` within these distances, and at least from one neighbour to the other."""
        here = self.arc[self.middle[at]]
        first, beyond = np.searchsorted(self.arc, [here - behind, here + ahead])
        return self.pairs(
            at, np.minimum(first, self.middle[at] - 1), np.maximum(beyond - 1, self.middle[at] + 1)
        )

    def chords(self, distance: ndarray) -> ndarray:
        """From each vertex to the point that far along the walk."""
        if not len(path := self.z[self.laps] + self._offset):
            return path
        return np.interp(self.arc[self.middle] + distance, self.arc, path) - path[self.middle]

    def between(self, at: ndarray, j: ndarray) -> ndarray:
        """From the vertices at the positions `at` to those at `laps[j]`, as the walk meets them."""
        return self.z[self.laps[j]] - self.z[at] + (self._offset[j] - self._offset[self.middle[at]])


def _before(steps: ndarray) -> ndarray:
    """The sum of the steps before each."""
    return np.append(0.0, np.cumsum(steps))[:-1]


def _cycles(following: ndarray, starts: ndarray) -> tuple[ndarray, ndarray]:
    """The cycles of a permutation, begun in the order of `starts`, and their sizes."""
    onward, walk, ends = following.tolist(), [], [0]
    for start in starts.tolist():
        while onward[start] >= 0:
            walk.append(start)
            onward[start], start = -1, onward[start]
        ends.append(len(walk))
    return np.array(walk, dtype=np.intp), np.diff(np.unique(ends))

"""The boundary as straight segments, and the curves that runs of them stand for."""

import numpy as np
from numpy import ndarray

from .._indexing import components
from ..mesh import MeshPoly

PARALLEL = 1e-9  # unit normals that differ by less are the same
_ROUNDING = 5e-4  # a stretch that strays less than this share of its length is straight
_CORNER = np.radians(35)  # a sharper bend is always a corner
_NOISE = np.radians(0.5)  # a milder one never is


def turned(vectors: ndarray) -> ndarray:
    """The outward normals that go with counter-clockwise tangents."""
    return np.array([vectors[1], -vectors[0]])


def _angle(a: ndarray, b: ndarray) -> ndarray:
    return np.arctan2(a[0] * b[1] - a[1] * b[0], a[0] * b[0] + a[1] * b[1])


class _Segments:
    """The chords from each marked facet's start to the next one's.

    Attributes:
        span, offset: `(2, facets)`, the facets' ends along their chord, from 0 to 1, and
            their outward distance from it.
    """

    def __init__(self, ends: ndarray, marked: ndarray) -> None:
        self.of_facet, self.heads = np.cumsum(marked) - 1, np.flatnonzero(marked)
        self.tails = np.append(self.heads[1:], len(marked)) - 1
        origin = ends[:, 0, self.heads]
        chords = ends[:, 1, self.tails] - origin
        self.length = np.hypot(*chords)
        divisor = np.where(self.length > 0, self.length, 1.0)  # a loop may have one mark only
        self.tangent = chords / divisor
        ends, along = ends - origin[:, None, self.of_facet], self.tangent[:, None, self.of_facet]
        self.span = (ends * along).sum(axis=0) / divisor[self.of_facet]
        self.offset = (ends * turned(along)).sum(axis=0)


class Outline:
    """The boundary facets in walking order, with the domain on the left.

    Attributes:
        place: `(mesh facets,)`, each boundary facet's position in the walk.
    """

    def __init__(self, mesh: MeshPoly) -> None:
        facets = mesh.boundary_facets()
        first, second = mesh.facet_ends(facets)
        following = np.empty(len(facets), dtype=np.intp)
        following[np.argsort(second, kind="stable")] = np.argsort(first, kind="stable")
        previous = np.argsort(following)
        steps = mesh.p[:, second] - mesh.p[:, first]
        lengths, turn = np.hypot(*steps), np.abs(_angle(steps[:, previous], steps))
        noise = 2e-9 * np.ptp(mesh.p, axis=1).max() + 16 * np.spacing(np.abs(mesh.p).max())
        pinched = np.bincount(first)[first] > 1
        bends = (turn * np.minimum(lengths, lengths[previous]) > noise) | (turn > 1e-3) | pinched

        walk = _walk(following, np.argsort(-(turn + 4 * bends), kind="stable"))
        self.place = np.full(mesh.nfacets, -1)
        self.place[facets[walk]] = np.arange(len(walk))
        ends = mesh.p[:, [first[walk], second[walk]]]
        onward = self.place[facets[following[walk]]]
        bends, turn, pinched = bends[walk], turn[walk], pinched[walk]
        exact = _Segments(ends, bends)
        self._straight = turned(exact.tangent)[:, exact.of_facet]

        # Rounded coordinates bend a segment at each vertex, which would hide the true bends.
        marked = (turn >= _NOISE) | pinched
        marked[onward[onward <= np.arange(len(walk))]] = True  # where each loop begins
        stretch = _Segments(ends, marked)
        wander = np.maximum.reduceat(np.abs(stretch.offset).max(axis=0), stretch.heads)
        bends &= marked | (wander >= _ROUNDING * stretch.length)[stretch.of_facet]

        self._segments = segments = _Segments(ends, bends)
        self._next = segments.of_facet[onward[segments.tails]]
        self._slopes = np.tan(self._tilts(pinched[segments.heads]))

    def _tilts(self, pinched: ndarray) -> ndarray:
        """`(2, segments)`: the angle by which the curve leaves each end of each segment."""
        after, before, length = self._next, np.argsort(self._next), self._segments.length
        turn = _angle(self._segments.tangent[:, before], self._segments.tangent)
        smooth = _on_a_curve(turn, before, after) & ~pinched
        # The circle through three vertices shares the turn, unless a straight wall meets an arc.
        behind = np.arctan2(length[before] * np.sin(turn), length + length[before] * np.cos(turn))
        curvature = smooth * np.abs(turn) / (length + length[before])
        behind[(length[before] > 3 * length) & (2 * curvature < curvature[after])] = 0.0
        straight = (length > 3 * length[before]) & (2 * curvature < curvature[before])
        behind[straight] = turn[straight]
        start, end = smooth * (turn - behind), (smooth * behind)[after]
        return np.array([np.where(smooth, start, end), np.where(smooth[after], end, start)])

    def straight_normals(self, facets: ndarray) -> ndarray:
        """`(2, facets)`, free of the noise in the vertices along a straight wall."""
        return self._straight[:, self.place[facets]]

    def curve(self, facets: ndarray, s: ndarray) -> tuple[ndarray, ndarray]:
        """The cubic over each segment, at the fractions `s` of the facets.

        Returns:
            Its unit normals, and its height over the facet times the segment's tangent,
            both `(2, facets, len(s))`.
        """
        place, segments, blend = self.place[facets], self._segments, np.array([1 - s, s])
        segment, r = segments.of_facet[place], segments.span[:, place].T @ blend
        start, end = self._slopes[:, segment, None]
        height = segments.length[segment, None] * r * (1 - r) * (start * (1 - r) + end * r)
        height -= segments.offset[:, place].T @ blend
        slope = start * (1 - r) * (1 - 3 * r) + end * r * (2 - 3 * r)
        tangent = segments.tangent[:, segment, None]
        return (turned(tangent) - slope * tangent) / np.hypot(1, slope), height * tangent


def _walk(following: ndarray, starts: ndarray) -> ndarray:
    """The cycles of the permutation `following`, begun in the order of `starts`."""
    onward, walk = following.tolist(), []
    for start in starts.tolist():
        while onward[start] >= 0:
            walk.append(start)
            onward[start], start = -1, onward[start]
    return np.array(walk)


def _on_a_curve(turn: ndarray, before: ndarray, after: ndarray) -> ndarray:
    """Which bends are gentle, like their neighbours, and in a run long enough to be a curve."""
    gentle = np.where(np.abs(turn) <= _CORNER, np.abs(turn), 0.0)
    alike = (gentle > 0) & (gentle <= 3 * np.maximum(gentle[before], gentle[after]))
    linked = np.flatnonzero(alike & alike[after])
    run = components(len(turn), linked, after[linked])
    side = np.sign(turn) * alike
    arc = np.abs(side[before] + side + side[after]) == 3
    is_curve = (np.bincount(run, arc) > 0) | (np.bincount(run) >= 8)
    return is_curve[run] | (np.abs(turn) < _NOISE)

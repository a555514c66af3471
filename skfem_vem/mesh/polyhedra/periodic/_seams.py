"""Which faces, edges and vertices of a periodic mesh of polyhedra are one and the same."""

from functools import cached_property

import numpy as np
from numpy import ndarray

from ...._indexing import least_per_group, members, predecessors
from ...periodic import Seams
from ..core import Faces, SolidTopology, norm


def twin_corners(faces: Faces, pairs: ndarray, shifts: ndarray) -> tuple[ndarray, ndarray]:
    """The corners of the faces `pairs[0]`, and those of `pairs[1]` that lie `shifts` further.

    The faces of a pair have equally many corners, and run opposite ways.
    """
    (first, pair), (second, _) = (members(faces.offsets, each) for each in pairs)
    # The middle of the longest edge is far from that of any other.
    longest = first[least_per_group(pair, -faces.lengths[first])]
    middles = [faces.z[faces.vertex[c]] + faces.z[faces.head[c]] for c in (longest, second)]
    facing = second[least_per_group(pair, norm(middles[1] - (middles[0] + 2 * shifts)[pair]))]
    start, size = faces.offsets[pairs[1]][pair], faces.sizes[pairs[1]][pair]
    return first, start + ((facing + longest)[pair] + 1 - first - start) % size


class SolidSeams(Seams):
    """Seams that also know their edges."""

    def __init__(
        self,
        topology: SolidTopology,
        z: ndarray,
        facets: ndarray,
        period: ndarray,
        periods: ndarray,
    ) -> None:
        super().__init__(topology, facets, period, periods)
        self._corners: tuple[ndarray, ndarray] = facets[0], facets[1]
        if self:
            faces = Faces(z, topology.face_vertex, topology.face_offsets)
            self._corners = twin_corners(faces, facets, periods.T[period])

    @cached_property
    def edge(self) -> ndarray:
        """`(edges,)`, the lowest of those that each is one with."""
        topology, (first, second) = self._topology, self._corners
        second = predecessors(topology.face_offsets)[second]
        return self._lowest(topology.edges.shape[1], *topology.face_edge[np.array([first, second])])

    def _twin_vertices(self) -> tuple[ndarray, ndarray]:
        first, second = self._corners
        return self._topology.face_vertex[first], self._topology.face_vertex[second]

"""The polygonal dual of a triangle mesh."""

import numpy as np
from numpy import ndarray

from ..._indexing import least_per_group, offsets_of, predecessors
from ...errors import MeshError
from ..core import HOOK, Pairs, Rings, Topology, check_sizes, cross, dot, split_pairs, to_facets


def dual(
    rings: Rings, pairs: Pairs, subdomains: dict[str, ndarray]
) -> tuple[Rings, Pairs, dict[str, ndarray]]:
    """Join the centroids round each vertex, stopping at the facets that must survive."""
    if rings.sizes.max() > 3:
        raise MeshError(
            f"The dual needs a mesh of triangles without hanging nodes, but cell "
            f"{rings.sizes.argmax()} has {rings.sizes.max()} vertices."
        )
    topology = Topology(rings.vertex, rings.offsets)
    wall = _walls(topology, pairs, subdomains)
    # The next corner round a vertex, counter-clockwise, lies across the edge that arrives.
    arriving = predecessors(rings.offsets)
    onward = topology.twins()[arriving]
    opens = _openings(rings, topology, wall)
    closes = (onward < 0) | opens[onward]
    fan, sizes = _fans(rings.vertex, opens, closes, onward)

    bent = wall | _missed(rings, topology)
    bent[topology.facet[opens]] = True
    middle = len(rings.z) + len(rings.sizes) + np.cumsum(bent) - 1
    z = np.concatenate([rings.z, rings.means, rings.z[topology.facets[:, bent]].mean(axis=0)])
    leaving, entering = topology.facet[fan], topology.facet[arriving[fan]]
    slots = [rings.vertex[fan], middle[leaving], len(rings.z) + rings.cell[fan], middle[entering]]
    filled = np.column_stack([opens[fan], bent[leaving], np.ones_like(fan, bool), closes[fan]])
    first = offsets_of(sizes)
    offsets = offsets_of(filled.sum(axis=1))[first]
    cells, index = Rings(z, np.column_stack(slots)[filled], offsets).compacted()
    check_sizes(cells.sizes)

    edges = Rings(z, rings.vertex, rings.offsets)
    pairs = split_pairs(pairs, edges, topology.facet_corners[0, wall], middle[wall])
    triangle = rings.cell[fan[first[:-1]]]
    return (
        cells,
        {name: index[ends] for name, ends in pairs.items()},
        {name: np.flatnonzero(np.isin(triangle, inside)) for name, inside in subdomains.items()},
    )


def _walls(topology: Topology, pairs: Pairs, subdomains: dict[str, ndarray]) -> ndarray:
    """`(facets,)`, whether a facet is on the boundary, named, or between subdomains."""
    wall = topology.f2t[1] < 0
    for facets in to_facets(topology, pairs).values():
        wall[facets] = True
    for cells in subdomains.values():
        wall |= np.not_equal(*np.isin(topology.f2t, cells))
    return wall


def _openings(rings: Rings, topology: Topology, wall: ndarray) -> ndarray:
    """`(corners,)`, whether a dual cell starts along the edge that leaves each corner."""
    opens = wall[topology.facet]
    edge = rings.z[rings.vertex[rings.following]] - rings.z[rings.vertex]
    edge /= np.abs(edge)
    direction = np.zeros(len(rings.z), dtype=complex)
    direction[rings.vertex[opens]] = edge[opens]
    walls = np.bincount(topology.facets[:, wall].ravel(), minlength=len(rings.z))
    outer = np.bincount(topology.facets[:, topology.f2t[1] < 0].ravel(), minlength=len(rings.z))
    angle = np.bincount(rings.vertex, np.abs(np.angle(-edge[predecessors(rings.offsets)] / edge)))
    # The cell round the end of an inner wall or of a slit would lie on both sides: cut it in two.
    tip = (walls == 1) | ((walls == outer) & (outer == 2) & (angle > np.pi + HOOK))
    corners = np.flatnonzero(tip[rings.vertex])
    vertex = rings.vertex[corners]
    opens[corners[least_per_group(vertex, dot(edge[corners], direction[vertex]))]] = True
    return opens


def _fans(
    vertex: ndarray, opens: ndarray, closes: ndarray, onward: ndarray
) -> tuple[ndarray, ndarray]:
    """The corners of all dual cells in order, by vertex, and how many each cell has."""
    starts = opens.copy()
    anywhere = least_per_group(vertex, ~opens)
    starts[anywhere] = True
    corner = np.flatnonzero(starts)
    corner = corner[np.argsort(vertex[corner], kind="stable")]
    cell = np.arange(len(corner))
    corners, cells = [], []
    while len(corner):
        corners.append(corner)
        cells.append(cell)
        goes_on = ~closes[corner] & ~starts[onward[corner]]
        corner, cell = onward[corner[goes_on]], cell[goes_on]
    owner = np.concatenate(cells)
    return np.concatenate(corners)[np.argsort(owner, kind="stable")], np.bincount(owner)


def _missed(rings: Rings, topology: Topology) -> ndarray:
    """`(facets,)`, whether the line between the two centroids passes by or near an end.

    Bending it at the midpoint there keeps each dual cell star-shaped about its vertex.
    """
    first, second = rings.means[topology.f2t]
    a, b = cross(second - first, rings.z[topology.facets] - first)
    return a * b >= -0.09 * (a - b) ** 2

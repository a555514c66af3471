"""Lagrange simplices that tile some cells, for VTK.

Fields jump between cells, so cells share no nodes. VTK looks for a point only in the cells at
the node nearest to it, so the triangles keep their inner nodes away from the cells' edges.
"""

import numpy as np
from numpy import ndarray

from .._indexing import ranges, split_by
from .._inputs import refuse
from ..geometry import Geometry, Polyhedra
from ..mesh import MeshPoly

_MAX_PIECES = 8  # of one edge


def subdivision(geometry: Geometry, cells: ndarray, order: int) -> tuple[ndarray, ndarray, ndarray]:
    """Points `(dim, n)`, the cell of each, and the nodes `(simplices, nodes)` by ascending cell."""
    from ..io import lagrange_indices

    corners, cell = _simplices(geometry, cells)
    weights = lagrange_indices(order, len(corners) + 1) / order
    terms = (corners[:, :, i, None] * each for i, each in enumerate(weights.T))
    x = np.reshape(sum(terms), (len(corners), -1))
    # Within a cell triangles share their nodes, so that VTK can walk from one to the next.
    owner = np.repeat(cell, len(weights))
    ranked = np.lexsort([*x, owner])
    new = np.r_[True, np.diff(x[:, ranked]).any(axis=0) | (np.diff(owner[ranked]) > 0)]
    index = np.empty_like(ranked)
    index[ranked] = np.cumsum(new) - 1
    return x[:, ranked[new]], owner[ranked[new]], index.reshape(len(cell), -1)


def _simplices(geometry: Geometry, chosen: ndarray) -> tuple[ndarray, ndarray]:
    """Corners `(dim, n, dim + 1)`, and the cell of each, ascending."""
    placed, cells, fanned = [], [], np.zeros(geometry.mesh.nelements, dtype=bool)
    if isinstance(geometry.mesh, MeshPoly):
        corners, cell, fanned = _fans(geometry.mesh, geometry.centers, chosen)
        placed, cells = [corners], [cell]
    for number, where in split_by(geometry.batch[chosen]):
        batch, rows = geometry.batches[number], geometry.row[chosen[where]]
        simplices, index = batch.simplices[:, rows], batch.index[rows]
        if isinstance(batch, Polyhedra):
            cause = "subdivided=True cannot cut up a cell that is not star-shaped, as the one"
            refuse(
                ~batch.tiled[rows],
                geometry.centers[:, index],
                cause,
                "Save without it.",
            )
        real = (batch.shares[rows] > 0) & ~fanned[index, None]
        placed.append((simplices + batch.center[:, rows, None, None])[:, real])
        cells.append(np.repeat(index, real.sum(axis=1)))
    order = np.argsort(cell := np.concatenate(cells), kind="stable")
    return np.hstack(placed)[:, order], cell[order]


def _fans(mesh: MeshPoly, center: ndarray, chosen: ndarray) -> tuple[ndarray, ndarray, ndarray]:
    """Triangles round the centroids, their cells, and whether each cell of the mesh has such."""
    topology = mesh.topology
    tail = mesh.p[:, topology.vertex]
    edge, spoke = tail[:, topology.following] - tail, center[:, topology.cell] - tail
    length = np.hypot(*edge)
    height = (edge[0] * spoke[1] - edge[1] * spoke[0]) / length
    # A rectangle's two halves serve as they are, however thin.
    skew = np.abs((edge * edge[:, topology.following]).sum(axis=0))
    skew = skew > 1e-3 * length * length[topology.following]
    fanned = np.logical_and.reduceat(height > 0, topology.offsets[:-1])
    fanned &= np.logical_or.reduceat(skew, topology.offsets[:-1])
    fanned &= np.isin(np.arange(len(fanned)), chosen)

    # Both cells cut an edge into the same pieces, each at most twice as long as a fan is high.
    corner = np.flatnonzero(fanned[topology.cell])
    pieces = np.ones(topology.facets.shape[1])
    np.maximum.at(pieces, topology.facet[corner], length[corner] / (2 * height[corner]))
    pieces[~fanned[topology.f2t].all(axis=0) | (topology.f2t[1] < 0)] = 1
    count = np.ceil(np.minimum(pieces, _MAX_PIECES) - 1e-9).astype(int)[topology.facet[corner]]
    corner, step = np.repeat(corner, count), ranges(np.zeros_like(count), count)
    share = (step[:, None] + [0, 1]) / np.repeat(count, count)[:, None]
    ends = tail[:, corner, None] * (1 - share) + tail[:, topology.following[corner], None] * share
    cell = topology.cell[corner]
    return np.concatenate([ends, center[:, cell, None]], axis=2), cell, fanned

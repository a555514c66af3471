"""Lagrange triangles that tile the cells of a basis, for VTK.

Fields jump between cells, so cells share no nodes. VTK looks for a point only in the cells at
the node nearest to it, so the triangles keep their inner nodes away from the cells' edges.
"""

import numpy as np
from numpy import ndarray

from .._indexing import ranges
from ._basis import BasisOnCells

_MAX_PIECES = 8  # of one edge


def subdivision(basis: BasisOnCells, order: int) -> tuple[ndarray, ndarray, ndarray]:
    """Points `(2, n)`, the cell of each, and the nodes `(triangles, nodes)` by ascending cell."""
    corners, cell = _triangles(basis)
    weights = _lagrange_nodes(order) / order
    x = np.reshape(sum(corners[:, :, i, None] * weights[:, i] for i in range(3)), (2, -1))
    # Within a cell triangles share their nodes, so that VTK can walk from one to the next.
    owner = np.repeat(cell, len(weights))
    ranked = np.lexsort([*x, owner])
    new = np.r_[True, np.diff(x[:, ranked]).any(axis=0) | (np.diff(owner[ranked]) > 0)]
    index = np.empty_like(ranked)
    index[ranked] = np.cumsum(new) - 1
    return x[:, ranked[new]], owner[ranked[new]], index.reshape(len(cell), -1)


def _triangles(basis: BasisOnCells) -> tuple[ndarray, ndarray]:
    """Corners `(2, n, 3)`, and the cell of each, ascending."""
    corners, cell, fanned = _fans(basis)
    placed, cells = [corners], [cell]
    for _, local, rows in basis._parts:
        simplices, index = local.cells.simplices[:, rows], local.cells.index[rows]
        # Some simplices only pad a cell to its batch, and have no weight.
        real = local.cells.quadrature(1, rows)[1].reshape(*simplices.shape[1:3], -1).any(axis=2)
        real &= ~fanned[index, None]
        placed.append((simplices + local.cells.center[:, rows, None, None])[:, real])
        cells.append(np.repeat(index, real.sum(axis=1)))
    order = np.argsort(cell := np.concatenate(cells), kind="stable")
    return np.hstack(placed)[:, order], cell[order]


def _fans(basis: BasisOnCells) -> tuple[ndarray, ndarray, ndarray]:
    """Triangles round the centroids, their cells, and whether each cell of the mesh has such."""
    topology, center = basis.mesh.topology, basis._space.geometry.centers
    tail = basis.mesh.p[:, topology.vertex]
    edge, spoke = tail[:, topology.following] - tail, center[:, topology.cell] - tail
    length = np.hypot(*edge)
    height = (edge[0] * spoke[1] - edge[1] * spoke[0]) / length
    # A rectangle's two halves serve as they are, however thin.
    skew = np.abs((edge * edge[:, topology.following]).sum(axis=0))
    skew = skew > 1e-3 * length * length[topology.following]
    fanned = np.logical_and.reduceat(height > 0, topology.offsets[:-1])
    fanned &= np.logical_or.reduceat(skew, topology.offsets[:-1])
    fanned &= np.isin(np.arange(len(fanned)), basis._support)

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


def _lagrange_nodes(order: int) -> ndarray:
    """`(nodes, 3)` barycentric indices in VTK's order: corners, sides, then the triangle inside."""
    if order <= 0:
        return np.zeros((1 if order == 0 else 0, 3), int)
    corners, steps = np.eye(3, dtype=int), np.arange(1, order)[:, None]
    sides = [(order - steps) * corners[i] + steps * corners[(i + 1) % 3] for i in range(3)]
    return np.vstack([order * corners, *sides, _lagrange_nodes(order - 3) + 1])

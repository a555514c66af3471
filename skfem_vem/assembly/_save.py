"""Write functions on the cells of a basis to a VTK file."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np
from numpy import ndarray

from ..mesh import AnyMesh
from ..parallel import ALONE
from ._basis import BasisOnCells
from ._piecewise import Piecewise
from ._subdivision import subdivision


def at_vertices(
    basis: BasisOnCells, y: ndarray, function: Piecewise, cells: ndarray, vertices: ndarray
) -> ndarray:
    """The function with unknowns `y`, or where it may jump, its mean over the `cells` that meet."""
    mesh, size = basis.mesh, int(np.prod(function.shape))
    if len(basis.nodal_dofs) == size:
        return np.asarray(y)[basis.nodal_dofs[:, vertices]].reshape(*function.shape, -1)
    vertex, cell = mesh.topology.vertex, mesh.topology.cell
    inside = np.isin(cell, cells) & np.isin(vertex, vertices)
    vertex, cell = vertex[inside], cell[inside]
    values = function.in_cells(cell, mesh.p[:, vertex]).reshape(size, -1)
    sums = np.zeros((mesh.nvertices, size), values.dtype)
    np.add.at(sums, vertex, values.T)
    return (sums[vertices].T / np.bincount(vertex)[vertices]).reshape(*function.shape, -1)


def save_functions(
    basis: BasisOnCells,
    path: str | PathLike[str],
    functions: Mapping[str, Piecewise],
    nodal: Mapping[str, ndarray],
    subdivided: bool,
) -> None:
    """Write functions on the cells of a basis.

    On a distributed mesh each rank writes its own cells to `.pvtu`, and the first writes all of
    them to any other file.

    Args:
        nodal: The unknowns of those that are to have values at the vertices, beside cell means.
        subdivided: Whether to write the polynomials themselves instead, on triangles.
    """
    from .. import io

    whole, in_pieces = basis.mesh, Path(path).suffix.lower() == ".pvtu"
    ranks = whole.partition.ranks if whole.partition.confines else ALONE
    with ranks.together():
        covered = np.flatnonzero(ranks.total(np.bincount(basis.cells, minlength=whole.nelements)))
        cells = np.unique(basis.cells) if in_pieces else covered
        writes = np.arange(ranks.size) == ranks.rank
        writes = ranks.total(writes & (len(cells) > 0) & (in_pieces or ranks.rank == 0))
        if not writes[ranks.rank] and len(covered):
            return
        mesh, vertices = _restricted(whole, cells)
        share, number = None, int(writes[: ranks.rank].sum())
        if in_pieces:
            used = np.unique(whole.topology.vertex[np.isin(whole.topology.cell, covered)])
            places = np.searchsorted(used, vertices), np.searchsorted(covered, cells)
            named = None if number else _restricted(whole, covered)[0]._arrays()
            share = io.Share(number, int(writes.sum()), *places, named)
        if subdivided:
            # VTK's probe starts from the nearest node, and corners alone are too few for that.
            order = max([2, *(function.degree for function in functions.values())])
            x, owner, nodes = subdivision(basis._space.geometry, cells, order)
            on_points = {name: function.in_cells(owner, x) for name, function in functions.items()}
            pieces, means = io.Subdivision(x, nodes, np.searchsorted(cells, owner[nodes[:, 0]])), {}
        else:
            on_points = {
                k: at_vertices(basis, y, functions[k], covered, vertices) for k, y in nodal.items()
            }
            pieces, means = None, {k: f.means[..., cells] for k, f in functions.items()}
        io.write(mesh._arrays(), path, on_points, means, pieces, mesh.box, share)


def _restricted(mesh: AnyMesh, cells: ndarray) -> tuple[AnyMesh, ndarray]:
    if len(cells) == mesh.nelements:
        return mesh, np.arange(mesh.nvertices)
    return mesh.restrict(cells, return_mapping=True)

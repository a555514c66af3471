"""Write functions on the cells of a basis to a VTK file."""

from collections.abc import Mapping
from os import PathLike

import numpy as np
from numpy import ndarray

from ._basis import BasisOnCells
from ._piecewise import Piecewise
from ._subdivision import subdivision


def at_vertices(basis: BasisOnCells, y: ndarray, function: Piecewise) -> ndarray:
    """The function with unknowns `y`, or where it may jump, its mean over the cells that meet."""
    mesh, size = basis.mesh, int(np.prod(function.shape))
    if len(basis.nodal_dofs) == size:
        return np.asarray(y)[basis.nodal_dofs].reshape(*function.shape, -1)
    vertex, cell = mesh.topology.vertex, mesh.topology.cell
    inside = np.isin(cell, basis._support)
    vertex, cell = vertex[inside], cell[inside]
    values = function.in_cells(cell, mesh.p[:, vertex]).reshape(size, -1)
    sums = np.zeros((mesh.nvertices, size), values.dtype)
    np.add.at(sums, vertex, values.T)
    return (sums.T / np.bincount(vertex, minlength=mesh.nvertices).clip(1)).reshape(
        *function.shape, -1
    )


def save_functions(
    basis: BasisOnCells,
    path: str | PathLike[str],
    functions: Mapping[str, Piecewise],
    nodal: Mapping[str, ndarray],
    subdivided: bool,
) -> None:
    """Write functions on the cells of a `VemBasis`.

    Args:
        nodal: The unknowns of those that are to have values at the vertices, beside cell means.
        subdivided: Whether to write the polynomials themselves instead, on triangles.
    """
    from .. import io

    mesh, cells, vertices = basis.mesh, np.unique(basis._support), slice(None)
    if len(cells) < mesh.nelements:
        mesh, vertices = mesh.restrict(cells, return_mapping=True)
    if not subdivided:
        on_points = {
            k: at_vertices(basis, y, functions[k])[..., vertices] for k, y in nodal.items()
        }
        return mesh.save(path, on_points, {k: f.means[..., cells] for k, f in functions.items()})
    # VTK's probe starts from the nearest node, and corners alone are too few for that.
    order = max([2, *(function.degree for function in functions.values())])
    x, owner, nodes = subdivision(basis, order)
    values = {name: function.in_cells(owner, x) for name, function in functions.items()}
    pieces = io.Subdivision(x, nodes, np.searchsorted(cells, owner[nodes[:, 0]]))
    io.write(mesh._arrays(), path, values, pieces=pieces, box=mesh.box)

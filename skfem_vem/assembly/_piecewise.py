"""A projected function as a polynomial on each cell, for evaluation at points."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from .._inputs import as_points, refuse
from ..mesh import AnyMesh
from ..polynomials import dimension, monomials
from ._space import Space

InCells: TypeAlias = Callable[[ndarray, ndarray], ndarray]
"""From cells `(n,)` and a point `(dim, n)` in each, to values `shape + (n,)`."""

_POINTS_AT_ONCE = 32_768


def find_cells(mesh: AnyMesh, x: ndarray) -> ndarray:
    """The cell of each of the points `(dim, n)`, all of which must be in the mesh."""
    cells = mesh.locate(x)
    remedy = "Keep the points inside, or evaluate the function with fill_value=."
    refuse(cells < 0, x, "A point is outside the mesh", remedy)
    return cells


class Piecewise:
    """The quantity `name` of the function with degrees of freedom `y`.

    On a distributed mesh all ranks make it together, and each then has the whole.

    Attributes:
        means: `shape + (cells,)`, its mean on each cell.
        shape: its tensor shape at a point.
        degree: a bound on the degree of the polynomials.
        geometry: that of the mesh, with the cells' `centers`.
    """

    def __init__(self, mesh: AnyMesh, space: Space, y: ndarray, name: str) -> None:
        self.mesh, self.geometry = mesh, space.geometry
        self.shape, self.degree = space.shapes[name], space.element.degree
        size, dim = int(np.prod(self.shape)), mesh.dim()
        self._monomial = np.zeros(
            (mesh.nelements, size, dimension(self.degree, dim)), dtype=y.dtype
        )
        self._inverse_axes = np.zeros((mesh.nelements, dim, dim))
        means = np.zeros((size, mesh.nelements), dtype=y.dtype)
        partition = mesh.partition
        for local in space.locals:
            index = local.cells.index
            if partition.confines and not partition.owns(index[:1])[0]:
                continue
            orthonormal = np.einsum("ncaj,nj->nca", local.projector(name), y[local.dofs])
            self._monomial[index] = (
                orthonormal @ local.polynomials.from_monomials[:, : orthonormal.shape[2]]
            )
            self._inverse_axes[index] = local.cells.inverse_axes
            means[:, index] = orthonormal[:, :, :1].sum(axis=2).T
        if partition.confines:
            arrays = self._monomial, self._inverse_axes, means
            self._monomial, self._inverse_axes, means = map(partition.ranks.total, arrays)
        self.means = means.reshape(*self.shape, -1)

    def in_cells(self, cells: ndarray, x: ndarray) -> ndarray:
        """Values `shape + (n,)` at the points `(dim, n)`, each by the polynomial of its cell."""
        out = np.empty((self._monomial.shape[1], len(cells)), dtype=self._monomial.dtype)
        for start in range(0, len(cells), _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            cell = cells[part]
            offset = x[:, part] - self.geometry.centers[:, cell]
            values = monomials(
                np.einsum("nij,jn->in", self._inverse_axes[cell], offset), self.degree
            )
            out[:, part] = np.einsum("nca,an->cn", self._monomial[cell], values)
        return out.reshape(*self.shape, len(cells))

    def __call__(self, x: ArrayLike, fill_value: float | None = None) -> ndarray:
        """Values `shape + x.shape[1:]`; outside the mesh `fill_value`, or an error without it."""
        return evaluate_at(self.mesh, self.in_cells, x, fill_value)


def evaluate_at(
    mesh: AnyMesh, in_cells: InCells, x: ArrayLike, fill_value: float | None
) -> ndarray:
    """Locate the points `(dim, ...)` and call `in_cells(cells, points)` on those inside."""
    x = as_points(x, mesh.dim())
    flat = x.reshape(len(x), -1)
    cells = find_cells(mesh, flat) if fill_value is None else mesh.locate(flat)
    inside = cells >= 0
    values = in_cells(cells[inside], flat[:, inside])
    out = np.full((*values.shape[:-1], len(cells)), fill_value or 0.0, dtype=values.dtype)
    out[..., inside] = values
    return out.reshape(values.shape[:-1] + x.shape[1:])

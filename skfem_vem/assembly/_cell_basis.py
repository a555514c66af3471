"""The basis for integrals over cells."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.sparse import coo_matrix

from .._inputs import as_points
from ..element._element import ElementPoly
from ..mesh import MeshPoly
from ..polynomials._quadrature import triangle_rule
from ._basis import PolyBasis
from ._block import Block
from ._facet_basis import VemFacetBasis
from ._field import VemField
from ._piecewise import Piecewise, find_cells
from ._projection import project_on_cells
from ._space import LocalSpace, split_by


class VemBasis(PolyBasis):
    """A virtual element on the cells of a mesh, for use as scikit-fem's `Basis` is used.

    Inside a form, `u` is the L2 projection on degree k and `grad(u)` the L2 projection of
    the gradient on degree k - 1. `w.h` is the square root of the cell's area.

    Args:
        mesh: the mesh.
        elem: the element.
        intorder: the degree that the quadrature integrates exactly. The default is 8, or
            twice the order if that is more.
        elements: a subset of the cells, by name, indices or a test on their midpoints.

    Examples:
        >>> from skfem_vem import ElementPolyH1, MeshPoly, VemBasis
        >>> VemBasis(MeshPoly.init_tensor([0, 1, 2], [0, 1]), ElementPolyH1(2)).N
        15
    """

    def __init__(
        self, mesh: MeshPoly, elem: ElementPoly, intorder: int | None = None, elements: Any = None
    ) -> None:
        super().__init__(mesh, elem, intorder)
        self.tind = None if elements is None else mesh.normalize_elements(elements)
        self._domain = np.arange(mesh.nelements) if self.tind is None else self.tind
        self.nelems = len(self._domain)
        self._parts = [
            (rows, local, slice(None) if self.tind is None else which)
            for rows, local, which in self._space.holding(self._domain)
        ]
        self._blocks = [self._block(*part) for part in self._parts]
        triangles = int(mesh._topology.sizes[self._domain].max(initial=3)) - 2
        self.X, self.W = (np.tile(array, triangles) for array in triangle_rule(self.intorder))

    def _block(self, rows: ndarray, local: LocalSpace, which: ndarray | slice) -> Block:
        area, intorder = local.cells.area[which], self.intorder

        def rule() -> tuple[ndarray, ndarray]:
            points, weights = local.cells.quadrature(intorder, which)
            return local.polynomials(points, which), weights * area[:, None]

        return Block(rows, local.dofs[which], area, lambda name: local.projector(name, which), rule)

    def _similar(self, elem: ElementPoly, intorder: int | None) -> "VemBasis":
        return VemBasis(self.mesh, elem, intorder, self.tind)

    def __reduce__(self) -> Any:
        return VemBasis, (self.mesh, self.elem, self.intorder, self.tind)

    def with_elements(self, elements: Any = None) -> "VemBasis":
        """The same basis on a subset of the cells."""
        return VemBasis(self.mesh, self.elem, self.intorder, elements)

    def boundary(self, facets: Any = None, intorder: int | None = None) -> VemFacetBasis:
        """The matching basis on the boundary, or on the given facets."""
        if self.tind is not None and facets is None:
            raise NotImplementedError("The boundary of a subdomain is not supported: give facets.")
        return VemFacetBasis(self.mesh, self.elem, facets, intorder)

    def _strata(self) -> list["VemBasis"]:
        """Bases on parts of the cells, so that a few many-sided ones do not pad all the rest."""
        triangles = self.mesh._topology.sizes[self._domain] - 2
        if triangles.max() <= 3 * triangles.mean():
            return [self]
        classes = split_by(np.log2(triangles).astype(int))
        return [self.with_elements(self._domain[rows]) for _, rows in classes]

    @cached_property
    def _x(self) -> ndarray:
        x = np.empty((2, self.nelems, len(self.W)))
        for rows, local, which in self._parts:
            points = (
                local.cells.quadrature(self.intorder, which)[0] + local.cells.center[:, which, None]
            )
            x[:, rows, : points.shape[2]] = points
            x[:, rows, points.shape[2] :] = points[:, :, -1:]
        return x

    def global_coordinates(self) -> VemField:
        """`(2, nelems, points)`, the quadrature points."""
        return VemField.of_values(self._x)

    def mesh_parameters(self) -> VemField:
        """`(nelems, points)`, the square root of each cell's area."""
        size = np.sqrt(self.mesh.areas[self._domain])
        return VemField.of_values(np.broadcast_to(size[:, None], (self.nelems, len(self.W))))

    def project(self, interp: Any, elements: Any = None, dtype: Any = None) -> ndarray:
        """The L2 projection of a callable, a constant or an interpolated field.

        The mass matrix is stabilized, so polynomials of the element's degree come out exact.
        With `elements`, the degrees of freedom of all other cells are zero.
        """
        cells = self._domain if elements is None else self.mesh.normalize_elements(elements)
        return project_on_cells(self, self._sample(interp), cells, dtype)

    def _constant(self, value: ndarray) -> ndarray:
        """The degrees of freedom of a constant function."""
        out = self.zeros()
        for local in self._space.locals:
            dofs = self.elem.dofs_of_polynomials(local.polynomials)
            out[local.dofs] = value @ dofs[:, :: dofs.shape[1] // len(value)]
        return out

    def probes(self, x: ndarray) -> coo_matrix:
        """The matrix from degrees of freedom to the projected values at the points `(2, n)`.

        For a vector element, the rows of the first component come first.
        """
        x = as_points(x).reshape(2, -1)
        components = int(np.prod(self.elem.shape))
        entries = [(np.empty(0), np.empty(0, np.int32), np.empty(0, np.int32))]
        for where, local, rows in self._space.holding(find_cells(self.mesh, x)):
            for part in np.array_split(np.arange(len(rows)), -(-len(rows) // 4096)):
                at, cell = where[part], rows[part]
                q = local.polynomials((x[:, at] - local.cells.center[:, cell])[:, :, None], cell)
                values = np.einsum("ncaj,na->cnj", local.projector("value", cell), q[:, :, 0])
                row = (np.arange(components)[:, None] * x.shape[1] + at).astype(np.int32)
                arrays = np.broadcast_arrays(values, row[:, :, None], local.dofs[cell])
                entries.append((arrays[0].ravel(), arrays[1].ravel(), arrays[2].ravel()))
        data, i, j = map(np.concatenate, zip(*entries))
        return coo_matrix((data, (i, j)), shape=(components * x.shape[1], self.N))

    def point_source(self, x: ndarray) -> ndarray:
        """The load vector of a unit source at the point `x`."""
        return self.probes(x).toarray()[0]

    def interpolator(
        self, y: ndarray, fill_value: float | None = None
    ) -> Callable[[ndarray], ndarray]:
        """The projection of the function `y`, as a callable of points `(2, ...)`.

        A point outside the mesh is an error, unless `fill_value` is given.
        """
        function = self._piecewise(y)
        return lambda x: function(x, fill_value)

    def _piecewise(self, y: ndarray, name: str = "value") -> Piecewise:
        return Piecewise(self.mesh, self._space, self._coefficients(y), name)

    def plot(self, x: ndarray, **kwargs: Any) -> Any:
        """Colour the mesh by the function `x`; see `skfem_vem.visuals.plot`."""
        from ..visuals import plot

        return plot(self, x, **kwargs)

    def draw(self, **kwargs: Any) -> Any:
        """Draw the mesh; see `skfem_vem.visuals.draw`."""
        return self.mesh.draw(**kwargs)

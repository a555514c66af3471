"""The basis for integrals over cells."""

import warnings
from collections.abc import Callable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike, DTypeLike
from scipy.sparse import coo_matrix, csr_matrix
from skfem import MeshTri

from .._indexing import offsets_of, split_by
from .._inputs import as_field, as_points
from .._types import Coefficient, Rows, Selection
from ..drawing import surface
from ..element import ElementPoly
from ..errors import AccuracyWarning
from ..geometry import CellPolynomials
from ..mesh import AnyMesh
from ..polynomials import simplex_rule
from ._basis import BasisOnCells
from ._block import Block
from ._facet_basis import VemFacetBasis
from ._field import VemField
from ._picture import as_scalar, sampled, shade
from ._piecewise import Piecewise, find_cells
from ._projection import project_on_cells
from ._save import save_functions
from ._space import LocalSpace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRATUM_POINTS = 2_000_000


class VemBasis(BasisOnCells):
    """A virtual element on the cells of a mesh, for use as scikit-fem's `Basis` is used.

    Inside a form, `u` is the L2 projection on degree k and `grad(u)` the L2 projection of
    the gradient on degree k - 1. `w.h` is the side of a square or cube as large as the cell.

    Args:
        mesh: the mesh.
        elem: the element. With `e1 * e2` the result is a composite basis, with a field for each.
        intorder: the degree that the quadrature integrates exactly. The default is 8, and 4 on
            polyhedra, or twice the order if that is more.
        elements: a subset of the cells, by name, indices or a test on their midpoints.

    Attributes:
        cells: `(nelems,)`, the indices of the cells that the basis covers.

    Examples:
        >>> from skfem_vem import ElementPolyH1, MeshPoly, VemBasis
        >>> VemBasis(MeshPoly.init_tensor([0, 1, 2], [0, 1]), ElementPolyH1(2)).N
        15
    """

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        if len(args) == 4 and args[2] is None and isinstance(args[3], int):
            warnings.warn(
                f"The fourth argument of VemBasis is elements, so this basis covers cell {args[3]} "
                "alone; in scikit-fem's Basis it is intorder. Write intorder= or elements=.",
                AccuracyWarning,
                stacklevel=2,
            )
        return super().__new__(cls, *args, **kwargs)

    def __init__(
        self,
        mesh: AnyMesh,
        elem: ElementPoly,
        intorder: int | None = None,
        elements: "Selection | None" = None,
    ) -> None:
        super().__init__(mesh, elem, intorder)
        self.tind = self._chosen = None if elements is None else mesh.normalize_elements(elements)
        if (partition := mesh.partition).confines:
            chosen = partition.cells if self.tind is None else self.tind
            self.tind = chosen[partition.owns(chosen)]
        self.cells = self._support = np.arange(mesh.nelements) if self.tind is None else self.tind
        self.nelems = len(self.cells)
        self._parts = [
            (rows, local, slice(None) if _is_all(which, local.cells.n) else which)
            for rows, local, which in self._space.holding(self.cells)
        ]
        self._blocks = [self._block(*part) for part in self._parts]
        geometry = self._space.geometry
        simplices = geometry.simplex_counts[self.cells].max(initial=1)
        self._is_padded = bool((geometry.simplex_counts[self.cells] < simplices).any())
        rule = simplex_rule(self.intorder, mesh.dim())
        self.X, self.W = (np.tile(array, simplices) for array in rule)

    def _block(self, rows: ndarray, local: LocalSpace, which: Rows) -> Block:
        measure, intorder = local.cells.measure[which], self.intorder

        def rule() -> tuple[ndarray, ndarray]:
            points, weights = local.cells.quadrature(intorder, which)
            return local.polynomials(points, which), weights * measure[:, None]

        return Block(
            rows, local.dofs[which], measure, lambda name: local.projector(name, which), rule
        )

    def _similar(self, elem: ElementPoly, intorder: int | None) -> "VemBasis":
        return VemBasis(self.mesh, elem, intorder, elements=self._chosen)

    def __reduce__(self) -> tuple:
        return VemBasis, (self.mesh, self.elem, self.intorder, self.tind)

    def with_elements(self, elements: "Selection | None" = None) -> "VemBasis":
        """The same basis on a subset of the cells."""
        return VemBasis(self.mesh, self.elem, self.intorder, elements)

    def boundary(
        self, facets: "Selection | None" = None, intorder: int | None = None
    ) -> VemFacetBasis:
        """The matching basis on the boundary, or on the given facets."""
        if self._chosen is not None and facets is None:
            raise NotImplementedError("The boundary of a subdomain is not supported: give facets.")
        return VemFacetBasis(self.mesh, self.elem, facets, intorder)

    def strata(self) -> list["VemBasis"]:
        """Bases on parts of the cells, so that a few many-sided ones do not pad all the rest.

        Each cell is in one of them, and none has more than a few million quadrature points.
        Where padding wastes little, a small basis is its only stratum.
        """
        simplices = self._space.geometry.simplex_counts[self.cells]
        if not self.nelems:
            return [self]
        uneven = simplices.max() > 3 * simplices.mean()
        points = len(self.W) / simplices.max() * simplices
        parts = [
            part
            for _, rows in split_by(uneven * np.log2(simplices).astype(int))
            for part in np.array_split(
                rows[np.argsort(self._space.geometry.batch[self.cells[rows]], kind="stable")],
                min(int(np.ceil(len(rows) * points[rows].max() / _STRATUM_POINTS)), len(rows)),
            )
        ]
        return [self] if len(parts) == 1 else [self.with_elements(self.cells[p]) for p in parts]

    def incidence(self) -> csr_matrix:
        """`(nelems, N)`, true where a cell has an unknown. Each row is in the local order."""
        sizes = np.empty(self.nelems, dtype=np.intp)
        for block in self._blocks:
            sizes[block.rows] = block.dofs.shape[1]
        offsets = offsets_of(sizes)
        dofs = np.empty(offsets[-1], dtype=np.int32)
        for block in self._blocks:
            dofs[offsets[block.rows, None] + np.arange(block.dofs.shape[1])] = block.dofs
        return csr_matrix((np.ones(len(dofs), dtype=bool), dofs, offsets), (self.nelems, self.N))

    @property
    def centers(self) -> ndarray:
        """`(dim, mesh.nelements)`, the centroids of all the cells of the mesh."""
        return self._space.geometry.centers

    @property
    def lengths(self) -> ndarray:
        """`(mesh.nelements,)`, the long side of a box with the inertia of each cell."""
        return self._space.geometry.lengths

    def global_coordinates(self) -> VemField:
        """`(dim, nelems, points)`, the quadrature points."""
        x = VemField.of_values(self._x)
        x.padded = self._is_padded
        return x

    def mesh_parameters(self) -> VemField:
        """`(nelems, points)`, the side of a square or cube as large as each cell."""
        size = self._space.geometry.measures[self.cells] ** (1 / self.mesh.dim())
        return VemField.of_values(np.broadcast_to(size[:, None], (self.nelems, len(self.W))))

    def project(
        self,
        interp: Coefficient,
        elements: "Selection | None" = None,
        dtype: DTypeLike | None = None,
    ) -> ndarray:
        """The L2 projection of a callable, a constant or an interpolated field.

        The mass matrix is stabilized, so polynomials of the element's degree come out exact.
        With `elements`, the degrees of freedom of all other cells are zero.
        """
        cells = self.mesh.normalize_elements(True if elements is None else elements)
        return project_on_cells(self, interp, cells, dtype)

    def constant(self, value: ArrayLike) -> ndarray:
        """The degrees of freedom of the function that has `value` on the basis's cells."""
        value = as_field(value, self.elem.shape, (), "The value").ravel()
        return self._of_polynomial(lambda q: np.broadcast_to(value[:, None], (q.n, len(value), 1)))

    def linear(self, slope: ArrayLike, origin: ArrayLike) -> ndarray:
        """Those of `slope @ (x - origin)`, in an element of degree 1 or more."""
        dim = self.mesh.dim()
        slope = as_field(slope, (*self.elem.shape, dim), (), "The slope").reshape(-1, dim)
        if self.elem.degree < 1:
            raise ValueError(f"{self.elem!r} has no linear functions. Use basis.project.")

        def coefficients(q: CellPolynomials) -> ndarray:
            x = q.products(0)[:, :, 0, : dim + 1]
            x[:, :, 0] += q.cells.center.T - as_points(origin, dim)
            return slope @ x

        return self._of_polynomial(coefficients)

    def _of_polynomial(self, coefficients: Callable[[CellPolynomials], ndarray]) -> ndarray:
        """For a function whose first `coefficients` on a batch are `(n, components, count)`."""
        parts = [(coefficients(local.polynomials), local, rows) for _, local, rows in self._parts]
        out = np.zeros(self.N, dtype=np.result_type(float, *(first for first, _, _ in parts)))
        is_set = np.zeros(self.N)
        for first, local, rows in parts:
            is_set[local.dofs[rows]] = 1.0
            dofs = self.elem.dofs_of_polynomials(local.polynomials)
            dofs = dofs.reshape(*first.shape[:2], -1, dofs.shape[2])[:, :, : first.shape[2]]
            out[local.dofs[rows]] = np.einsum("nca,ncaj->nj", first[rows], dofs[rows])
        return self._total(out) / self._total(is_set).clip(1)

    def probes(self, x: ndarray) -> coo_matrix:
        """The matrix from degrees of freedom to the projected values at the points `(dim, n)`.

        For a vector element, the rows of the first component come first.
        """
        x = as_points(x, self.mesh.dim()).reshape(self.mesh.dim(), -1)
        components = int(np.prod(self.elem.shape))
        entries = [(np.empty(0), np.empty(0, np.int32), np.empty(0, np.int32))]
        partition = self.mesh.partition
        for where, local, rows in self._space.holding(find_cells(self.mesh, x)):
            if partition.confines and not partition.owns(local.cells.index[:1])[0]:
                continue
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
        """The projection of the function `y`, as a callable of points `(dim, ...)`.

        A point outside the mesh is an error, unless `fill_value` is given.
        """
        function = self.piecewise(y)
        return lambda x: function(x, fill_value)

    def piecewise(self, y: ndarray, name: str = "value") -> Piecewise:
        """A quantity of the function `y`, as a polynomial on each cell of the mesh.

        Args:
            y: the degrees of freedom.
            name: `"value"`, or a derivative that the element has, such as `"grad"` or `"div"`.
        """
        if name not in self._space.shapes:
            known = list(self._space.shapes)
            raise ValueError(f"{self.elem!r} has no {name!r}. Choose one of {known}.")
        return Piecewise(self.mesh, self._space, self._coefficients(y), name)

    def save(
        self, path: str | PathLike[str], functions: Mapping[str, ndarray], subdivided: bool = False
    ) -> None:
        """Write functions, by name, to a VTK file: at the vertices and as cell means, or with
        `subdivided` at their full order, on triangles that tile the cells."""
        fields = {name: self.piecewise(y) for name, y in functions.items()}
        save_functions(self, path, fields, functions, subdivided)

    def refinterp(
        self, y: ndarray, nrefs: int = 1, Nrefs: int | None = None
    ) -> tuple[MeshTri, ndarray]:
        """A scikit-fem mesh of small triangles, and the function `y` at its vertices.

        The triangles of different cells share no vertex. A vector's components follow one another.
        """
        mesh, values = sampled(self, self.piecewise(y).in_cells, nrefs if Nrefs is None else Nrefs)
        return mesh, values.ravel()

    def plot(self, x: ndarray, visuals: str = "matplotlib", **kwargs: Any) -> "Axes":
        """Colour the mesh by the function `x`; see `skfem_vem.visuals.plot`."""
        return shade(self, self.piecewise(x).in_cells, visuals=visuals, **kwargs)

    def plot3(self, x: ndarray, visuals: str = "matplotlib", **kwargs: Any) -> "Axes":
        """Draw the graph of the function `x`; see `skfem_vem.visuals.plot3`."""
        nrefs = kwargs.pop("Nrefs", kwargs.pop("nrefs", 1))
        mesh, values = sampled(self, self.piecewise(x).in_cells, nrefs)
        values = as_scalar(values, kwargs.pop("component", None))
        return surface(mesh, values, visuals=visuals, **kwargs)

    def draw(self, visuals: str = "matplotlib", **kwargs: Any) -> "Axes":
        """Draw the mesh; see `skfem_vem.visuals.draw`."""
        return self.mesh.draw(visuals, **kwargs)


def _is_all(rows: ndarray, count: int) -> bool:
    return len(rows) == count and bool((rows == np.arange(count)).all())

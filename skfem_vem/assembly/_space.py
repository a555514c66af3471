"""An element's projectors on a whole mesh, computed once and shared by its bases."""

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from math import gcd, prod
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from numpy import ndarray

from .._indexing import split_by
from .._progress import progress
from .._threads import parallel_map
from .._types import Rows, Shape
from ..element import ElementPoly, by_component, copies, strain_projector
from ..geometry import CellPolynomials, Cells, Facets, Geometry
from ..mesh import AnyMesh, Mesh
from ..parallel import ALONE
from ..polynomials import dimension
from ._dofs import PolyDofs
from ._pattern import Numbering, Pattern

T = TypeVar("T")

# Each value holds its mesh, so the ids in its key cannot be reused while it lives.
_shared: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()


def _share(kind: Callable[..., T], mesh: AnyMesh, *arguments: Hashable) -> T:
    ranks, owner, _ = mesh.partition
    key = (kind, id(mesh.p), id(mesh.topology), None if ranks is ALONE else id(owner), *arguments)
    found = _shared.get(key)
    if found is None:
        found = _shared[key] = kind(mesh, *arguments)
    return found


def check_mesh(mesh: object) -> None:
    if not isinstance(mesh, Mesh):
        raise TypeError(
            f"A virtual basis takes a MeshPoly or a MeshPolyhedral, not {type(mesh).__name__}. "
            "Convert the mesh with MeshPoly.from_mesh(mesh) or MeshPolyhedral.from_mesh(mesh)."
        )


def _shapes(element: ElementPoly, dim: int) -> dict[str, Shape]:
    """The tensor shape of each quantity that an element may have."""
    shape, rows = element.shape, element.shape[:-1]
    return {
        "value": shape,
        "grad": (*shape, dim),
        "div": rows,
        "strain": (dim, dim),
        "curl": shape if dim == 3 else rows,
        "hess": (*shape, dim, dim),
    }


class LocalSpace:
    """The element on one batch of cells. Those of other ranks get projectors only if asked."""

    def __init__(self, cells: Cells, element: ElementPoly, dofs: PolyDofs, is_ours: bool) -> None:
        self.cells, self.dofs, self._element = cells, dofs.of_cells(cells), element
        self._built = self._build() if is_ours else None

    def _build(self) -> tuple[CellPolynomials, dict[str, ndarray]]:
        q = CellPolynomials(self.cells, self._element.degree)
        self._check(self._element, projectors := self._element.projectors(q))
        return q, projectors

    def _content(self) -> tuple[CellPolynomials, dict[str, ndarray]]:
        self._built = self._built or self._build()
        return self._built

    @property
    def polynomials(self) -> CellPolynomials:
        return self._content()[0]

    @property
    def names(self) -> set[str]:
        """The quantities that it can project."""
        names = set(self._content()[1])
        has_strain = self._element.shape == (self.cells.dim,) and "grad" in names
        return names | {"div", "strain"} if has_strain else names

    def _check(self, element: ElementPoly, projectors: dict[str, ndarray]) -> None:
        """Refuse projectors of the wrong shape, which would fail far from their cause."""
        n, dofs = self.dofs.shape
        counts = {name: prod(shape) for name, shape in _shapes(element, self.cells.dim).items()}
        rows = element.shape[0] if element.shape else 1
        most = dimension(element.degree, self.cells.dim)
        for name, count in counts.items():
            if name != "value" and name not in projectors:
                continue
            shape = np.shape(projectors.get(name, 0.0))
            whole, each = (n, count, dofs), (n, count / rows, dofs / rows)
            if shape[:2] + shape[3:] not in (whole, each) or shape[2] > most:
                raise ValueError(
                    f"{element!r}.projectors must give {name!r} of shape (cells, components, "
                    f"polynomials, dofs) = ({n}, {count}, at most {most}, {dofs}), not {shape}."
                )

    def projector(self, name: str, rows: Rows = slice(None)) -> ndarray:
        """`(n, components, polynomials, dofs)`, for one of `names`."""
        dim, projectors = self.cells.dim, self._content()[1]
        if name in projectors:
            stored = projectors[name][rows]
            return by_component(stored, self.dofs.shape[1] // stored.shape[3])
        gradient = self.projector("grad", rows)
        if name == "div":
            return gradient[:, :: dim + 1].sum(axis=1, keepdims=True)
        return strain_projector(self.polynomials, gradient, rows)


class Space:
    """The element on every batch of the mesh.

    Attributes:
        shapes: the tensor shape of each quantity that a form can ask for.
        patterns: the sparsity patterns met so far, by the test element.
    """

    def __init__(self, mesh: AnyMesh, element: ElementPoly) -> None:
        self.element, self.dofs = element, PolyDofs(mesh, element)
        self.geometry = _share(Geometry, mesh)
        batches, owns = self.geometry.batches, mesh.partition.owns
        work = parallel_map(
            lambda cells: LocalSpace(cells, element, self.dofs, owns(cells.index[:1])[0]), batches
        )
        self.locals = list(progress(work, "Projectors", len(batches)))
        shapes = _shapes(element, self.geometry.dim)
        self.shapes = {name: shapes[name] for name in shapes if name in self.locals[0].names}
        self.patterns: dict[ElementPoly, Pattern] = {}

    @staticmethod
    def of(mesh: AnyMesh, element: ElementPoly) -> "Space":
        """The space that other bases on this mesh already use, or a new one."""
        if not isinstance(element, ElementPoly):
            raise TypeError(
                f"A virtual basis takes an element such as ElementPolyH1(2), not {element!r}. "
                "For scikit-fem's own elements use skfem.Basis on a scikit-fem mesh."
            )
        check_mesh(mesh)
        return _share(Space, mesh, element.in_dimension(mesh.dim()))

    @cached_property
    def doflocs(self) -> ndarray:
        """`(dim, N)`."""
        return self.dofs.locations(self.geometry)

    def pattern(self, test: "Space") -> Pattern:
        """The pattern of matrices with this trial space, kept for the next one."""
        if test.element not in self.patterns:
            self.patterns[test.element] = Pattern(self._numbering(), test._numbering())
        return self.patterns[test.element]

    def _numbering(self) -> Numbering:
        element = self.element
        counts = element.nodal_dofs, element.edge_dofs, element.facet_dofs, element.interior_dofs
        node = gcd(element.dim, *counts)
        node = prod(copies(element)) if copies(element) else node
        return Numbering([local.dofs for local in self.locals], self.dofs.N, node)

    def holding(self, cells: ndarray) -> Iterator[tuple[ndarray, LocalSpace, ndarray]]:
        """Yield positions in `cells`, the batch that holds those, and their rows in it."""
        for number, where in split_by(self.geometry.batch[cells]):
            yield where, self.locals[number], self.geometry.row[cells[where]]

    def polynomials_on(
        self, facets: Facets, cells: ndarray, X: ndarray, shifts: ndarray
    ) -> ndarray:
        """`(n, polynomials, m)`: each cell's polynomials at the reference points of its facet.

        Args:
            shifts: `(dim, n)`, to where the cell has the facet, if that is across a seam.
        """
        points = facets.points(X, self.geometry.centers[:, cells] - shifts)
        count = dimension(self.element.degree, self.geometry.dim)
        values = np.empty((len(cells), count, points.shape[2]))
        for where, local, rows in self.holding(cells):
            values[where] = local.polynomials(points[:, where], rows)
        return values

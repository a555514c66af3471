"""An element's projectors on a whole mesh, computed once and shared by its bases."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy import ndarray

from .._progress import progress
from .._threads import parallel_map
from ..element._element import ElementPoly, by_component
from ..element._gradients import strain_projector
from ..element._polygons import Polygons
from ..element._polynomials import CellPolynomials
from ..mesh import MeshPoly
from ..polynomials._monomials import dimension
from ._dofs import PolyDofs

_BATCH_CORNERS = 8192  # smaller batches wait on the interpreter, larger ones on memory

# Each value holds its mesh, so the ids in its key cannot be reused while it lives.
_shared: WeakValueDictionary[tuple[Any, ...], Any] = WeakValueDictionary()


def _share(kind: Any, mesh: MeshPoly, *arguments: Any) -> Any:
    key = (kind, id(mesh.p), id(mesh._topology), *arguments)
    found = _shared.get(key)
    if found is None:
        found = _shared[key] = kind(mesh, *arguments)
    return found


def split_by(labels: ndarray) -> Iterator[tuple[int, ndarray]]:
    """Yield each distinct label with the ascending positions that hold it."""
    order = np.argsort(labels, kind="stable")
    distinct, starts = np.unique(labels[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]))


class Geometry:
    """The mesh in batches: cell `c` is row `row[c]` of `batches[batch[c]]`."""

    def __init__(self, mesh: MeshPoly) -> None:
        self.mesh = mesh
        parts: list[tuple[ndarray, ndarray]] = []
        for index, corners in mesh._topology.groups():
            count = -(-corners.size // _BATCH_CORNERS)
            parts += zip(np.array_split(index, count), np.array_split(corners, count))
        self.batches = list(parallel_map(lambda part: Polygons(mesh, *part), parts))
        self.batch, self.row = np.empty((2, mesh.nelements), dtype=np.intp)
        self.centers = np.empty((2, mesh.nelements))
        for number, cells in enumerate(self.batches):
            self.batch[cells.index], self.row[cells.index] = number, np.arange(cells.n)
            self.centers[:, cells.index] = cells.center


class LocalSpace:
    """The element on one batch of cells."""

    def __init__(self, cells: Polygons, element: ElementPoly, dofs: PolyDofs) -> None:
        self.cells, self.dofs = cells, dofs.of_cells(cells)
        self.polynomials = CellPolynomials(cells, element.degree)
        self._projectors = element.projectors(self.polynomials)
        derived = ("div", "strain") if element.shape and "grad" in self._projectors else ()
        self.names = {*self._projectors, *derived}

    def projector(self, name: str, rows: ndarray | slice = slice(None)) -> ndarray:
        """`(n, components, polynomials, dofs)`, for one of `names`."""
        if name in self._projectors:
            stored = self._projectors[name][rows]
            return stored if stored.shape[3] == self.dofs.shape[1] else by_component(stored)
        gradient = self.projector("grad", rows)
        if name == "div":
            return gradient[:, :1] + gradient[:, 3:]
        return strain_projector(self.polynomials, gradient, rows)


class Space:
    """The element on every batch of the mesh.

    Attributes:
        shapes: the tensor shape of each quantity that a form can ask for.
        patterns: the sparsity patterns met so far, by the test element.
    """

    def __init__(self, mesh: MeshPoly, element: ElementPoly) -> None:
        self.element, self.dofs = element, PolyDofs(mesh, element)
        self.geometry: Geometry = _share(Geometry, mesh)
        batches = self.geometry.batches
        work = parallel_map(lambda cells: LocalSpace(cells, element, self.dofs), batches)
        self.locals = list(progress(work, "Projectors", len(batches)))
        shapes = {"value": element.shape, "grad": (*element.shape, 2), "div": (), "strain": (2, 2)}
        self.shapes = {name: shapes[name] for name in shapes if name in self.locals[0].names}
        self.patterns: dict[ElementPoly, Any] = {}

    @staticmethod
    def of(mesh: MeshPoly, element: ElementPoly) -> "Space":
        """The space that other bases on this mesh already use, or a new one."""
        if not isinstance(element, ElementPoly):
            raise TypeError(
                f"A virtual basis takes an element such as ElementPolyH1(2), not {element!r}. "
                "For scikit-fem's own elements use skfem.Basis on a scikit-fem mesh."
            )
        if not isinstance(mesh, MeshPoly):
            raise TypeError(
                f"A virtual basis takes a MeshPoly, not {type(mesh).__name__}. "
                "Convert the mesh with MeshPoly.from_mesh(mesh)."
            )
        return _share(Space, mesh, element)

    @cached_property
    def doflocs(self) -> ndarray:
        """`(2, N)`."""
        return self.dofs.locations(self.geometry.centers)

    def holding(self, cells: ndarray) -> Iterator[tuple[ndarray, LocalSpace, ndarray]]:
        """Yield positions in `cells`, the batch that holds those, and their rows in it."""
        for number, where in split_by(self.geometry.batch[cells]):
            yield where, self.locals[number], self.geometry.row[cells[where]]

    def polynomials_along(
        self, cells: ndarray, start: ndarray, tangent: ndarray, s: ndarray
    ) -> ndarray:
        """`(n, polynomials, len(s))`: each cell's polynomials at its points start + s tangent."""
        points = (start - self.geometry.centers[:, cells])[:, :, None] + tangent[:, :, None] * s
        values = np.empty((len(cells), dimension(self.element.degree), len(s)))
        for where, local, rows in self.holding(cells):
            values[where] = local.polynomials(points[:, where], rows)
        return values

"""The basis for integrals over facets."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from numpy import ndarray
from numpy.typing import DTypeLike
from skfem.generic_utils import OrientedBoundary

from .._indexing import split_by
from .._inputs import whole_number
from .._types import Coefficient, Selection
from ..element import ElementPoly
from ..geometry import Facets
from ..mesh import AnyMesh
from ..polynomials import simplex_rule
from ._basis import PolyBasis
from ._block import Block
from ._field import VemField
from ._projection import project_on_facets
from ._space import Space


class VemFacetBasis(PolyBasis):
    """A virtual element on facets, for use as scikit-fem's `FacetBasis` is used.

    Inside a form, `u` is the trace as far as the space fixes it, and otherwise the trace of the
    cell's projection. The continuous elements fix it wholly on an edge, and its projection on
    degree k on a face. `grad(u)` is the cell's projected gradient, or its trace for
    `ElementPolyC1`. `w.n` points out of the cell on side 0, and `w.h` is the facet's length, or
    the square root of its area.

    Args:
        mesh: the mesh.
        elem: the element.
        facets: by name, indices or a test on their midpoints; the default is the boundary.
        intorder: the degree that the quadrature integrates exactly.
        side: which cell of an interior facet to look from, 0 or 1.

    Attributes:
        shares: `(facets, points)`, the weights that give the mean over each facet.
    """

    def __init__(
        self,
        mesh: AnyMesh,
        elem: ElementPoly,
        facets: "Selection | None" = None,
        intorder: int | None = None,
        side: int = 0,
    ) -> None:
        super().__init__(mesh, elem, intorder)
        self._chosen = chosen = mesh.normalize_facets(facets)
        self.side = whole_number(side, "side", 0, 1)
        self._on_all_ranks = chosen, mesh.f2t[side ^ getattr(chosen, "ori", 0), chosen]
        if (self._on_all_ranks[1] < 0).any():
            raise ValueError("A boundary facet has no side 1. Give interior facets only.")
        self.find = self._support = own_facets(mesh, chosen) if mesh.partition.confines else chosen
        flipped = np.broadcast_to(getattr(self.find, "ori", 0), self.find.shape)
        self.tind, self.nelems = mesh.f2t[side ^ flipped, self.find], len(self.find)
        self._facets = self.facet_geometry(self.find)
        self.X, self.shares = self._facets.rule(self.intorder)
        self.W = np.resize(simplex_rule(self.intorder, mesh.dim() - 1)[1], self.X.shape[1])
        self._outward = self.facet_normals * (1 - 2 * flipped)
        self._shifts = mesh.seams.shifts(self.find) * (side ^ flipped)
        counts = self._facets.simplex_counts
        self._is_padded = bool((counts < counts.max(initial=0)).any())

    @cached_property
    def _blocks(self) -> list[Block]:  # type: ignore[override]
        """Lazy, since the facets' geometry alone needs no projectors."""
        counts = self._facets.simplex_counts
        alike = self._space.geometry.kinds[self.tind] * counts.max(initial=0) + counts
        return [self._block(rows) for _, rows in split_by(alike)]

    @cached_property
    def dx(self) -> ndarray:
        """`(facets, points)`, the quadrature weights."""
        return self.facet_measures[:, None] * self.shares

    def _block(self, rows: ndarray) -> Block:
        facets = self.facet_geometry(self.find[rows])
        traces = _Traces(self._space, facets, self.tind[rows], self._shifts[:, rows])
        X, weights = facets.rule(self.intorder)
        values = facets.polynomials(X, self.elem.degree)
        values = np.broadcast_to(values, (len(rows), *values.shape[1:]))
        rule = values, facets.measure[:, None] * weights
        return Block(rows, traces.dofs, facets.measure, cache(traces.projector), lambda: rule)

    def _similar(self, elem: ElementPoly, intorder: int | None) -> "VemFacetBasis":
        return type(self)(self.mesh, elem, self._chosen, intorder, self.side)

    def __reduce__(self) -> tuple:
        return type(self), (self.mesh, self.elem, self.find, self.intorder, self.side)

    @property
    def facet_normals(self) -> ndarray:
        """`(dim, facets)`, unit normals out of the cells `mesh.f2t[0]`, whatever the side."""
        return self._facets.normals * self._facets.sense

    @property
    def facet_measures(self) -> ndarray:
        """`(facets,)`, their lengths or areas."""
        return self._facets.measure

    def points(self, X: ndarray) -> ndarray:
        """`(dim, facets, m)`, the reference points on each facet; on an edge, fractions of it."""
        return self._facets.points(X)

    def means(self, values: ndarray) -> ndarray:
        """`(..., facets)`, of values at the quadrature points."""
        return (np.asarray(values) * self.shares).sum(axis=-1)

    def moments(self, values: ndarray) -> ndarray:
        """`(..., facets, polynomials)`: their means against each facet's polynomials."""
        tests = self._facets.polynomials(self.X, self.elem.degree) * self.shares[:, None]
        return (tests @ np.asarray(values)[..., None])[..., 0]

    def _on_points(self, by_facet: ndarray) -> VemField:
        return VemField.of_values(np.repeat(by_facet[..., None], len(self.W), axis=-1))

    def _parameters(self) -> dict[str, Callable[[], VemField]]:
        return {**super()._parameters(), "n": lambda: self.normals}

    @property
    def normals(self) -> VemField:
        """`(dim, facets, points)`, unit normals out of the cells on side 0."""
        return self._on_points(self._outward)

    def global_coordinates(self) -> VemField:
        """`(dim, facets, points)`, the quadrature points."""
        return VemField.of_values(self.points(self.X))

    def mesh_parameters(self) -> VemField:
        """`(facets, points)`, the facets' lengths, or the square roots of their areas."""
        return self._on_points(self.facet_measures ** (1 / (self.mesh.dim() - 1)))

    def project(
        self, interp: Coefficient, facets: "Selection | None" = None, dtype: DTypeLike | None = None
    ) -> ndarray:
        """The L2 projection on the facets' degrees of freedom; all others are zero.

        Use it for the boundary values that `condense` and `enforce` take. For `ElementPolyC1`
        it fits the function's slope too.
        """
        chosen = self._chosen if facets is None else self.mesh.normalize_facets(facets)
        return project_on_facets(self, self._facets, interp, chosen, dtype)


def own_facets(mesh: AnyMesh, facets: ndarray) -> ndarray:
    """Those of this rank."""
    return some_facets(facets, mesh.partition.owns(mesh.f2t[0, facets]))


def some_facets(facets: ndarray, rows: ndarray) -> ndarray:
    """`facets[rows]`, with their sides."""
    some, sides = np.asarray(facets)[rows], getattr(facets, "ori", None)
    return some if sides is None else OrientedBoundary(some, sides[rows])


class VemInteriorFacetBasis(VemFacetBasis):
    """A `VemFacetBasis` on all interior facets by default. Make one for each `side` for jumps."""

    def __init__(
        self,
        mesh: AnyMesh,
        elem: ElementPoly,
        facets: "Selection | None" = None,
        intorder: int | None = None,
        side: int = 0,
    ) -> None:
        if facets is None:
            facets = np.unique(mesh.seams.facet[mesh.f2t[1] >= 0])
        super().__init__(mesh, elem, facets, intorder, side)


class _Traces:
    """The local functions of cells with equally many facets, on one facet of each."""

    def __init__(self, space: Space, facets: Facets, cells: ndarray, shifts: ndarray) -> None:
        self.space, self.facets = space, facets
        self.known = space.element.facet_traces(facets)
        self.parts = list(space.holding(cells))
        self.order = np.argsort(np.concatenate([where for where, _, _ in self.parts]))
        self.dofs = np.concatenate([local.dofs[rows] for _, local, rows in self.parts])[self.order]
        X, weights = facets.rule(2 * space.element.degree)
        values = space.polynomials_on(facets, cells, X, shifts)
        tests = facets.polynomials(X, space.element.degree) * weights[:, None]
        self.restriction = tests @ values.transpose(0, 2, 1)

    def projector(self, name: str) -> ndarray:
        """Coefficients `(facets, components, the facets' polynomials, dofs)`."""
        inner = np.concatenate([local.projector(name, rows) for _, local, rows in self.parts])
        inner = self.restriction[:, None, :, : inner.shape[2]] @ inner[self.order]
        if name not in self.known:
            return inner
        known = self.known[name]
        known = known.reshape(len(known), inner.shape[1] * inner.shape[2], known.shape[3])
        on_facets = self.space.dofs.of_facets(self.facets.index)
        # A cell that spans a whole period has an unknown twice, and one place is enough.
        place = (on_facets[:, :, None] == self.dofs[:, None]).argmax(axis=2)
        trace = known @ (place[:, :, None] == np.arange(self.dofs.shape[1]))
        if known.shape[2] < known.shape[1] and "grad" not in self.known:
            unknown = np.eye(known.shape[1]) - known @ np.linalg.pinv(known)
            trace += unknown @ inner.reshape(trace.shape)
        return trace.reshape(inner.shape)

"""The basis for integrals over facets."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy import ndarray

from .._inputs import whole_number
from ..element._element import ElementPoly
from ..mesh import MeshPoly
from ..polynomials._quadrature import interval_rule, legendre
from ._basis import PolyBasis
from ._block import Block
from ._dofs import facet_ends
from ._field import VemField
from ._projection import project_on_facets
from ._space import Space, split_by


class VemFacetBasis(PolyBasis):
    """A virtual element on facets, for use as scikit-fem's `FacetBasis` is used.

    Inside a form, `u` is the trace as far as the space fixes it, which is wholly for the
    continuous elements, and otherwise the trace of the cell's projection. `grad(u)` is the
    cell's projected gradient. `w.n` points out of the cell on side 0, and `w.h` is the
    facet's length.

    Args:
        mesh: the mesh.
        elem: the element.
        facets: by name, indices or a test on their midpoints; the default is the boundary.
        intorder: the degree that the quadrature integrates exactly.
        side: which cell of an interior facet to look from, 0 or 1.
    """

    def __init__(
        self,
        mesh: MeshPoly,
        elem: ElementPoly,
        facets: Any = None,
        intorder: int | None = None,
        side: int = 0,
    ) -> None:
        super().__init__(mesh, elem, intorder)
        self.find = self._domain = mesh.normalize_facets(facets)
        self.side = whole_number(side, "side", 0, 1)
        flipped = np.broadcast_to(getattr(self.find, "ori", 0), self.find.shape)
        self.tind, self.nelems = mesh.f2t[side ^ flipped, self.find], len(self.find)
        if (self.tind < 0).any():
            raise ValueError("A boundary facet has no side 1. Give interior facets only.")
        s, self.W = interval_rule(self.intorder)
        self.X = s[None]
        first, second = (mesh.p[:, end] for end in facet_ends(mesh, self.find))
        self._start, self._tangent = first, second - first
        self._length = np.hypot(*self._tangent)
        self._normal = np.array([self._tangent[1], -self._tangent[0]]) / self._length
        self._outward = self._normal * (1 - 2 * flipped)
        self._blocks = [self._block(rows) for _, rows in split_by(mesh._topology.sizes[self.tind])]

    def _block(self, rows: ndarray) -> Block:
        traces = _Traces(
            self._space,
            self.find[rows],
            self.tind[rows],
            self._start[:, rows],
            self._tangent[:, rows],
            self._normal[:, rows],
        )
        values = legendre(self.X[0], self.elem.degree)
        rule = (
            np.broadcast_to(values, (len(rows), *values.shape)),
            self._length[rows, None] * self.W,
        )
        return Block(rows, traces.dofs, self._length[rows], cache(traces.projector), lambda: rule)

    def _similar(self, elem: ElementPoly, intorder: int | None) -> "VemFacetBasis":
        return type(self)(self.mesh, elem, self.find, intorder, self.side)

    def __reduce__(self) -> Any:
        return type(self), (self.mesh, self.elem, self.find, self.intorder, self.side)

    def _points(self, s: ndarray) -> ndarray:
        """`(2, facets, len(s))`, the points at the fractions `s` of each facet."""
        return self._start[:, :, None] + self._tangent[:, :, None] * s

    def _on_points(self, by_facet: ndarray) -> VemField:
        return VemField.of_values(np.repeat(by_facet[..., None], len(self.W), axis=-1))

    def _parameters(self) -> dict[str, Callable[[], VemField]]:
        return {**super()._parameters(), "n": lambda: self.normals}

    @property
    def normals(self) -> VemField:
        """`(2, facets, points)`, unit normals out of the cells on side 0."""
        return self._on_points(self._outward)

    def global_coordinates(self) -> VemField:
        """`(2, facets, points)`, the quadrature points."""
        return VemField.of_values(self._points(self.X[0]))

    def mesh_parameters(self) -> VemField:
        """`(facets, points)`, the facets' lengths."""
        return self._on_points(self._length)

    def project(self, interp: Any, facets: Any = None, dtype: Any = None) -> ndarray:
        """The L2 projection on the facets' degrees of freedom; all others are zero.

        Use it for the boundary values that `condense` and `enforce` take.
        """
        chosen = self.find if facets is None else self.mesh.normalize_facets(facets)
        return project_on_facets(self, self._sample(interp), chosen, dtype)


class VemInteriorFacetBasis(VemFacetBasis):
    """A `VemFacetBasis` on all interior facets by default. Make one for each `side` for jumps."""

    def __init__(
        self,
        mesh: MeshPoly,
        elem: ElementPoly,
        facets: Any = None,
        intorder: int | None = None,
        side: int = 0,
    ) -> None:
        if facets is None:
            facets = np.flatnonzero(mesh.f2t[1] >= 0)
        super().__init__(mesh, elem, facets, intorder, side)


class _Traces:
    """The local functions of cells with equally many vertices, on one facet of each."""

    def __init__(
        self,
        space: Space,
        facets: ndarray,
        cells: ndarray,
        start: ndarray,
        tangent: ndarray,
        normal: ndarray,
    ) -> None:
        self.space, self.facets, self.normal = space, facets, normal
        self.parts = list(space.holding(cells))
        self.order = np.argsort(np.concatenate([where for where, _, _ in self.parts]))
        self.dofs = np.concatenate([local.dofs[rows] for _, local, rows in self.parts])[self.order]
        s, weights = interval_rule(2 * space.element.degree)
        values = space.polynomials_along(cells, start, tangent, s)
        tests = legendre(s, space.element.degree) * weights
        self.restriction = tests @ values.transpose(0, 2, 1)

    def projector(self, name: str) -> ndarray:
        """Legendre coefficients `(facets, components, degree + 1, dofs)`."""
        inner = np.concatenate([local.projector(name, rows) for _, local, rows in self.parts])
        inner = self.restriction[:, None, :, : inner.shape[2]] @ inner[self.order]
        if name != "value":
            return inner
        known = self.space.element.facet_trace(self.normal)
        known = known.reshape(len(known), inner.shape[1] * inner.shape[2], known.shape[3])
        trace = known @ (self.space.dofs.of_facets(self.facets)[:, :, None] == self.dofs[:, None])
        if known.shape[2] < known.shape[1]:
            unknown = np.eye(known.shape[1]) - known @ np.linalg.pinv(known)
            trace += unknown @ inner.reshape(trace.shape)
        return trace.reshape(inner.shape)

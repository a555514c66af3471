"""A condition on its facets: its data, normals and terms in the weak form."""

from collections.abc import Callable, Iterator
from functools import cached_property
from inspect import Parameter, signature
from typing import cast

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot

from .._inputs import as_field, read_only, refuse, sample
from .._types import Coefficient, Field, FormParameters
from ..assembly import asm, own_facets, some_facets
from ..nitsche import (
    nitsche_dirichlet,
    nitsche_dirichlet_load,
    nitsche_penalty,
    nitsche_tangential,
)
from ._cells import Medium
from ._coefficients import Sites
from ._conditions import Condition, Data, Dirichlet, FlowRate, Pressure, Slip, Traction
from .walls import PlaneWalls, Surface

Normals = Callable[[ndarray], ndarray]

_SLAB_ENTRIES, _MOST_SLABS = 2_000_000, 16


@LinearForm
def traction_load(v: Field, w: FormParameters) -> ndarray:
    return dot(w.traction, v)


class BoundaryPart:
    """One condition on some boundary facets.

    Attributes:
        basis: the velocity on those facets.
        is_wall: whether the normal velocity is prescribed.
        shape: that of the true wall; without it, the facets are the wall.
    """

    def __init__(
        self,
        name: str,
        condition: Condition,
        facets: ndarray,
        medium: Medium,
        shape: PlaneWalls | Surface | None = None,
    ) -> None:
        self.name, self.condition, self.facets, self.shape = name, condition, facets, shape
        self._medium, ubasis = medium, medium.ubasis
        self.basis = ubasis.boundary(facets, intorder=2 * ubasis.elem.degree + 4)
        self.is_wall = isinstance(condition, (Dirichlet, Slip))
        self.given_normal = condition.normal if isinstance(condition, Slip) else None

    def on(self, facets: ndarray) -> "Iterator[BoundaryPart]":
        """The same condition on this rank's share of some facets, a slab at a time.

        In a porous sample most cells are at a wall, and their traces would double the memory.
        """
        facets = own_facets(self.basis.mesh, facets)
        entries = (
            len(facets) * (2 * len(self.basis.facet_normals) * self.basis.elem.facet_dofs) ** 2
        )
        count = min(1 + entries // _SLAB_ENTRIES, _MOST_SLABS, len(facets))
        for rows in np.array_split(np.arange(len(facets)), count) if count else ():
            some = some_facets(facets, rows)
            yield BoundaryPart(self.name, self.condition, some, self._medium, self.shape)

    def _sample(
        self, data: Data, X: ndarray, normals: Normals, shape: tuple[int, ...], what: str
    ) -> ndarray:
        x = self.basis.points(X)
        if _takes_normal(data):
            data = cast(Callable, data)(read_only(x), np.broadcast_to(normals(X), x.shape))
        return sample(
            0.0 if data is None else cast(Coefficient, data),
            x,
            shape,
            f"The {what} on {self.name}",
            real=True,
        )

    def _own_normals(self, X: ndarray) -> ndarray:
        if self.shape is None:
            return np.asarray(self.basis.normals)[:, :, :1]
        return self.shape.normals(self.basis, X)

    def normals(self, X: ndarray) -> ndarray:
        """`(dim, facets, m or 1)`, the condition's unit normals at `m` reference points."""
        own = self._own_normals(X)
        if self.given_normal is None:
            return own
        given = self._sample(self.given_normal, X, self._own_normals, own.shape[:1], "normal")
        length, outward = np.linalg.norm(given, axis=0), dot(given, own)
        cause = f"The normal on {self.name} is zero or lies along the wall"
        refuse(
            np.abs(outward) <= 0.1 * length, self.basis.points(X), cause, "Make it cross the wall."
        )
        return given * np.sign(outward) / length

    def _vectors(self, data: Data, X: ndarray, what: str) -> ndarray:
        return self._sample(data, X, self.normals, (self.basis.mesh.dim(),), what)

    @property
    def given_velocity(self) -> Data:
        condition = self.condition
        return condition.velocity if isinstance(condition, Slip) else getattr(condition, "g", None)

    def velocity(self, X: ndarray) -> ndarray:
        """`(dim, facets, m)`, the velocity of a wall."""
        return self._vectors(self.given_velocity, X, "velocity")

    @cached_property
    def nu(self) -> ndarray:
        """`(facets or 1, points or 1)`."""
        return self._medium.model.viscosity(Sites.beside(self.basis, self._medium.ubasis))

    def safe_penalty(self) -> ndarray:
        """The stress on a facet must be bounded by the energy of the softest part of its cell."""
        most, least = self.nu.max(axis=1, keepdims=True), self._medium.least_nu[self.basis.tind]
        return nitsche_penalty(self.basis, most * np.maximum(most / least[:, None], 1.0))[:, :1]

    def slip_length(self) -> ndarray:
        """`(facets or 1, points or 1)`; zero where the tangential velocity is prescribed."""
        if not isinstance(self.condition, Slip):
            return np.full((1, 1), np.inf if isinstance(self.condition, Traction) else 0.0)
        if not callable(length := self.condition.slip_length):
            return np.full((1, 1), length, dtype=float)
        s, name = self.basis.X, f"The slip length on {self.name}"
        x = read_only(self.basis.points(s))
        normals = np.broadcast_to(self.normals(s), x.shape)
        values = cast(Callable, length)(*[x, normals][: 1 + _takes_normal(length)])
        values = as_field(values, (), x.shape[1:], name)
        refuse(~(values >= 0), x, f"{name} is negative or NaN", "Give values from 0 to inf.")
        return values

    def traction(self, X: ndarray | None = None) -> ndarray:
        """`(dim, facets, points)`, what pulls on an opening from outside; zero on a wall."""
        condition, X = self.condition, self.basis.X if X is None else X
        if isinstance(condition, Pressure):
            pressure = self._sample(condition.p, X, self.normals, (), "pressure")
            return -pressure * self.basis.facet_normals[:, :, None]
        given = condition.t if isinstance(condition, Traction) else None
        return self._vectors(given, X, "traction")

    def nitsche_terms(
        self, penalty: ndarray, slip: tuple[BilinearForm, LinearForm]
    ) -> tuple[csr_matrix, ndarray]:
        """What the condition adds to `A` and to `f`, apart from the traction on an opening.

        `slip` holds the two forms of a slip wall.
        """
        condition, basis, s = self.condition, self.basis, self.basis.X
        w = {"nu": self.nu, "penalty": penalty, "n": self.normals(s)}
        if isinstance(condition, Dirichlet):
            load = asm(nitsche_dirichlet_load, basis, g=self.velocity(s), **w)
            return asm(nitsche_dirichlet, basis, **w), load
        if isinstance(condition, Slip):
            w["slip_length"] = self.slip_length()
            traction = self._vectors(condition.traction, s, "traction")
            load = asm(slip[1], basis, g=self.velocity(s), traction=traction, **w)
            return asm(slip[0], basis, **w), load
        if isinstance(condition, (Pressure, FlowRate)):
            return asm(nitsche_tangential, basis, **w), basis.zeros()
        return csr_matrix((basis.N, basis.N)), basis.zeros()


def _takes_normal(data: Data) -> bool:
    try:
        parameters = signature(cast(Callable, data)).parameters.values()
    except (TypeError, ValueError):
        return False
    positional = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
    return sum(p.kind in positional and p.default is p.empty for p in parameters) == 2

"""A condition on its facets: its data, normals and terms in the weak form."""

from inspect import Parameter, signature
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem import LinearForm
from skfem.helpers import dot

from .._inputs import read_only, refuse, sample
from ..assembly import VemBasis, asm
from ..nitsche import (
    nitsche_dirichlet,
    nitsche_dirichlet_load,
    nitsche_penalty,
    nitsche_pressure,
    nitsche_pressure_load,
    nitsche_slip,
    nitsche_slip_load,
    nitsche_tangential,
)
from ._conditions import Condition, Dirichlet, Pressure, Slip
from ._outline import PARALLEL, Outline, turned


@LinearForm
def traction_load(v: Any, w: Any) -> Any:
    return dot(w.traction, v)


class BoundaryPart:
    """One condition on some boundary facets.

    Attributes:
        basis: the velocity on those facets.
        is_wall: whether the normal velocity is prescribed.
    """

    def __init__(
        self,
        name: str,
        condition: Condition,
        facets: ndarray,
        ubasis: VemBasis,
        outline: Outline,
        nu: float,
        gamma: float | None,
    ) -> None:
        self.name, self.condition, self.facets = name, condition, facets
        self.outline, self.nu, self.gamma = outline, nu, gamma
        self.basis = ubasis.boundary(facets, intorder=2 * ubasis.elem.degree + 4)
        self.is_wall = isinstance(condition, (Dirichlet, Slip))
        self.given_normal = condition.normal if isinstance(condition, Slip) else None
        self.follows_curve = (
            isinstance(condition, Slip) and self.given_normal is None and gamma is None
        )

    def _sample(
        self, data: Any, s: ndarray, normals: ndarray, shape: tuple[int, ...], what: str
    ) -> ndarray:
        x = self.basis.points(s)
        if _takes_normal(data):
            data = data(read_only(x), read_only(np.broadcast_to(normals, x.shape)))
        return sample(
            0.0 if data is None else data, x, shape, f"The {what} on {self.name}", real=True
        )

    def normals(self, s: ndarray) -> ndarray:
        """`(2, facets, len(s))`, the condition's unit normals at the fractions `s` of each."""
        if self.follows_curve:
            return self.outline.curve(self.facets, s)[0]
        straight = (
            self.outline.straight_normals(self.facets)
            if self.gamma is None
            else self.basis.facet_normals
        )
        straight = np.repeat(straight[:, :, None], len(s), axis=2)
        if self.given_normal is None:
            return straight
        given = self._sample(self.given_normal, s, straight, (2,), "normal")
        length, outward = np.hypot(*given), dot(given, straight)
        cause = f"The normal on {self.name} is zero or lies along the wall"
        refuse(
            np.abs(outward) <= 0.1 * length, self.basis.points(s), cause, "Make it cross the wall."
        )
        return given * np.sign(outward) / length

    @property
    def is_curved(self) -> bool:
        """Whether this is a slip wall whose normals are not those of its facets."""
        if not isinstance(self.condition, Slip):
            return False
        tilts = dot(self.normals(self.basis.X[0]), turned(self.basis.facet_normals)[:, :, None])
        return bool(np.abs(tilts).max() > PARALLEL)

    def data(self, data: Any, s: ndarray, what: str, shape: tuple[int, ...] = (2,)) -> ndarray:
        """Some of the condition's data at the fractions `s` of the facets."""
        return self._sample(data, s, self.normals(s), shape, what)

    def velocity(self, s: ndarray) -> ndarray:
        """`(2, facets, len(s))`, the velocity of a wall."""
        condition = self.condition
        return self.data(
            condition.velocity if isinstance(condition, Slip) else getattr(condition, "g", None),
            s,
            "velocity",
        )

    def momentum_terms(self) -> tuple[csr_matrix, ndarray]:
        """What the condition adds to `A` and to `f`."""
        condition, basis, s = self.condition, self.basis, self.basis.X[0]
        penalty = (
            nitsche_penalty(basis, self.nu)
            if self.gamma is None
            else self.gamma / basis.mesh_parameters()
        )
        w = {"nu": self.nu, "penalty": penalty}
        if isinstance(condition, Dirichlet):
            return asm(nitsche_dirichlet, basis, **w), asm(
                nitsche_dirichlet_load, basis, g=self.velocity(s), **w
            )
        if isinstance(condition, Slip):
            w |= {"n": self.normals(s), "slip_length": float(condition.slip_length)}
            data = {"g": self.velocity(s), "traction": self.data(condition.traction, s, "traction")}
            return asm(nitsche_slip, basis, **w), asm(nitsche_slip_load, basis, **data, **w)
        if isinstance(condition, Pressure):
            traction = -self.data(condition.p, s, "pressure", ()) * basis.normals
            return asm(nitsche_tangential, basis, **w), asm(traction_load, basis, traction=traction)
        traction = self.data(condition.t, s, "traction")
        return csr_matrix((basis.N, basis.N)), asm(traction_load, basis, traction=traction)

    def continuity_matrix(self, pbasis: VemBasis) -> csr_matrix:
        """What a wall adds to `B` in the paper's scheme."""
        return asm(nitsche_pressure, self.basis, self.basis.with_element(pbasis.elem))

    def continuity_load(self, pbasis: VemBasis) -> ndarray:
        """What a wall adds to `g` in the paper's scheme."""
        g = self.velocity(self.basis.X[0])
        return asm(nitsche_pressure_load, self.basis.with_element(pbasis.elem), g=g)


def _takes_normal(data: Any) -> bool:
    try:
        parameters = signature(data).parameters.values()
    except (TypeError, ValueError):
        return False
    positional = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
    return sum(p.kind in positional and p.default is p.empty for p in parameters) == 2

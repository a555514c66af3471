"""The boundary conditions of a flow.

Their data are constants, callables of the points `x`, or callables of `x` and the outward
normal `n`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf
from typing import TypeAlias

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from .._inputs import place
from .._types import Coefficient
from ..mesh import AnyMesh

Data: TypeAlias = Coefficient | Callable[[ndarray, ndarray], ArrayLike] | None


@dataclass(frozen=True, eq=False)
class Dirichlet:
    """A prescribed velocity, u = g. The default is a wall at rest."""

    g: Data = None


@dataclass(frozen=True, eq=False)
class Slip:
    """A wall with a prescribed normal velocity, along which the fluid slides.

    With the tangent t, the stress sigma and the viscosity mu = nu / 2, it imposes

        u . n = velocity . n,
        t . sigma n = traction . t - (mu / slip_length) (u - velocity) . t.

    `Slip()` is a frictionless wall or a plane of symmetry.

    Args:
        velocity: of the wall. Its tangential part acts only through a finite `slip_length`.
        traction: only its tangential part is used.
        slip_length: from 0 (no slip) to `inf` (no friction); a number or a callable.
        normal: the normal of the true wall. By default the wall is smoothed, within a third
            of a cell; `normal=lambda x, n: n` takes the polygon as it is.
    """

    velocity: Data = None
    traction: Data = None
    slip_length: Data = inf
    normal: Data = None

    def __post_init__(self) -> None:
        length = np.asarray(self.slip_length)
        if callable(self.slip_length):
            return
        if length.ndim or length.dtype.kind not in "iuf" or not length >= 0:
            raise ValueError(
                "slip_length must be one number from 0 to inf, or a callable, not "
                f"{self.slip_length!r}."
            )


@dataclass(frozen=True, eq=False)
class Traction:
    """A prescribed traction, (nu eps(u) - p I) n = t. The default is a free boundary.

    On a curve inside the mesh it is a line load, the force on the fluid for each unit of length.
    """

    t: Data = None


@dataclass(frozen=True, eq=False)
class Pressure:
    """An inlet or outlet at the pressure `p`, which the fluid crosses at right angles.

    It imposes n . sigma n = -p and u . t = 0, so Poiseuille flow passes undisturbed.
    """

    p: Data = 0.0


@dataclass(frozen=True, eq=False)
class FlowRate:
    """An opening with the outward flux `q`, so an inlet has a negative one.

    It is a `Pressure` opening whose one pressure is part of the answer: `flow.mean_pressure`.
    """

    q: float

    def __post_init__(self) -> None:
        q = np.asarray(self.q)
        if q.ndim or q.dtype.kind not in "iuf" or not np.isfinite(q):
            raise ValueError(f"The rate must be one finite number, not {self.q!r}.")


Condition = Dirichlet | Slip | Traction | Pressure | FlowRate
Assigned: TypeAlias = tuple[str, Condition, ndarray]
Conditions: TypeAlias = Condition | Mapping[str | tuple[str, ...], Condition]


def assign(mesh: AnyMesh, bcs: Conditions) -> list[Assigned]:
    """Each condition with its name and facets, checked to cover the boundary exactly once."""
    boundary = mesh.boundary_facets()
    if isinstance(bcs, Condition):
        return filled([("the boundary", bcs, boundary)])
    if not isinstance(bcs, Mapping):
        raise TypeError(
            f"bcs must be one condition, such as Dirichlet((0, 0)), or a dict from boundary names "
            f"to conditions, not {bcs!r}."
        )
    parts: list[Assigned] = []
    owner = np.full(mesh.nfacets, -1)
    for name, condition in bcs.items():
        if not isinstance(condition, Condition):
            raise TypeError(
                f"The condition on {name!r} must be Dirichlet(...), Slip(...), Traction(...), "
                f"Pressure(...) or FlowRate(...), not {condition!r}."
            )
        facets = mesh.normalize_facets(name)
        if np.isin(facets, mesh.seams.facets).any():
            raise ValueError(f"{name!r} is periodic, and takes no condition. Drop it from bcs.")
        if len(taken := facets[owner[facets] >= 0]):
            raise ValueError(
                f"The facet at {midpoint(mesh, taken[0])} has two conditions, from "
                f"{list(bcs)[owner[taken[0]]]!r} and {name!r}. Name boundaries that do not overlap."
            )
        owner[facets] = len(parts)
        parts.append((repr(name), condition, facets))
    if len(bare := boundary[owner[boundary] < 0]):
        names = [name for name, facets in mesh.boundaries.items() if np.isin(facets, bare).any()]
        remedy = (
            f"Add {names} to bcs." if names else "Name them by with_boundaries and add them to bcs."
        )
        raise ValueError(
            f"{len(bare)} boundary facets have no condition, the first at "
            f"{midpoint(mesh, bare[0])}. {remedy}"
        )
    return filled(parts)


def filled(parts: list[Assigned]) -> list[Assigned]:
    for name, condition, facets in parts:
        if isinstance(condition, FlowRate) and condition.q and not len(facets):
            raise ValueError(f"FlowRate on {name} touches no fluid. Choose facets that do.")
    return [part for part in parts if len(part[2])]


def midpoint(mesh: AnyMesh, facet: int) -> str:
    return place(mesh._facet_centers()[:, facet])

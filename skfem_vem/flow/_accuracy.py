"""Warn where the mesh or the element costs accuracy.

Each fault's power is set against all that the flow dissipates. That share is about the
error of a flux or a force.
"""

from collections.abc import Iterator
from itertools import chain
from typing import TypeAlias
from warnings import warn

import numpy as np
from numpy import ndarray
from skfem import Functional
from skfem.helpers import dot, mul

from .._inputs import place
from ..assembly import CellMatrices, asm
from ..errors import AccuracyWarning
from ._boundary import Boundary
from ._cells import Medium, momentum
from ._coefficients import Sites
from ._conditions import Dirichlet
from ._duality import darcy_errors
from ._pitfalls import pitfalls
from .walls import ramp, turned

_TOLERANCE = 0.02
_COARSE = 0.05  # where the only remedy is a finer mesh

_Doubt: TypeAlias = tuple[ndarray, ndarray, float, str]  # shares, their places, a limit, the advice


def review(medium: Medium, boundary: Boundary, A: CellMatrices, u: ndarray, p: ndarray) -> None:
    """Warn of each fault that matters to the flow `u`, `p`, whose matrix is `A`."""
    doubts = _at_walls(medium, boundary, u), _in_rock(medium, boundary, A, u, p)
    for shares, x, tolerance, message in chain(*doubts):
        if shares.sum() > tolerance:
            size = f"about {shares.sum():.0%}" if shares.sum() < 0.3 else "a third or more"
            _warn(f"The flow may be off by {size}. {message}", x[:, shares.argmax()])
    for advice in pitfalls(medium, boundary, u):
        _warn(*advice)


def _warn(message: str, x: ndarray) -> None:
    warn(message.format(place(x)), AccuracyWarning, stacklevel=5)


def _at_walls(medium: Medium, boundary: Boundary, u: ndarray) -> Iterator[_Doubt]:
    """A bend of angle delta takes about 5 nu delta^2 speed^2, and a corner or a hole nu speed^2."""
    basis, outline, bends = medium.ubasis, boundary.outline, boundary.arcs.bends
    coarse = np.minimum(5 * (boundary.curve.coarse * outline.turn[bends]) ** 2, 1.0)
    small = (
        outline.is_closed * boundary.viscous * (1 - ramp(outline.loop_length / outline.width, 1, 2))
    )
    # Corners closer together than the cells are wide are roughness, and disturb only that deep.
    jutting = ramp(-outline.turn, 0, np.pi / 2) * outline.least(boundary.sticks[outline.facets])
    jutting *= boundary.viscous * np.minimum(outline.least(outline.length) / outline.width, 1) ** 2
    if not (coarse.any() or small.any() or jutting.any()):
        return
    velocity, past = basis.piecewise(u).means, np.zeros(basis.mesh.nfacets)
    for wall in boundary.walls:
        own = wall.velocity(wall.basis.X[0]) @ wall.basis.W
        past[wall.facets] = np.hypot(*(velocity[:, wall.basis.tind] - own))
    model = medium.model
    dissipation = Functional(lambda w: momentum.form(w.u, w.u, w))
    power = (medium.nu * (velocity**2).sum(axis=0)).max() + sum(
        asm(
            dissipation,
            part,
            u=part.interpolate(u),
            nu=model.viscosity(Sites.of(part)),
            drag=model.drag(part),
        )
        for part in basis.strata()
    )
    shares = medium.nu[outline.cells] * past[outline.facets] ** 2 / (power or np.inf)
    x = np.array([outline.z.real, outline.z.imag])
    yield (
        shares[bends] * coarse,
        x[:, bends],
        _TOLERANCE,
        "The slip wall near {} looks like a curve drawn too coarsely for its cells, and its bends "
        "brake the flow. Draw it with segments about as short as the cells, or give "
        "Slip(normal=...) the curve's normal. If the bends are real, say so with "
        "Slip(normal=lambda x, n: n).",
    )
    yield (
        shares * small * outline.length / outline.loop_length,
        x,
        _TOLERANCE,
        "The obstacle near {} is smaller than the cells beside it. Grade the mesh towards it.",
    )
    yield (
        (shares + shares[outline.before]) / 4 * jutting * min(4 / basis.elem.degree, 1) ** 2,
        x,
        _COARSE,
        "The flow squeezes past corners, as near {}, on cells too coarse for them. Refine the "
        "cells there, as mesh.refined() does.",
    )


def _in_rock(
    medium: Medium, boundary: Boundary, A: CellMatrices, u: ndarray, p: ndarray
) -> Iterator[_Doubt]:
    unresolved = medium.thinness / (medium.thinness + 18 * medium.ubasis.elem.degree**2)
    if unresolved.max() <= _TOLERANCE / 10 or (power := u @ (A @ u)) <= 0:
        return
    # No method resolves the layer that a sliding wall drags along, so it only adds to the power.
    stirring = _stirring(medium, boundary)
    unresolved = unresolved * (1 - ramp(stirring.sum() / power, 0, 0.02) * (stirring > 0))
    power += stirring.sum()
    # The power of a point well is infinite, and its error stays in the cells around it.
    corners = medium.ubasis.mesh.topology
    near = np.isin(corners.vertex, corners.vertex[np.isin(corners.cell, boundary.wells)])
    unresolved[corners.cell[near]] = 0.0
    shares, tolerance = _mixed_cells(medium, u, unresolved) / power, _TOLERANCE
    if shares.sum() > tolerance:
        message = (
            "The permeability varies too much inside the cells near {}. Let the cells' edges "
            'follow the contacts between rocks and pass method="hybrid", or refine the mesh there.'
        )
    elif medium.ubasis.elem.nodal_dofs:
        shares = darcy_errors(medium, unresolved, u, p, power, tolerance)
        message = (
            "The continuous method cannot follow the flow in the rock near {}: it ties a velocity "
            'that should slide along contacts and bent walls. Pass method="hybrid", or refine the '
            "mesh there."
        )
    else:
        shares, tolerance = darcy_errors(medium, unresolved, u, p, power, _COARSE), _COARSE
        message = "The cells near {} are too coarse for the flow in the rock. Refine them."
    yield shares, medium.ubasis.centers, tolerance, message


def _stirring(medium: Medium, boundary: Boundary) -> ndarray:
    """By cell: the power that sliding no-slip walls put into their layers."""
    power = np.zeros(medium.ubasis.nelems)
    for wall in boundary.walls:
        if isinstance(wall.condition, Dirichlet):
            sliding = dot(wall.velocity(wall.basis.X[0]), turned(wall.basis.normals))
            np.add.at(power, wall.basis.tind, (sliding**2 * wall.basis.dx).sum(axis=1))
    return power * np.sqrt(medium.nu * medium.scalar_drag)


def _mixed_cells(medium: Medium, u: ndarray, unresolved: ndarray) -> ndarray:
    """By cell: half its power, if it holds rocks so unlike that the flow would keep to one."""
    weights = unresolved * ramp(medium.mixture, 1.5, 4) / 2
    if not weights.any():
        return weights
    velocity = medium.ubasis.piecewise(u).means
    return weights * medium.ubasis.mesh.areas * dot(velocity, mul(medium.drag, velocity))

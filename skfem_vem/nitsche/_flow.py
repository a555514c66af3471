"""Nitsche terms for the stress nu eps(u) - p I."""

from typing import Any

import numpy as np
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot, mul

from ..assembly import strain


def _viscous(u: Any, w: Any) -> Any:
    return w.nu * mul(strain(u), w.n)


def _along(direction: Any, u: Any, w: Any) -> tuple[Any, Any]:
    """One component of the velocity, and of the viscous traction."""
    return dot(u, direction), dot(_viscous(u, w), direction)


def _tangent(w: Any) -> Any:
    return np.array([-w.n[1], w.n[0]])


def _held(direction: Any, u: Any, v: Any, w: Any) -> Any:
    """The terms that prescribe one component of the velocity."""
    (u, stress_u), (v, stress_v) = _along(direction, u, w), _along(direction, v, w)
    return w.penalty * u * v - stress_u * v - stress_v * u


def _friction(w: Any) -> tuple[Any, Any, Any]:
    """Weights of u v, of stress times velocity, and of stress times stress, on a slip wall.

    They test the residual of the wall law with a blend of v and its stress. The blend keeps
    the form symmetric and coercive, and gives Dirichlet's terms at slip length 0 and no term
    at infinity.
    """
    grip = 1 / (1 + w.get("slip_length", np.inf) * w.penalty / w.nu)
    return w.penalty * grip * (1 + grip) / 2, grip**2, 2 * grip * (1 - grip) / w.penalty


@BilinearForm
def nitsche_dirichlet(u: Any, v: Any, w: Any) -> Any:
    """Matrix of u = g. Reads `w.nu` and `w.penalty`, which is the paper's gamma / h_e."""
    return w.penalty * dot(u, v) - dot(_viscous(u, w), v) - dot(_viscous(v, w), u)


@LinearForm
def nitsche_dirichlet_load(v: Any, w: Any) -> Any:
    """Load of u = g. Reads `w.nu`, `w.penalty` and `w.g`."""
    return dot(w.g, w.penalty * v - _viscous(v, w))


@BilinearForm
def nitsche_friction(u: Any, v: Any, w: Any) -> Any:
    """The tangential part of `nitsche_slip`, for a wall whose normal velocity is held otherwise."""
    velocities, mixed, stresses = _friction(w)
    (ut, stress_u), (vt, stress_v) = _along(_tangent(w), u, w), _along(_tangent(w), v, w)
    friction = velocities * ut * vt - mixed * (stress_u * vt + stress_v * ut)
    return friction - stresses * stress_u * stress_v


@LinearForm
def nitsche_friction_load(v: Any, w: Any) -> Any:
    """The tangential part of `nitsche_slip_load`."""
    g, traction, tangent = w.get("g", (0.0, 0.0)), w.get("traction", (0.0, 0.0)), _tangent(w)
    velocities, mixed, stresses = _friction(w)
    vt, shear = _along(tangent, v, w)
    dragged = dot(g, tangent) * (velocities * vt - mixed * shear)
    return dragged + dot(traction, tangent) * ((1 - mixed) * vt - stresses * shear)


@BilinearForm
def nitsche_slip(u: Any, v: Any, w: Any) -> Any:
    """Matrix of u . n = g . n. Reads `w.nu`, `w.penalty`, and `w.slip_length` if given."""
    return _held(w.n, u, v, w) + nitsche_friction.form(u, v, w)


@LinearForm
def nitsche_slip_load(v: Any, w: Any) -> Any:
    """Load of a slip wall. Reads what `nitsche_slip` does, and `w.g` and `w.traction` if given."""
    vn, pull = _along(w.n, v, w)
    normal = dot(w.get("g", (0.0, 0.0)), w.n) * (w.penalty * vn - pull)
    return normal + nitsche_friction_load.form(v, w)


@BilinearForm
def nitsche_tangential(u: Any, v: Any, w: Any) -> Any:
    """Matrix of u . t = 0, for an opening at a given pressure. Reads `w.nu` and `w.penalty`."""
    return _held(_tangent(w), u, v, w)


@BilinearForm
def nitsche_pressure(u: Any, q: Any, w: Any) -> Any:
    """The wall term of the pressure, to add to the matrix of `-div(u) * q`."""
    return dot(u, w.n) * q


@LinearForm
def nitsche_pressure_load(q: Any, w: Any) -> Any:
    """The wall load of the continuity equation. Reads `w.g`."""
    return dot(w.g, w.n) * q

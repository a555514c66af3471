"""Nitsche terms for the stress nu eps(u) - p I."""

from functools import reduce
from itertools import combinations
from operator import add

import numpy as np
from numpy import ndarray
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot, mul

from .._types import Field, FormParameters
from ..assembly import strain


def _viscous(u: Field, w: FormParameters) -> ndarray:
    return w.nu * mul(strain(u), w.n)


def _along(direction: ndarray, u: Field, w: FormParameters) -> tuple[ndarray, ndarray]:
    """One component of the velocity, and of the viscous traction."""
    return dot(u, direction), dot(_viscous(u, w), direction)


def _tangents(w: FormParameters) -> list[ndarray]:
    """The normal turned in each coordinate plane; their t t^T sum to I - n n^T."""
    n = np.asarray(w.n)
    tangents = []
    for i, j in combinations(range(len(n)), 2):
        tangent = np.zeros_like(n)
        tangent[i], tangent[j] = -n[j], n[i]
        tangents.append(tangent)
    return tangents


def _held(direction: ndarray, u: Field, v: Field, w: FormParameters) -> ndarray:
    """The terms that prescribe one component of the velocity."""
    (u, stress_u), (v, stress_v) = _along(direction, u, w), _along(direction, v, w)
    return w.penalty * u * v - stress_u * v - stress_v * u


def _friction(w: FormParameters) -> tuple[ndarray, ndarray, ndarray]:
    """Weights of u v, of stress times velocity, and of stress times stress, on a slip wall.

    They test the residual of the wall law with a blend of v and its stress. The blend keeps
    the form symmetric and coercive, and gives Dirichlet's terms at slip length 0 and no term
    at infinity.
    """
    grip = 1 / (1 + w.get("slip_length", np.inf) * w.penalty / w.nu)
    return w.penalty * grip * (1 + grip) / 2, grip**2, 2 * grip * (1 - grip) / w.penalty


@BilinearForm
def nitsche_dirichlet(u: Field, v: Field, w: FormParameters) -> ndarray:
    """Matrix of u = g. Reads `w.nu` and `w.penalty`, which is the paper's gamma / h_e."""
    return w.penalty * dot(u, v) - dot(_viscous(u, w), v) - dot(_viscous(v, w), u)


@LinearForm
def nitsche_dirichlet_load(v: Field, w: FormParameters) -> ndarray:
    """Load of u = g. Reads `w.nu`, `w.penalty` and `w.g`."""
    return dot(w.g, w.penalty * v - _viscous(v, w))


@BilinearForm
def nitsche_friction(u: Field, v: Field, w: FormParameters) -> ndarray:
    """The tangential part of `nitsche_slip`, for a wall whose normal velocity is held otherwise."""
    (velocities, mixed, stresses), terms = _friction(w), []
    for tangent in _tangents(w):
        (ut, stress_u), (vt, stress_v) = _along(tangent, u, w), _along(tangent, v, w)
        friction = velocities * ut * vt - mixed * (stress_u * vt + stress_v * ut)
        terms.append(friction - stresses * stress_u * stress_v)
    return reduce(add, terms)


@LinearForm
def nitsche_friction_load(v: Field, w: FormParameters) -> ndarray:
    """The tangential part of `nitsche_slip_load`."""
    g, traction = (w.get(name, np.zeros(len(w.n))) for name in ("g", "traction"))
    (velocities, mixed, stresses), terms = _friction(w), []
    for tangent in _tangents(w):
        vt, shear = _along(tangent, v, w)
        terms.append(dot(g, tangent) * (velocities * vt - mixed * shear))
        terms.append(dot(traction, tangent) * ((1 - mixed) * vt - stresses * shear))
    return reduce(add, terms)


@BilinearForm
def nitsche_slip(u: Field, v: Field, w: FormParameters) -> ndarray:
    """Matrix of u . n = g . n. Reads `w.nu`, `w.penalty`, and `w.slip_length` if given."""
    return _held(w.n, u, v, w) + nitsche_friction.form(u, v, w)


@LinearForm
def nitsche_slip_load(v: Field, w: FormParameters) -> ndarray:
    """Load of a slip wall. Reads what `nitsche_slip` does, and `w.g` and `w.traction` if given."""
    vn, pull = _along(w.n, v, w)
    normal = dot(w.get("g", np.zeros(len(w.n))), w.n) * (w.penalty * vn - pull)
    return normal + nitsche_friction_load.form(v, w)


@BilinearForm
def nitsche_tangential(u: Field, v: Field, w: FormParameters) -> ndarray:
    """Matrix of u . t = 0, for an opening at a given pressure. Reads `w.nu` and `w.penalty`."""
    return reduce(add, (_held(tangent, u, v, w) for tangent in _tangents(w)))


@BilinearForm
def nitsche_pressure(u: Field, q: Field, w: FormParameters) -> ndarray:
    """The wall term of the pressure, to add to the matrix of `-div(u) * q`."""
    return dot(u, w.n) * q


@LinearForm
def nitsche_pressure_load(q: Field, w: FormParameters) -> ndarray:
    """The wall load of the continuity equation. Reads `w.g`."""
    return dot(w.g, w.n) * q

"""Nitsche terms for -div(nu grad u) with u = g."""

from numpy import ndarray
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot, grad

from .._types import Field, FormParameters


def _flux(u: Field, w: FormParameters) -> ndarray:
    return w.get("nu", 1.0) * dot(grad(u), w.n)


@BilinearForm
def nitsche_scalar(u: Field, v: Field, w: FormParameters) -> ndarray:
    """Matrix of u = g. Reads `w.penalty`, and `w.nu` if the coefficient is not 1."""
    return w.penalty * u * v - _flux(u, w) * v - _flux(v, w) * u


@LinearForm
def nitsche_scalar_load(v: Field, w: FormParameters) -> ndarray:
    """Load of u = g. Reads `w.g` as well."""
    return (w.penalty * v - _flux(v, w)) * w.g

"""Polynomials and quadrature, on reference domains."""

from ._monomials import differentiation, dimension, monomials, multiplication, splitting, turning
from ._orthonormal import cholesky, orthonormalize
from ._quadrature import (
    interval_rule,
    lagrange_in_legendre,
    legendre,
    legendre_derivative,
    lobatto_points,
    simplex_rule,
    tetrahedron_rule,
    triangle_rule,
    unisolvent_points,
)

__all__ = [
    "cholesky",
    "differentiation",
    "dimension",
    "interval_rule",
    "lagrange_in_legendre",
    "legendre",
    "legendre_derivative",
    "lobatto_points",
    "monomials",
    "multiplication",
    "orthonormalize",
    "simplex_rule",
    "splitting",
    "tetrahedron_rule",
    "triangle_rule",
    "turning",
    "unisolvent_points",
]

"""Polynomials and quadrature, on reference domains."""

from ._monomials import differentiation, dimension, monomials, multiplication, splitting
from ._orthonormal import cholesky, orthonormalize
from ._quadrature import (
    interval_rule,
    lagrange_in_legendre,
    legendre,
    legendre_derivative,
    lobatto_points,
    triangle_rule,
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
    "splitting",
    "triangle_rule",
]

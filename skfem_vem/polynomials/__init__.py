"""Polynomials and quadrature, on reference domains."""

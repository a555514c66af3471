"""Direct solvers for the systems of incompressible flow."""

from ._saddle import SaddlePointSolver

__all__ = ["SaddlePointSolver"]

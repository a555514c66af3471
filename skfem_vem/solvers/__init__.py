"""Direct solvers for the systems of incompressible flow."""

from ._backends import Solver
from ._conservative import ConservativeSolver, Solution
from ._factor import Factor
from ._saddle import SaddlePointSolver

__all__ = ["ConservativeSolver", "Factor", "SaddlePointSolver", "Solution", "Solver"]

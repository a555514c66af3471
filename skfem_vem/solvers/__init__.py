"""Solvers for the systems of incompressible flow, and for those of one field."""

from ._backends import Solver
from ._balances import Balances, Solution
from ._conservative import ConservativeSolver
from ._iterated import IteratedFlow
from ._methods import algebra_for, for_solver, out_of_room
from ._one_field import solve_definite, solver_amg, solver_petsc
from ._saddle import SaddlePointSolver

__all__ = [
    "Balances",
    "ConservativeSolver",
    "IteratedFlow",
    "SaddlePointSolver",
    "Solution",
    "Solver",
    "algebra_for",
    "for_solver",
    "out_of_room",
    "solve_definite",
    "solver_amg",
    "solver_petsc",
]

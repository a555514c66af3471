"""Rounds of a Krylov method, until the true residual is small."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray

from ..._progress import meter
from ...errors import SolverError
from ._algebra import Algebra, Effort

_DEEPEST = 1e-10  # a round that aims lower meets the round-off of the condensed system
_ROUND_OFF = 1e-15
_PATIENCE = 2  # rounds in a row that may fail to halve the residual


def refine(
    algebra: Algebra, correct: Callable[[Effort], float], tolerance: float
) -> tuple[float, int]:
    """The residual that was reached, and the number of iterations.

    Args:
        correct: improves the solution by one round, and gives its true relative residual.
    """
    tolerance = tolerance if algebra.tolerance is None else algebra.tolerance
    residual, best, misses, iterations = 1.0, np.inf, 0, 0
    with meter("Solver", shown=algebra.ranks.rank == 0) as show:

        def monitor(fall: float) -> None:
            nonlocal iterations
            iterations += 1
            show(f"residual {residual * fall:.0e}")

        while True:
            reduction = np.clip(tolerance / residual / 10, _DEEPEST, 0.1)
            residual = correct(Effort(reduction, algebra.most_iterations - iterations, monitor))
            if residual <= tolerance:
                return residual, iterations
            misses, best = (0, residual) if residual < best / 2 else (misses + 1, best)
            if misses > _PATIENCE or iterations >= algebra.most_iterations or np.isnan(residual):
                raise SolverError(
                    f"The iterative solver did not converge: after {iterations} iterations the "
                    f"relative residual is {residual:.1e}, for a tolerance of {tolerance:.0e}. "
                    "Check that the system has a solution. If it has, use cells that are less "
                    f"thin and a narrower range of coefficients, or {algebra.remedy}."
                )


def significant(residual: ndarray, terms: ndarray) -> ndarray:
    """Without what is the round-off of its `terms`, which would hide the smaller equations."""
    return residual * (np.abs(residual) > _ROUND_OFF * terms)

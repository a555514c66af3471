"""A flow by multigrid, until its true residual and its mass balance are small."""

import numpy as np
from numpy import ndarray

from ._balances import Balances, Solution, share
from .iterative import Algebra, Effort, Multigrid, refine

_TOLERANCE = 1e-9
_ROUNDING = 1e-4  # where nothing passes, the leaks still cancel only to round-off
_TINY = np.finfo(float).tiny
_STILL = 1e-3  # a dead end is not followed down to where its eddies fade out


class IteratedFlow:
    """Solves the `Balances` in memory and time that grow as the number of unknowns.

    Args:
        strictness: `(cells,)`, by how much the tolerance is lowered on each one's equations.
    """

    def __init__(self, balances: Balances, algebra: Algebra, strictness: ndarray) -> None:
        self._balances, self._algebra = balances, algebra
        self._strict = strict = np.flatnonzero(strictness > 1)
        self._strictness, self._dofs = strictness[strict], balances.basis.incidence()[strict]
        self._clusters = balances.clusters  # now, since finding them takes memory too
        self._multigrid = Multigrid(balances.A, balances.B, balances.basis, algebra)

    def solve(self, f: ndarray, g: ndarray, outside: ndarray) -> Solution:
        """Raises `SolverError` if it does not converge."""
        balances, clusters = self._balances, self._clusters
        given = np.abs(g[balances.means]).sum()
        f, g = balances.load(f, outside), balances.sources(g)
        u, q, left = np.zeros(len(f)), np.zeros(len(g)), [f, clusters.inverse.T @ g]

        def correct(effort: Effort) -> float:
            du, dp = self._multigrid.solve(left[0], left[1], effort)
            u[:], q[:] = u + du, q + clusters.inverse @ dp
            del du, left[:]
            momentum, mass, force, flux, speed = balances.residuals(u, q, f, g, _STILL)
            left[:] = momentum, clusters.inverse.T @ mass
            worst = self._in_strict_cells(momentum / force, mass / flux.clip(_TINY))
            # Each cell may be in balance, and all of them together still lose fluid.
            leaks = left[1][balances.means]
            passed = (abs(balances.flux) @ speed).sum() + given + _ROUNDING * np.abs(leaks).sum()
            return np.max(
                [worst, share(momentum, force), share(mass, flux), share(leaks.sum(), passed)]
            )

        residual, iterations = refine(self._algebra, correct, _TOLERANCE)
        return Solution(u, clusters.pressure(q, outside), float(residual), None, iterations)

    def _in_strict_cells(self, momentum: ndarray, mass: ndarray) -> float:
        if not len(self._strict):
            return 0.0
        errors = np.maximum.reduceat(np.abs(momentum[self._dofs.indices]), self._dofs.indptr[:-1])
        errors = np.maximum(errors, np.abs(mass[self._balances.means[self._strict]]))
        return (errors * self._strictness).max()

    def response(self, f: ndarray, g: ndarray, outside: ndarray) -> ndarray:
        """The velocity, to a few digits."""
        balances = self._balances
        g = self._clusters.inverse.T @ balances.sources(g)
        return self._multigrid.solve(balances.load(f, outside), g, Effort(1e-4))[0]

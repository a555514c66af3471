"""Iterative refinement of a flow, until each equation holds to the round-off of its own terms."""

import numpy as np
from numpy import ndarray

from ..errors import SolverError
from ._backends import Solver
from ._balances import Balances, Solution, share
from ._factor import Factor

_ROUND_OFF = 2e-15
_TOLERANCE = 1e-11
_BEARABLE = 1e-9  # up to this residual a flow is returned, as one that has not settled
_MILDEST = 100.0
_LAST_STEP = 1e-5  # a larger last correction means that the residual hides a real error
_MOST_STEPS = 40
_KRYLOV_STEPS = 400
_PATIENCE = 50  # about as many solves as cost one factorization


class ConservativeSolver:
    """Solves the `Balances` by a factorization, at any contrast.

    For `solver` and `augmentation` see `SaddlePointSolver`. `reserve` is a larger augmentation to
    turn to if the iteration is slow.
    """

    def __init__(
        self, balances: Balances, solver: Solver, augmentation: ndarray, reserve: ndarray
    ) -> None:
        self._balances = balances
        self._factor = Factor(balances.A, balances.B, solver, balances.basis, augmentation)
        self._reserve = np.maximum(reserve, augmentation)
        self._has_reserve = bool((reserve > augmentation).any())
        self._clusters = balances.clusters

    def solve(self, f: ndarray, g: ndarray, outside: ndarray) -> Solution:
        """Raises `SolverError` if the residual stays above 1e-9."""
        f, g = self._balances.load(f, outside), self._balances.sources(g)
        flows = [self._refine(f, g)]
        while flows[-1].doubt is not None and self._factor.augmentation.max() > _MILDEST:
            # Thin cells cost digits too, and a milder matrix is factored more accurately.
            self._factor.refactor(np.maximum(self._factor.augmentation / 30, 1.0))
            flows.append(self._refine(f, g))
        flow = min(
            flows, key=lambda each: (each.doubt is not None, np.nan_to_num(each.residual, nan=1))
        )
        if flow.residual <= _BEARABLE:
            return flow._replace(p=self._clusters.pressure(flow.p, outside))
        raise SolverError(
            f"The solver did not converge: the relative residual is {flow.residual:.1e} for a "
            f"tolerance of {_BEARABLE:.0e}. Check that the conditions hold the flow, or use "
            "cells that are less thin."
        )

    def response(self, f: ndarray, g: ndarray, outside: ndarray) -> ndarray:
        """The velocity alone."""
        return self.solve(f, g, outside).u

    def _refine(self, f: ndarray, g: ndarray) -> Solution:
        """Correct `u` and the clusters' pressures `q` until the residual stops falling."""
        u, q, momentum, mass = np.zeros(len(f)), np.zeros(len(g)), f, g
        flux, misses, krylov = np.zeros(len(g)), 0, False
        for count in range(_MOST_STEPS):
            du, dq = self._correction(momentum, mass, flux if krylov else None)
            u, q, old_momentum, old_mass = u + du, q + dq, momentum, mass
            momentum, mass, force, flux, speed = self._balances.residuals(u, q, f, g)

            momentum_error, mass_error = share(momentum, force), share(mass, flux)
            residual = float(np.maximum(momentum_error, mass_error))
            step = self._balances.speeds.crosses * np.abs(du) / speed

            # The scales shrink with the noise, so progress is measured on the new ones.
            old_mass_error = share(old_mass, flux)
            misses += not residual < max(share(old_momentum, force), old_mass_error) / 2
            settled = residual <= (_TOLERANCE / 100 if misses else _ROUND_OFF)
            if (settled and step.max() <= _LAST_STEP) or misses == 4 or not np.isfinite(residual):
                break
            slow = count > 0 and mass_error > max(old_mass_error / 100, _TOLERANCE / 1000)
            if slow and not krylov:
                krylov, misses = True, 0
        is_settled = residual <= _TOLERANCE and step.max() <= _LAST_STEP
        return Solution(u, q, residual, None if is_settled else step)

    def _correction(
        self, momentum: ndarray, mass: ndarray, flux: ndarray | None
    ) -> tuple[ndarray, ndarray]:
        """One augmented Lagrangian step; given the scale `flux`, without its slow modes."""
        factor, clusters = self._factor, self._clusters
        in_cells = clusters.inverse.T @ mass
        du = factor.solve(momentum + factor.force(factor.weights * in_cells))
        dq = np.zeros(len(mass))
        if flux is not None:
            steps = _PATIENCE if self._has_reserve else _KRYLOV_STEPS
            du, dq, is_balanced = self._balance(du, clusters.B.inflow(du) - mass, flux, steps)
            if self._has_reserve and not is_balanced:
                factor.refactor(self._reserve)
                self._has_reserve = False
                return self._correction(momentum, mass, flux)
        return du, dq + self._penalty(clusters.B.inflow(du) - mass)

    def _penalty(self, excess: ndarray) -> ndarray:
        """W, in the clusters' unknowns."""
        inverse = self._clusters.inverse
        return inverse @ (self._factor.weights * (inverse.T @ excess))

    def _balance(
        self, u: ndarray, excess: ndarray, flux: ndarray, steps: int
    ) -> tuple[ndarray, ndarray, bool]:
        """Conjugate gradients for the pressure that removes the `excess` inflow of `u`.

        The inverse of the Schur complement is W plus that of B A^-1 B^T. The second part rules
        the level of a vug and the fall along a capillary, and the network stands in for it.
        """
        B, network = self._clusters.B, self._clusters.network
        q, direction, previous = np.zeros(len(flux)), np.zeros(len(flux)), np.inf
        target = max(1e-7 * share(excess, flux), _ROUND_OFF / 20)
        for _ in range(steps):
            if not share(excess, flux) > target:
                break
            descent = self._penalty(excess) + network.solve(excess)
            energy = descent @ excess
            direction, previous = descent + energy / previous * direction, energy
            velocity = self._factor.solve(B.force(direction))
            inflow = B.inflow(velocity)
            curvature = direction @ inflow
            if not curvature > 0:
                break
            length = energy / curvature
            u, q, excess = u - length * velocity, q + length * direction, excess - length * inflow
        return u, q, share(excess, flux) <= target

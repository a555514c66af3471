"""Iterative refinement of a flow, until each equation holds to the round-off of its own terms."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from .._threads import meanwhile
from ..assembly import CellMatrices, VemBasis
from ..errors import SolverError
from ._backends import Solver
from ._clusters import Clusters
from ._factor import Factor, real_matrix
from ._speeds import Speeds

_ROUND_OFF = 2e-15
_TOLERANCE = 1e-11
_BEARABLE = 1e-9  # up to this residual a flow is returned, as one that has not settled
_MILDEST = 100.0
_LAST_STEP = 1e-5  # a larger last correction means that the residual hides a real error
_STILL = 1e-5  # below this share of what the forces could drive, a fluid counts as still
_MOST_STEPS = 40
_KRYLOV_STEPS = 400
_PATIENCE = 50  # about as many solves as cost one factorization
_TINY = np.finfo(float).tiny


class Solution(NamedTuple):
    """A flow, with the largest relative residual of any equation.

    `step` is the last correction of each velocity unknown, as a share of the speed around it.
    """

    u: ndarray
    p: ndarray
    residual: float
    step: ndarray

    @property
    def is_settled(self) -> bool:
        return bool(self.residual <= _TOLERANCE and self.step.max() <= _LAST_STEP)


class ConservativeSolver:
    """Solves A u + B^T p + flux^T outside = f, B u = g for a symmetric A, at any contrast.

    For `means`, `flux` and `priority` see `Clusters`, and for the rest `SaddlePointSolver`.
    `reserve` is a larger augmentation to turn to if the iteration is slow.
    What `g` fails to balance in a closed piece is left in its cell of highest priority.
    """

    def __init__(
        self,
        A: CellMatrices,
        B: csr_matrix,
        means: ndarray,
        flux: csr_matrix,
        priority: ndarray,
        solver: Solver,
        basis: VemBasis,
        augmentation: ndarray,
        reserve: ndarray,
    ) -> None:
        self._A, B = A, real_matrix(B, "B")
        self.diagonal = diagonal = np.abs(A.diagonal())
        clusters = meanwhile(lambda: Clusters(B, means, flux, diagonal, priority))
        self._factor = Factor(A, B, solver, basis, augmentation)
        self._reserve = np.maximum(reserve, augmentation)
        self._has_reserve = bool((reserve > augmentation).any())
        self.speeds = Speeds(self.diagonal, B[means], basis.incidence())
        self._clusters = clusters()

    def load(self, f: ndarray, outside: ndarray) -> ndarray:
        """`f`, with the force of the differences between the pressures `outside`."""
        return f - self._clusters.force(outside)

    def speed_around(self, u: ndarray) -> ndarray:
        """As `Speeds.around` has it."""
        return self.speeds.around(u, self._A.products(u, np.abs(u))[1])

    def solve(self, f: ndarray, g: ndarray, outside: ndarray) -> Solution:
        """Raises `SolverError` if the residual stays above 1e-9."""
        clusters = self._clusters
        f, g = self.load(f, outside), (clusters.T.T @ g) * clusters.B.filled()
        flows = [self._refine(f, g)]
        while not flows[-1].is_settled and self._factor.augmentation.max() > _MILDEST:
            # Thin cells cost digits too, and a milder matrix is factored more accurately.
            self._factor.refactor(np.maximum(self._factor.augmentation / 30, 1.0))
            flows.append(self._refine(f, g))
        flow = min(
            flows, key=lambda each: (not each.is_settled, np.nan_to_num(each.residual, nan=1))
        )
        if flow.residual <= _BEARABLE:
            return flow._replace(p=clusters.pressure(flow.p, outside))
        raise SolverError(
            f"The solver did not converge: the relative residual is {flow.residual:.1e} for a "
            f"tolerance of {_BEARABLE:.0e}. Check that the conditions hold the flow, or use "
            "cells that are less thin."
        )

    def _refine(self, f: ndarray, g: ndarray) -> Solution:
        """Correct `u` and the clusters' pressures `q` until the residual stops falling."""
        B = self._clusters.B
        u, q, momentum, mass = np.zeros(len(f)), np.zeros(len(g)), f, g
        flux, misses, krylov = np.zeros(len(g)), 0, False
        for count in range(_MOST_STEPS):
            du, dq = self._correction(momentum, mass, flux if krylov else None)
            u, q, old_momentum, old_mass = u + du, q + dq, momentum, mass
            resisted, speed, force, flux = self._terms(u, q, f, g)
            momentum, mass = f - resisted - B.force(q), g - B.inflow(u)

            momentum_error, mass_error = _share(momentum, force), _share(mass, flux)
            residual = float(np.maximum(momentum_error, mass_error))
            step = self.speeds.crosses * np.abs(du) / speed

            # The scales shrink with the noise, so progress is measured on the new ones.
            old_mass_error = _share(old_mass, flux)
            misses += not residual < max(_share(old_momentum, force), old_mass_error) / 2
            settled = residual <= (_TOLERANCE / 100 if misses else _ROUND_OFF)
            if (settled and step.max() <= _LAST_STEP) or misses == 4 or not np.isfinite(residual):
                break
            slow = count > 0 and mass_error > max(old_mass_error / 100, _TOLERANCE / 1000)
            if slow and not krylov:
                krylov, misses = True, 0
        return Solution(u, q, residual, step)

    def _terms(self, u: ndarray, q: ndarray, f: ndarray, g: ndarray) -> tuple[ndarray, ...]:
        """A u, the speed around each unknown, and the size of the terms of both equations."""
        diagonal, magnitudes = self.diagonal, self._clusters.B.magnitudes()
        loads = magnitudes.force(np.abs(q)) + np.abs(f)
        sizes = np.abs(u) + _STILL * loads / diagonal
        resisted, coupled = self._A.products(u, sizes)
        speed = self.speeds.around(sizes, coupled)
        # Where nothing acts, the scale is what the largest force drives in the tightest cell.
        speed += _STILL * (diagonal * speed).max() / diagonal.max() + _TINY
        return resisted, speed, diagonal * speed + loads, magnitudes.inflow(speed) + np.abs(g)

    def _correction(
        self, momentum: ndarray, mass: ndarray, flux: ndarray | None
    ) -> tuple[ndarray, ndarray]:
        """One augmented Lagrangian step; given the scale `flux`, without its slow modes."""
        factor, clusters = self._factor, self._clusters
        in_cells = clusters.inverse.T @ mass
        du = factor.solve(momentum + factor.B.T @ (factor.weights * in_cells))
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
        target = max(1e-7 * _share(excess, flux), _ROUND_OFF / 20)
        for _ in range(steps):
            if not _share(excess, flux) > target:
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
        return u, q, _share(excess, flux) <= target


def _share(error: ndarray, scale: ndarray) -> float:
    return float((np.abs(error) / np.maximum(scale, _TINY)).max())

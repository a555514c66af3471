"""The equations of a flow, each judged by the size of its own terms."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from .._threads import meanwhile
from ..assembly import CellMatrices, VemBasis
from ._clusters import Clusters
from ._factor import real_matrix
from ._speeds import Speeds

_STILL = 1e-5  # below this share of what the forces could drive, a fluid counts as still
_TINY = np.finfo(float).tiny


class Solution(NamedTuple):
    """A flow, with the largest relative residual of any equation.

    Attributes:
        doubt: `(n,)`, by what share of the speed around it each velocity may be off, if the
            solver could not settle it.
        iterations: those of an iterative solver.
    """

    u: ndarray
    p: ndarray
    residual: float
    doubt: ndarray | None = None
    iterations: int = 0


class Residuals(NamedTuple):
    """What is left of both equations, the sizes of their terms, and the local speed."""

    momentum: ndarray
    mass: ndarray
    force: ndarray
    flux: ndarray
    speed: ndarray


class Balances:
    """A u + B^T p + flux^T outside = f, B u = g for a symmetric A, in the unknowns of `Clusters`.

    On several ranks, `A` and the rows of `B` are this rank's terms. All else is whole.
    What `g` fails to balance in a closed piece is left in its cell of highest priority.
    """

    def __init__(
        self,
        A: CellMatrices,
        B: csr_matrix,
        means: ndarray,
        flux: csr_matrix,
        priority: ndarray,
        basis: VemBasis,
    ) -> None:
        self.A, self.B, self.basis = A, real_matrix(B, "B"), basis
        self.means, self.flux, self.ranks = means, flux, basis.mesh.partition.ranks
        self.diagonal = diagonal = np.abs(self.ranks.total(A.diagonal()))
        inflow = self.ranks.total(self.B[means])
        rest = means, flux, diagonal, priority, self.ranks
        self._clusters = meanwhile(lambda: Clusters(B, inflow, *rest))
        self.speeds = Speeds(diagonal, inflow, basis.incidence())

    @cached_property
    def clusters(self) -> Clusters:
        """They are found while the solver is set up."""
        return self._clusters()

    def load(self, f: ndarray, outside: ndarray) -> ndarray:
        """`f`, with the force of the differences between the pressures `outside`."""
        return f - self.clusters.force(outside)

    def sources(self, g: ndarray) -> ndarray:
        """`g`, for the clusters' equations."""
        return (self.clusters.T.T @ g) * self.clusters.B.filled()

    def speed_around(self, u: ndarray) -> ndarray:
        """As `Speeds.around` has it."""
        return self.speeds.around(u, self.ranks.total(self.A.products(u, np.abs(u))[1]))

    def residuals(
        self, u: ndarray, q: ndarray, f: ndarray, g: ndarray, still: float = _STILL
    ) -> Residuals:
        diagonal, B = self.diagonal, self.clusters.B
        magnitudes = B.magnitudes()
        loads = magnitudes.force(np.abs(q)) + np.abs(f)
        sizes = np.abs(u) + still * loads / diagonal
        resisted, coupled = map(self.ranks.total, self.A.products(u, sizes))
        speed = self.speeds.around(sizes, coupled)
        del sizes, coupled
        # Where nothing acts, the scale is what the largest force drives in the tightest cell.
        speed += still * (diagonal * speed).max() / diagonal.max() + _TINY
        flux = magnitudes.inflow(speed) + np.abs(g)
        del magnitudes
        momentum = f - resisted - B.force(q)
        return Residuals(momentum, g - B.inflow(u), diagonal * speed + loads, flux, speed)


def share(error: ndarray, scale: ndarray) -> float:
    return float((np.abs(error) / np.maximum(scale, _TINY)).max())

"""GMRES on the condensed system, with a block-triangular multigrid preconditioner."""

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags

from ...assembly import CellMatrices, VemBasis
from .._memory import return_free_memory
from ._algebra import Algebra, Apply, Effort, Operator
from ._pressure import schur_inverse, without_round_off
from ._skeleton import Skeleton
from ._velocity import VelocityBlock


class Multigrid:
    """Solves A u + B^T p = f, B u = g roughly, for an A and a B as `Skeleton` takes them."""

    def __init__(
        self, A: CellMatrices | csr_matrix, B: csr_matrix, basis: VemBasis, algebra: Algebra
    ) -> None:
        ranks, self._skeleton = algebra.ranks, (skeleton := Skeleton(A, B, basis))
        velocity = VelocityBlock(skeleton, basis, algebra)
        self._nodes, self._scale = velocity.nodes, velocity.scale

        inflow = ranks.total(without_round_off(B[skeleton.outer][:, : skeleton.size]))
        inflow.resize(len(skeleton.outer), len(self._scale))
        inflow = (inflow @ diags(self._scale)).tocsr()
        self._sizes = np.sqrt(inflow.power(2) @ np.ones(len(self._scale)))
        self._sizes[self._sizes == 0] = 1.0
        owner = velocity.owner[np.append(inflow.indices, 0)[inflow.indptr[:-1]] // skeleton.block]
        self._rows, is_mine = algebra.layout(owner), owner == ranks.rank
        constraint = algebra.matrix(diags(is_mine / self._sizes) @ inflow, self._rows, self._nodes)
        pressure = schur_inverse(inflow, self._sizes, velocity.mobility(), self._rows, algebra)

        precondition = _triangular(velocity, constraint.T, pressure)
        self._krylov = algebra.krylov(algebra.saddle(velocity.matrix, constraint), precondition)

    def solve(self, f: ndarray, g: ndarray, effort: Effort) -> tuple[ndarray, ndarray]:
        """`u` and `p`. All four vectors are whole on every rank."""
        skeleton, nodes, rows = self._skeleton, self._nodes, self._rows
        return_free_memory()
        load, inner = skeleton.reduced(f, g)
        load = (load * self._scale)[nodes.mine]
        return_free_memory()
        x = self._krylov(np.append(load, (g[skeleton.outer] / self._sizes)[rows.mine]), effort)
        return_free_memory()
        u, p = nodes.whole(x[: len(load)]), rows.whole(x[len(load) :])
        return skeleton.expanded(f, g, inner, u * self._scale, p / self._sizes)


def _triangular(velocity: VelocityBlock, gradient: Operator, pressure: Apply) -> Apply:
    """The inverse of `[[A, B.T], [0, -B A^-1 B.T]]`, from the rough inverses of its two blocks."""
    count = len(velocity.scale[velocity.nodes.mine])

    def precondition(x: ndarray) -> ndarray:
        p = -pressure(x[count:])
        return np.append(velocity.cycle(x[:count] - gradient @ p), p)

    return precondition

"""The condensed velocity matrix, and a rough inverse of it."""

from itertools import pairwise

import numpy as np
from numpy import ndarray
from scipy.sparse import bsr_matrix, csr_matrix, diags

from ...assembly import VemBasis
from ...errors import SolverError
from .._memory import return_free_memory
from ._algebra import Algebra
from ._fields import VertexFields
from ._skeleton import Skeleton

_SLABS = 16
_SHIFT = 1e-10  # a checkerboard on the vertices of cubes is no velocity at all


class VelocityBlock:
    """Block Gauss-Seidel on the nodes, around a multigrid cycle on continuous linear fields.

    Attributes:
        scale: that of each unknown. It gives `matrix` a unit diagonal, and so no units.
        owner, nodes: the rank of each node, and their layout.
    """

    def __init__(self, skeleton: Skeleton, basis: VemBasis, algebra: Algebra) -> None:
        self._ranks, dim = (ranks := algebra.ranks), basis.mesh.dim()
        S, block = skeleton.matrix(), skeleton.block
        if not ((diagonal := ranks.total(S.diagonal())) > 0).all():
            raise SolverError(
                "A is not positive definite, as the iterative solvers need it to be. Check that "
                "the stabilization is added and the penalty large enough."
            )
        self.scale = scale = diagonal**-0.5
        _rescale(S, scale)
        self.owner, vertex_owner = _owners(basis, skeleton, len(scale))
        self.nodes, vertices = algebra.layout(self.owner, block), algebra.layout(vertex_owner, dim)

        is_mine = np.repeat(self.owner == ranks.rank, block)
        fields = VertexFields(basis, is_mine | np.repeat(np.diff(S.indptr) > 0, block))
        self._forces = fields.forces[:, self.nodes.mine] * scale[self.nodes.mine]
        P, motions = (diags(1 / scale) @ fields.matrix).tocsr(), fields.rigid_motions()
        del fields
        coarse = _galerkin(S, P, dim)
        return_free_memory()
        self.matrix = algebra.matrix(S, self.nodes, self.nodes)
        del S
        return_free_memory()

        sizes = np.sqrt(ranks.total(coarse.diagonal()).clip(0))
        sizes[sizes == 0] = 1.0
        shift = diags(_SHIFT * np.repeat(vertex_owner == ranks.rank, dim))
        coarse = (diags(1 / sizes) @ coarse @ diags(1 / sizes) + shift).tocsr()
        coarse = algebra.matrix(coarse, vertices, vertices)
        P = algebra.matrix(diags(1.0 * is_mine) @ P @ diags(1 / sizes), self.nodes, vertices)
        motions = (motions * sizes[:, None])[vertices.mine]
        return_free_memory()
        self._P, self._coarse = P, algebra.cycle(coarse, "velocity", motions, dim)
        self._sweep = algebra.sweeper(self.matrix)

    def cycle(self, f: ndarray) -> ndarray:
        u = self._sweep(f, None)
        u += self._P @ self._coarse(self._P.T @ (f - self.matrix @ u))
        return self._sweep(f, u)

    def mobility(self) -> ndarray:
        """The whole vector of velocities for a unit force, against drag and the walls' friction."""
        with self._ranks.together(in_petsc=True):
            power = sum(f * self.cycle(f.copy()) for f in self._forces)
        squares = (self._forces**2).sum(axis=0)
        # An unknown moves at least as freely as if all the others were held.
        return self.nodes.whole(np.maximum(power / np.where(squares > 0, squares, 1.0), 1.0))


def _rescale(S: bsr_matrix, scale: ndarray) -> None:
    scale = scale.reshape(-1, S.blocksize[0])
    S.data *= np.repeat(scale, np.diff(S.indptr), axis=0)[:, :, None]
    S.data *= scale[S.indices][:, None]


def _owners(basis: VemBasis, skeleton: Skeleton, count: int) -> tuple[ndarray, ndarray]:
    """The rank of each node and of each vertex: that of a cell beside it."""
    mesh, owner = basis.mesh, basis.mesh.partition.owner
    of_vertex, of_dof = np.zeros(mesh.nvertices, np.int32), np.zeros(count, np.int32)
    of_vertex[mesh.topology.vertex] = owner[mesh.topology.cell]
    of_dof[: skeleton.size] = basis.dofs.owners()[: skeleton.size]
    if len(skeleton.kept):
        of_dof[skeleton.size :].reshape(len(skeleton.kept), -1).T[:] = owner[skeleton.kept]
    return of_dof[:: skeleton.block].copy(), of_vertex[np.unique(mesh.seams.vertex)]


def _galerkin(S: bsr_matrix, P: csr_matrix, dim: int) -> csr_matrix:
    """P^T S P, in slabs of rows."""
    block, total = S.blocksize[0], csr_matrix((P.shape[1],) * 2)
    right = P.tobsr((block, dim))
    ends = np.searchsorted(S.indptr, np.linspace(0, S.indptr[-1], _SLABS + 1))
    for a, b in pairwise(np.unique(ends)):
        span = np.s_[S.indptr[a] : S.indptr[b]]
        arrays = S.data[span], S.indices[span], S.indptr[a : b + 1] - S.indptr[a]
        rows = bsr_matrix(arrays, ((b - a) * block, S.shape[1]))
        total += (P[a * block : b * block].tobsr((block, dim)).T @ (rows @ right)).tocsr()
    return total

"""Iterative solvers for a matrix that is positive definite, or nearly so."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix

from ..assembly import VemBasis, confined
from ..errors import SolverError
from ..parallel import mpi_ranks, row_owners
from ._backends import Solver, is_distributed
from ._factor import Factor, Matrix, real_matrix
from ._methods import algebra_for, out_of_room
from .iterative import Algebra, Effort, Petsc, PyAmg, refine, significant

_TOLERANCE = 1e-12


class IterativeSolver:
    """GMRES with algebraic multigrid, as the `solver` of `skfem.solve`.

    Attributes:
        iterations: those of the last solve.
        residual: its largest, as a share of what that row's terms are for the largest unknown.
    """

    _is_for_skfem_solve = True

    def __init__(self, algebra: Callable[[], Algebra], modes: ArrayLike | None) -> None:
        self._algebra, self._modes = algebra, modes
        self.iterations, self.residual = 0, np.inf

    def __call__(self, A: Matrix, b: ArrayLike) -> ndarray:
        algebra = self._algebra()
        with (ranks := algebra.ranks).together():
            A, b = real_matrix(A, "A"), np.array(b)
            if A.shape != 2 * b.shape:
                raise ValueError(f"A must be square and fit b; they are {A.shape} and {b.shape}.")
            if np.iscomplexobj(b) or not np.isfinite(b).all():
                raise ValueError("b must be real, without NaN or infinity.")
            if not len(b):
                return np.zeros(0)
            if ranks.agree_on(A.data, A.indices, A.indptr):  # the mesh was not distributed
                ranks.refuse_differences("their loads", b)
            b, x = ranks.total(b.astype(float)), np.zeros(len(b))
            improve, left = _multigrid(A, algebra, self._modes), [b]
            sizes = ranks.total(abs(A) @ np.ones(len(b)))

            def correct(effort: Effort) -> float:
                x[:] += improve(left[0], effort)
                rest, size = b - ranks.total(A @ x), np.abs(x).max() or 1.0
                left[0] = significant(rest, sizes * size)
                # A residual that is small beside x may hide the error of a stiff island, which one
                # more step shows, or an x that runs away, as that of a singular matrix does.
                step = np.abs(improve(rest, Effort(0.1, most=1))).max() / size
                stays = np.abs(rest / sizes).max() / (np.abs(b / sizes).max() or 1.0)
                return max(np.abs(rest / sizes).max() / size, 1e-4 * step, 1e-7 * stays)

            self.residual, self.iterations = refine(algebra, correct, _TOLERANCE)
        return x


def solver_amg(modes: ArrayLike | None = None) -> IterativeSolver:
    """A solver for `skfem.solve`, by pyamg's multigrid, for a positive definite matrix.

    It has the `iterations` and the `residual` of its last solve, and raises `SolverError` if that
    does not converge. For flow, see `SaddlePointSolver`.

    Args:
        modes: `(unknowns, n)`, functions of little energy, such as the rigid motions of a solid.
            From order 3 on, give a scalar problem `basis.constant(1)[:, None]`.
    """
    return IterativeSolver(PyAmg, modes)


def solver_petsc(modes: ArrayLike | None = None, comm: object = None) -> IterativeSolver:
    """As `solver_amg`, by PETSc and under its options, for forms on a `distributed` mesh.

    Each rank gives its terms of the matrix and the load, and gets the whole solution.

    Args:
        comm: that of the mesh, if it is not that of all ranks.
    """
    return IterativeSolver(lambda: Petsc(mpi_ranks(comm)), modes)


def solve_definite(
    terms: csr_matrix,
    load: ndarray,
    basis: VemBasis,
    solver: Solver,
    guess: Callable[[], ndarray] | None = None,
) -> ndarray:
    """Solve for a scalar function by the kind of method that `solver` asks for.

    The matrix is this rank's terms, and the load is whole. An iteration goes on to round-off,
    unless it can start from a `guess`, which it then only improves.
    """
    algebra = algebra_for(solver, basis.mesh.partition.ranks)
    if algebra is None:
        solver = solver if is_distributed(solver) else None
        try:
            return Factor(terms, csr_matrix((0, basis.N)), solver, basis, 1.0).solve(load)
        except MemoryError as error:
            algebra = out_of_room(solver, error)
    modes = confined(basis).constant(1.0)[:, None] if basis.elem.degree > 2 else None
    improve = _multigrid(terms, algebra, modes)
    if guess is None:
        return improve(load, Effort(_TOLERANCE))
    x = guess()
    return x + improve(load - algebra.ranks.total(terms @ x), Effort(1e-3, most=20))


def _multigrid(
    terms: csr_matrix, algebra: Algebra, modes: ArrayLike | None
) -> Callable[[ndarray, Effort], ndarray]:
    if not (algebra.ranks.total(terms.diagonal()) > 0).all():
        raise SolverError(
            "Multigrid needs a positive definite matrix, and the diagonal of this one is not "
            "positive. Add the stabilization. For a mixed method use SaddlePointSolver, and on a "
            "distributed mesh solver_petsc."
        )
    layout = algebra.layout(row_owners(algebra.ranks, terms))
    if modes is not None:
        modes = np.asarray(modes, dtype=float)
        if modes.ndim != 2 or len(modes) != terms.shape[0] or not np.isfinite(modes).all():
            raise ValueError(
                f"modes must be finite and of shape ({terms.shape[0]}, n), not {modes.shape}. "
                "After condense, give the rows that are left, as in modes[I]."
            )
        modes = np.ascontiguousarray(modes[layout.mine])
    A = algebra.matrix(terms, layout, layout)
    krylov = algebra.krylov(A, algebra.cycle(A, "field", modes))
    return lambda b, effort: layout.whole(krylov(b[layout.mine], effort))

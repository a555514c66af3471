"""The augmented Lagrangian method for A u + B^T p = f, B u = g."""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import LinearOperator, gmres
from skfem.assembly import DofsView

from ..assembly import VemBasis
from ..errors import SolverError
from ..parallel import ALONE
from ._augmented import with_data
from ._backends import Solver, is_distributed
from ._factor import Factor, Matrix, check_shapes, real_matrix, sizes_of_diagonal
from ._given import Embedded, shared_out
from ._methods import algebra_for, for_solver, out_of_room
from .iterative import Effort, refine

_ROUND_OFF = 2e-15
_TOLERANCE = 1e-11
_BY_MULTIGRID = 1e-10
_LAST_STEP = 1e-5  # a larger last correction means that the residual hides a real error
_MOST_STEPS = 30
_KRYLOV_STEPS = 150
_TINY = np.finfo(float).tiny


class SaddlePointSolver:
    """Factor the system `[[A, B.T], [B, 0]]` once, and solve it for any right-hand sides.

    It factors `A + B.T @ W @ B` for a large diagonal `W`, and iterates to round-off on the
    residual of the original system. With a discontinuous pressure that matrix is as sparse
    as `A`. It must be positive definite, apart from any convection in an unsymmetric `A`.
    If the pressure is fixed only up to a constant, one such pressure is returned.

    Args:
        A: `(n, n)`, sparse and real.
        B: `(m, n)`.
        solver: `"cholmod"`, `"superlu"`, or a function that takes a CSC matrix and returns
            its solve, or an object with a `solve` method. With `basis`, the default is a
            multifrontal method on the mesh, which is the fastest. Without, it is CHOLMOD if the
            `fast` extra is installed and `A` is symmetric, and otherwise SuperLU.
            `"amg"`, `"petsc"` and `"mumps"` are as in `Brinkman.solve`, and need `basis`. If its
            mesh is `distributed`, the matrices and the loads are this rank's terms.
        basis: the `VemBasis` of `u`, by whose mesh the unknowns are ordered.
        augmentation: how many times the added term exceeds `A`, for all rows of `B` or each.
        I: the unknowns of `basis` that the columns stand for, if some were removed, as in
            `A[I][:, I]` and `B[:, I]`.

    Attributes:
        residual: the relative residual of the last solution.
        iterations: those that it took by multigrid, and zero by a factor.

    Examples:
        >>> import numpy as np
        >>> from skfem_vem import SaddlePointSolver
        >>> u, p = SaddlePointSolver(np.eye(2), [[1.0, 1.0]]).solve([3.0, 1.0])
        >>> u.round(12), p.round(12)
        (array([ 1., -1.]), array([2.]))
    """

    _factor: Factor | None
    _multigrid: Embedded | None

    def __init__(
        self,
        A: Matrix,
        B: Matrix,
        solver: Solver = None,
        *,
        basis: VemBasis | None = None,
        augmentation: ArrayLike = 1e7,
        I: ArrayLike | DofsView | None = None,  # noqa: E741  # scikit-fem's name
    ) -> None:
        self._solver, self._augmentation, self._are_terms = solver, augmentation, False
        self._B, self._factor, self._multigrid = real_matrix(B, "B"), None, None
        self.residual, self.iterations = np.inf, 0
        if basis is None and (solver == "amg" or is_distributed(solver)):
            raise ValueError(
                f"solver={solver!r} needs the mesh. Give basis=, that of the velocity."
            )
        if basis is not None:
            self._are_terms = basis.mesh.partition.confines
            if self._are_terms and not is_distributed(solver):
                raise ValueError("On a distributed mesh, give solver='petsc' or 'mumps'.")
            if (mesh := for_solver(basis.mesh, solver)) is not basis.mesh:
                basis = VemBasis(mesh, basis.elem, basis.intorder)
        self._basis, self._ranks = basis, ALONE if basis is None else basis.mesh.partition.ranks
        self._kept = None if I is None or basis is None else _unknowns(I, basis.N)
        self._whole_B = self._B
        self.update(A)

    def update(self, A: Matrix) -> None:
        """Set up for a new `A` and the same `B`, as in a Newton or time loop.

        With `basis`, the ordering and the plan of a factorization are used again.
        """
        with self._ranks.together():
            self._set_up(real_matrix(A, "A"), self._basis)

    def _set_up(self, A: csr_matrix, basis: VemBasis | None) -> None:
        check_shapes(A, self._B, basis, self._kept)
        kept = np.arange(A.shape[0]) if self._kept is None else self._kept
        if basis is not None and self._ranks.size > 1 and not self._are_terms:
            self._ranks.refuse_differences("their matrices", A.data, self._whole_B.data)
            A, self._B = shared_out(A, self._whole_B, basis, kept)
        self._diagonal, self._A = sizes_of_diagonal(A, self._ranks), A
        self._magnitudes = with_data(self._B, np.abs(self._B.data))
        self._multigrid, algebra = None, algebra_for(self._solver, self._ranks)
        if algebra is not None and basis is not None:
            self._multigrid = Embedded(A, self._B, basis, kept, algebra)
            return
        try:
            if self._factor is None:
                given = self._solver, basis, self._augmentation, self._kept
                self._factor = Factor(A, self._B, *given)
            else:
                self._factor.update(A)
        except MemoryError as error:
            if basis is None:
                raise
            self._factor, algebra = None, out_of_room(self._solver, error)
            try:
                self._multigrid = Embedded(A, self._B, basis, kept, algebra)
            except (ValueError, SolverError) as refusal:
                raise error from refusal

    def solve(self, f: ArrayLike, g: ArrayLike | None = None) -> tuple[ndarray, ndarray]:
        """Return `u` and `p`, or raise `SolverError` if the residual stays above 1e-11.

        Args:
            f: `(n,)`, or `(n, r)` for `r` right-hand sides.
            g: `(m,)` or `(m, r)`; zero by default.
        """
        with self._ranks.together():
            return self._solve(np.asarray(f), g)

    def _solve(self, f: ndarray, g: ArrayLike | None) -> tuple[ndarray, ndarray]:
        m, n = self._B.shape
        g = np.zeros((m, *f.shape[1:])) if g is None else np.asarray(g)
        if f.shape[:1] != (n,) or f.ndim > 2 or g.shape != (m, *f.shape[1:]):
            raise ValueError(
                f"f needs {n} rows and g needs {m}; their shapes are {f.shape} and {g.shape}."
            )
        if not all(np.isrealobj(b) and np.isfinite(b).all() for b in (f, g)):
            raise ValueError("f and g must be real, without NaN or infinity.")
        if f.ndim == 2:
            us, ps = zip(*map(self.solve, f.T, g.T))
            return np.column_stack(us), np.column_stack(ps)
        if self._are_terms:
            f, g = (self._ranks.total(b.astype(float)) for b in (f, g))
        if self._multigrid is not None:
            return self._by_multigrid(self._multigrid, f, g)
        if self._factor is None:
            raise SolverError("The last update failed. Call it with a matrix that is regular.")
        for attempts_left in (2, 1, 0):
            u, p, last_step = self._iterate(self._factor, f, g)
            if self.residual <= _TOLERANCE and last_step <= _LAST_STEP:
                return u, p
            if attempts_left:
                self._factor.refactor(self._factor.augmentation / 100)
        raise SolverError(
            f"The solver did not converge: the relative residual is {self.residual:.1e} for a "
            f"tolerance of {_TOLERANCE:.0e}, and the last step changed u by {last_step:.1e}. "
            "Check that the system is not singular and that its data are compatible, or narrow "
            "the range of its coefficients."
        )

    def _residuals(self, u: ndarray, p: ndarray, f: ndarray, g: ndarray) -> tuple[ndarray, ...]:
        """What is left of both equations, and the sizes of the forces and of the fluxes."""
        total, B, magnitudes = self._ranks.total, self._B, self._magnitudes
        loads, fluxes = total(magnitudes.T @ np.abs(p)), total(magnitudes @ np.abs(u))
        momentum = f - total(self._A @ u + B.T @ p)
        return momentum, g - total(B @ u), loads + np.abs(f), fluxes + np.abs(g)

    def _at_rest(self, f: ndarray) -> ndarray:
        """In a fluid at rest the flux is all round-off, so the load must set its scale."""
        return self._ranks.total(self._magnitudes @ (np.abs(f) / self._diagonal))

    def _by_multigrid(self, multigrid: Embedded, f: ndarray, g: ndarray) -> tuple[ndarray, ndarray]:
        u, p, left, still = np.zeros(len(f)), np.zeros(len(g)), [f, g], 1e-4 * self._at_rest(f)

        def correct(effort: Effort) -> float:
            du, dp = multigrid.solve(left[0], left[1], effort)
            u[:], p[:] = u + du, p + dp
            *left[:], loads, fluxes = self._residuals(u, p, f, g)
            # Each row is judged as a velocity, so that tight rock does not hide open water.
            speeds = np.abs(u) + 1e-4 * np.minimum(loads, 1e3 * np.abs(f).max()) / self._diagonal
            errors = _ratio(left[0] / self._diagonal, speeds), _ratio(left[1], fluxes + still)
            return float(np.max(errors))

        self.residual, self.iterations = refine(multigrid.algebra, correct, _BY_MULTIGRID)
        return u, p

    def _iterate(self, factor: Factor, f: ndarray, g: ndarray) -> tuple[ndarray, ndarray, float]:
        """Refine until the residual stops falling; also give the last step's size."""
        u, p, momentum, mass = np.zeros(len(f)), np.zeros(len(g)), f, g
        diagonal, at_rest = self._diagonal, self._at_rest(f) / np.asarray(self._augmentation)
        best, misses, krylov, flux_cap = np.inf, 0, False, np.inf
        for _ in range(_MOST_STEPS):
            du, dp = _correction(factor, momentum, mass, krylov)
            u, p = u + du, p + dp
            momentum, mass, loads, fluxes = self._residuals(u, p, f, g)

            momentum_error = _ratio(momentum, diagonal * np.abs(u) + loads)
            flux = (fluxes + at_rest).max(initial=0.0)
            # Without the cap, an iteration that runs away would make its residual look small.
            flux_cap = min(flux_cap, 1e3 * flux)
            mass_error = _ratio(mass, np.minimum(flux, flux_cap))
            self.residual = float(np.maximum(momentum_error, mass_error))
            last_step = _ratio(du, np.abs(u) + 1e-5 * loads / diagonal)

            misses = 0 if self.residual < best / 2 else misses + 1
            converged = self.residual <= _ROUND_OFF and _ratio(dp, np.abs(p)) <= _LAST_STEP
            stalled = misses > 0 and self.residual <= _TOLERANCE / 100
            if ((converged or stalled) and last_step <= _LAST_STEP) or misses == 4:
                break
            slow = mass_error > max(best / 30, momentum_error)
            krylov = mass_error > _TOLERANCE / 100 and (krylov or slow)
            best = min(best, self.residual)
        return u, p, last_step


def _correction(
    factor: Factor, momentum: ndarray, mass: ndarray, krylov: bool
) -> tuple[ndarray, ndarray]:
    """One augmented Lagrangian step; with `krylov`, GMRES removes its slow pressure modes."""
    inflow, force, weights = factor.inflow, factor.force, factor.weights
    du, dp = factor.solve(momentum + force(weights * mass)), np.zeros(len(mass))
    if krylov:
        root = np.sqrt(weights)
        schur = LinearOperator(
            (len(root),) * 2, lambda y: root * inflow(factor.solve(force(root * y))), dtype=float
        )
        y, _ = gmres(schur, root * (inflow(du) - mass), rtol=1e-4, restart=_KRYLOV_STEPS, maxiter=1)
        dp = root * y
        du -= factor.solve(force(dp))
    return du, dp + weights * (inflow(du) - mass)


def _unknowns(given: ArrayLike | DofsView, count: int) -> ndarray:
    """The numbers that indexing with `given` picks."""
    try:
        kept = np.arange(count)[np.asarray(given)]
    except IndexError as error:
        raise ValueError(f"I must list unknowns of the basis: {error}.") from error
    if kept.ndim != 1 or len(np.unique(kept)) < len(kept):
        raise ValueError("I must be a flat list that has no unknown twice.")
    return kept


def _ratio(error: ndarray, scale: ndarray) -> float:
    return float(np.abs(error).max(initial=0.0) / max(scale.max(initial=0.0), _TINY))

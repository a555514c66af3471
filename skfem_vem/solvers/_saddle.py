"""The augmented Lagrangian method for A u + B^T p = f, B u = g."""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, gmres
from skfem.assembly import DofsView

from ..assembly import VemBasis
from ..errors import SolverError
from ._augmented import with_data
from ._backends import Solver
from ._factor import Factor, Matrix, real_matrix

_ROUND_OFF = 2e-15
_TOLERANCE = 1e-11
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
        basis: the `VemBasis` of `u`, by whose mesh the unknowns are ordered.
        augmentation: how many times the added term exceeds `A`, for all rows of `B` or each.
        I: the unknowns of `basis` that the columns stand for, if some were removed, as in
            `A[I][:, I]` and `B[:, I]`.

    Attributes:
        residual: the relative residual of the last solution.

    Examples:
        >>> import numpy as np
        >>> from skfem_vem import SaddlePointSolver
        >>> u, p = SaddlePointSolver(np.eye(2), [[1.0, 1.0]]).solve([3.0, 1.0])
        >>> u.round(12), p.round(12)
        (array([ 1., -1.]), array([2.]))
    """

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
        self._B = B = real_matrix(B, "B")
        kept = None if I is None or basis is None else _unknowns(I, basis.N)
        self._factor = Factor(real_matrix(A, "A"), B, solver, basis, augmentation, kept)
        self._augmentation = self._factor.augmentation
        self._magnitudes = with_data(B, np.abs(B.data))
        self.residual = np.inf

    def update(self, A: Matrix) -> None:
        """Factor for a new `A` and the same `B`, as in a Newton or time loop.

        With `basis`, the ordering and the plan of the factorization are used again.
        """
        self._factor.update(real_matrix(A, "A"))

    def solve(self, f: ArrayLike, g: ArrayLike | None = None) -> tuple[ndarray, ndarray]:
        """Return `u` and `p`, or raise `SolverError` if the residual stays above 1e-11.

        Args:
            f: `(n,)`, or `(n, r)` for `r` right-hand sides.
            g: `(m,)` or `(m, r)`; zero by default.
        """
        m, n = self._B.shape
        f = np.asarray(f)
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

        for attempts_left in (2, 1, 0):
            u, p, last_step = self._iterate(f, g)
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

    def _iterate(self, f: ndarray, g: ndarray) -> tuple[ndarray, ndarray, float]:
        """Refine until the residual stops falling; also give the last step's size."""
        A, B, magnitudes, diagonal = (
            self._factor.A,
            self._B,
            self._magnitudes,
            self._factor.diagonal,
        )
        u, p, momentum, mass = np.zeros(len(f)), np.zeros(len(g)), f, g
        # In a fluid at rest the flux is all round-off, so the load must set its scale.
        at_rest = magnitudes @ (np.abs(f) / diagonal) / self._augmentation
        best, misses, krylov, flux_cap = np.inf, 0, False, np.inf
        for _ in range(_MOST_STEPS):
            du, dp = self._correction(momentum, mass, krylov)
            u, p = u + du, p + dp
            momentum, mass = f - A @ u - B.T @ p, g - B @ u

            loads = magnitudes.T @ np.abs(p) + np.abs(f)
            momentum_error = _ratio(momentum, diagonal * np.abs(u) + loads)
            flux = (magnitudes @ np.abs(u) + np.abs(g) + at_rest).max(initial=0.0)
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
        self, momentum: ndarray, mass: ndarray, krylov: bool
    ) -> tuple[ndarray, ndarray]:
        """One augmented Lagrangian step; with `krylov`, GMRES removes its slow pressure modes."""
        B, weights = self._B, self._factor.weights
        du, dp = self._factor.solve(momentum + B.T @ (weights * mass)), np.zeros(len(mass))
        if krylov:
            root = np.sqrt(weights)
            schur = LinearOperator(
                (len(root), len(root)),
                lambda y: root * (B @ self._factor.solve(B.T @ (root * y))),
                dtype=float,
            )
            y, _ = gmres(schur, root * (B @ du - mass), rtol=1e-4, restart=_KRYLOV_STEPS, maxiter=1)
            dp = root * y
            du -= self._factor.solve(B.T @ dp)
        return du, dp + weights * (B @ du - mass)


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

"""The augmented Lagrangian method for A u + B^T p = f, B u = g."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, issparse
from scipy.sparse.linalg import LinearOperator, gmres

from ..errors import SolverError
from ._augmented import Augmented, is_symmetric, with_data
from ._backends import choose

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
            its solve, or an object with a `solve` method. The default is CHOLMOD if the `fast`
            extra is installed.
        basis: the `VemBasis` of `u`, if `A` has all its degrees of freedom. With it the cells'
            own unknowns are eliminated first, and the rest are ordered by nested dissection.
        augmentation: how many times the added term exceeds `A`, for all rows of `B` or each.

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
        self, A: Any, B: Any, solver: Any = None, *, basis: Any = None, augmentation: Any = 1e7
    ) -> None:
        self._A, self._B = A, B = _real_matrix(A, "A"), _real_matrix(B, "B")
        n = B.shape[1]
        if A.shape != (n, n) or (basis is not None and n != basis.N):
            raise ValueError(
                f"A must be square, with a row for each column of B and each unknown of the "
                f"basis; A is {A.shape} and B is {B.shape}. Make B by asm(form, ubasis, pbasis)."
            )
        self._diagonal = np.abs(A.diagonal())
        if not self._diagonal.all():
            raise SolverError("A has a zero on its diagonal. Add the stabilization to it.")
        self._augmentation = np.broadcast_to(augmentation, B.shape[:1]).astype(float)
        if not (np.isfinite(self._augmentation) & (self._augmentation > 0)).all():
            raise ValueError("augmentation must be finite and positive.")
        self._magnitudes = with_data(B, np.abs(B.data))
        schur = with_data(B, B.data**2) @ (1 / self._diagonal)
        self._weights = self._augmentation / np.where(schur > 0, schur, np.inf)
        self._basis, self._symmetric = basis, is_symmetric(A, self._diagonal)
        self._backends = choose(solver, self._symmetric)
        self.residual = np.inf
        self._factor()

    def _factor(self) -> None:
        self._inverse: Any = None  # free the old factor before making a new one
        matrix = Augmented(self._A, self._B, self._weights, self._basis, self._symmetric)
        for backend in self._backends:
            with suppress(ArithmeticError):
                self._inverse = partial(matrix.solve, backend(matrix))
                return
        raise SolverError(
            "The velocity matrix is singular or not positive definite. Check that the "
            "stabilization is added, the penalty large enough and every rigid motion held."
        )

    def solve(self, f: Any, g: Any = None) -> tuple[ndarray, ndarray]:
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
            if attempts_left:  # a milder matrix is factored more accurately
                self._weights /= 100
                self._factor()
        raise SolverError(
            f"The solver did not converge: the relative residual is {self.residual:.1e} for a "
            f"tolerance of {_TOLERANCE:.0e}, and the last step changed u by {last_step:.1e}. "
            "Check that the system is not singular and that its data are compatible, or narrow "
            "the range of its coefficients."
        )

    def _iterate(self, f: ndarray, g: ndarray) -> tuple[ndarray, ndarray, float]:
        """Refine until the residual stops falling; also give the last step's size."""
        A, B, magnitudes = self._A, self._B, self._magnitudes
        u, p, momentum, mass = np.zeros(len(f)), np.zeros(len(g)), f, g
        # In a fluid at rest the flux is all round-off, so the load must set its scale.
        at_rest = magnitudes @ (np.abs(f) / self._diagonal) / self._augmentation
        best, misses, krylov, flux_cap = np.inf, 0, False, np.inf
        for _ in range(_MOST_STEPS):
            du, dp = self._correction(momentum, mass, krylov)
            u, p = u + du, p + dp
            momentum, mass = f - A @ u - B.T @ p, g - B @ u

            loads = magnitudes.T @ np.abs(p) + np.abs(f)
            momentum_error = _ratio(momentum, self._diagonal * np.abs(u) + loads)
            flux = (magnitudes @ np.abs(u) + np.abs(g) + at_rest).max(initial=0.0)
            # Without the cap, an iteration that runs away would make its residual look small.
            flux_cap = min(flux_cap, 1e3 * flux)
            mass_error = _ratio(mass, np.minimum(flux, flux_cap))
            self.residual = float(np.maximum(momentum_error, mass_error))
            last_step = _ratio(du, np.abs(u) + 1e-5 * loads / self._diagonal)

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
        B, weights = self._B, self._weights
        du, dp = self._inverse(momentum + B.T @ (weights * mass)), np.zeros(len(mass))
        if krylov:
            root = np.sqrt(weights)
            schur = LinearOperator(
                (len(root), len(root)),
                lambda y: root * (B @ self._inverse(B.T @ (root * y))),
                dtype=float,
            )
            y, _ = gmres(schur, root * (B @ du - mass), rtol=1e-4, restart=_KRYLOV_STEPS, maxiter=1)
            dp = root * y
            du -= self._inverse(B.T @ dp)
        return du, dp + weights * (B @ du - mass)


def _ratio(error: ndarray, scale: ndarray) -> float:
    return float(np.abs(error).max(initial=0.0) / max(scale.max(initial=0.0), _TINY))


def _real_matrix(matrix: Any, name: str) -> csr_matrix:
    matrix = matrix.tocsr() if issparse(matrix) else csr_matrix(matrix)
    if np.iscomplexobj(matrix) or not np.isfinite(matrix.data).all():
        raise ValueError(f"{name} must be real, without NaN or infinity.")
    return with_data(matrix, matrix.data.astype(float, copy=False))

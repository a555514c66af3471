"""The augmented Lagrangian method for A u + B^T p = f, B u = g."""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags
from scipy.sparse.linalg import LinearOperator, gmres

from ..errors import SolverError
from ._backends import choose
from ._ordering import elimination_order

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
        basis: the `VemBasis` of `u`, if `A` has all its degrees of freedom. It gives a
            better and cheaper ordering.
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
                f"basis; A is {A.shape} and B is {B.shape}. Assemble B as asm(form, ubasis, pbasis)."
            )
        self._diagonal = np.abs(A.diagonal())
        if not self._diagonal.all():
            raise SolverError("A has a zero on its diagonal. Add the stabilization to it.")
        self._backends = choose(solver, symmetric := _is_symmetric(A, self._diagonal))
        self._symmetric, self._ordered = symmetric, basis is not None
        self.residual = np.inf

        # A row of B with one entry fixes that unknown: these are the divergence moments.
        counts = np.diff(B.indptr)
        single = np.flatnonzero(counts == 1)
        self._fixed, first = np.unique(B.indices[B.indptr[single]], return_index=True)
        self._fixing = single[first]
        self._pivots = B.data[B.indptr[self._fixing]]
        order = elimination_order(basis) if self._ordered else np.arange(n)
        self._free = order[np.isin(order, self._fixed, invert=True)]
        self._coupling = np.flatnonzero(counts > 1)
        self._C = B[self._coupling][:, self._free]

        schur = self._C.power(2) @ (1 / self._diagonal[self._free])
        self._augmentation = np.broadcast_to(augmentation, B.shape[:1]).astype(float)
        self._weights = self._augmentation[self._coupling] / np.where(schur > 0, schur, np.inf)
        self._factor()

    def _factor(self) -> None:
        matrix = self._A[self._free][:, self._free] + self._C.T.tocsr() @ (diags(self._weights) @ self._C)
        for backend in self._backends:
            try:
                self._inverse = backend(matrix, self._ordered, self._symmetric) if len(self._free) else np.copy
                return
            except ArithmeticError:
                continue
        raise SolverError(
            "The velocity matrix is singular or not positive definite. Check that the stabilization "
            "is added, that the penalty is large enough and that the walls stop all rigid motions."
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
            raise ValueError(f"f needs {n} rows and g needs {m}; their shapes are {f.shape} and {g.shape}.")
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
            f"tolerance of {_TOLERANCE:.0e}, and the last step changed u by {last_step:.1e}. The system "
            "is singular, its data are incompatible, or its coefficients vary too widely."
        )

    def _iterate(self, f: ndarray, g: ndarray) -> tuple[ndarray, ndarray, float]:
        A, B, magnitudes = self._A, self._B, abs(self._B)
        u, p = np.zeros(len(f)), np.zeros(len(g))
        u[self._fixed] = g[self._fixing] / self._pivots
        momentum, mass = (f - A @ u, g - B @ u) if u.any() else (f, g)
        # In a fluid at rest the flux is all round-off, so the load must set its scale.
        at_rest = magnitudes @ (np.abs(f) / self._diagonal) / self._augmentation
        errors, krylov, cap = [np.inf], False, np.inf
        for _ in range(_MOST_STEPS):
            du, dp = self._correction(momentum[self._free], mass[self._coupling], krylov)
            u[self._free] += du
            p[self._coupling] += dp
            momentum, mass = f - A @ u - B.T @ p, g - B @ u
            p[self._fixing] += momentum[self._fixed] / self._pivots
            momentum[self._fixed] = 0.0

            loads = magnitudes.T @ np.abs(p) + np.abs(f)
            momentum_error = _ratio(momentum, self._diagonal * np.abs(u) + loads)
            # Capped, or an iteration that runs away would make its own residual look small.
            flux = (magnitudes @ np.abs(u) + np.abs(g) + at_rest).max(initial=0.0)
            cap = min(cap, 1e3 * flux)
            mass_error = _ratio(mass, np.minimum(flux, cap))
            self.residual = max(momentum_error, mass_error)
            last_step = _ratio(du, np.abs(u) + 1e-5 * loads / self._diagonal)
            print(momentum_error,mass_error,last_step,krylov) if DEBUG else 0
            settled = last_step <= _LAST_STEP
            stalled = not self.residual < errors[-1] / 2 and (self.residual <= _TOLERANCE / 100 or not self.residual < min(errors[-3:]) / 2 and len(errors) > 4)
            if (settled and self.residual <= _ROUND_OFF) or (stalled and (settled or len(errors) > 4)):
                break
            krylov = mass_error > 1e-13 and (krylov or mass_error > max(errors[-1] / 30, momentum_error))
            errors.append(self.residual)
        return u, p, last_step

    def _correction(self, momentum: ndarray, mass: ndarray, krylov: bool) -> tuple[ndarray, ndarray]:
        """One augmented Lagrangian step; with `krylov`, GMRES removes its slow pressure modes."""
        C, root = self._C, np.sqrt(self._weights)
        du = self._inverse(momentum + C.T @ (self._weights * mass))
        if not krylov:
            return du, self._weights * (C @ du - mass)
        schur = LinearOperator(
            (len(root), len(root)), lambda y: root * (C @ self._inverse(C.T @ (root * y))), dtype=float
        )
        y, _ = gmres(schur, root * (C @ du - mass), rtol=1e-4, restart=_KRYLOV_STEPS, maxiter=1)
        du = du - self._inverse(C.T @ (root * y))
        return du, root * y + self._weights * (C @ du - mass)

DEBUG=False
def _ratio(error: ndarray, scale: ndarray) -> float:
    return float(np.abs(error).max(initial=0.0) / max(scale.max(initial=0.0), _TINY))


def _real_matrix(matrix: Any, name: str) -> csr_matrix:
    matrix = csr_matrix(matrix)
    if np.iscomplexobj(matrix) or not np.isfinite(matrix.data).all():
        raise ValueError(f"{name} must be real, without NaN or infinity.")
    if not matrix.data.all():
        matrix = matrix.copy()
        matrix.eliminate_zeros()
    return matrix.astype(float, copy=False)


def _is_symmetric(A: csr_matrix, diagonal: ndarray) -> bool:
    scale = diagonal**-0.5
    x = scale * np.random.default_rng(0).uniform(-1, 1, len(scale))
    return bool(np.abs(scale * (A @ x - A.T @ x)).max() < 1e-10)

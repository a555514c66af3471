"""The algebra of several processes: PETSc's, under its options."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.sparse import bsr_matrix, csr_matrix

from ...parallel import Layout, Ranks, distributed_matrix, petsc, row_owners
from ._algebra import MOST_ITERATIONS, RESTART, Apply, Effort, Sweep

_CLASSICAL: dict[str, Any] = {"pc_type": "hypre", "pc_hypre_boomeramg_strong_threshold": 0.25}
# A lone node leaves an empty row on the next level, where SOR gives NaN and LU no pivot.
_AGGREGATION: dict[str, Any] = {
    "pc_type": "gamg",
    "pc_gamg_threshold": 0.01,
    "mg_levels_pc_type": "jacobi",
    "mg_coarse_sub_pc_type": "svd",
}
# Small aggregates keep the iterations level in the plane, but in space cost four times the set-up.
_COARSENING = {"pc_gamg_aggressive_coarsening": 0}, {"mg_levels_ksp_max_it": 4}
_KRYLOV = {
    "ksp_type": "gmres",
    "ksp_gmres_restart": RESTART,
    "ksp_gmres_cgs_refinement_type": "refine_ifneeded",
}
_MUMPS = {
    "pc_type": "cholesky",
    "pc_factor_mat_solver_type": "mumps",
    "mat_mumps_cntl_1": 0.0,  # it would put off the small pivots that the augmentation leaves
    "mat_mumps_icntl_14": 50,  # its estimate of its own memory is often too low
}
_OUT_OF_MEMORY = -5, -7, -8, -9, -11, -13, -14, -15, -17, -19, -20


def asks_for_factor() -> bool:
    """Whether PETSc's options choose a direct solver."""
    return petsc().Options().getString("pc_type", "") in ("lu", "cholesky")


@contextmanager
def _defaults(prefix: str, values: dict[str, Any]) -> Iterator[None]:
    """Set the options that the user has not, for a while."""
    options = petsc().Options(prefix or None)
    ours = [name for name in values if not options.hasName(name)]
    for name in ours:
        options[name] = values[name]
    try:
        yield
    finally:
        for name in ours:
            options.delValue(name)


def _on_arrays(method: Callable[[Any, Any], object], x: Any, y: Any) -> Apply:
    """A `method(x, y)` of PETSc's, as a function of this rank's entries."""

    def apply(values: ndarray) -> ndarray:
        x.setArray(values)
        method(x, y)
        return y.getArray(readonly=True).copy()

    return apply


class _Product:
    def __init__(self, apply: Apply) -> None:
        self._apply = apply

    def __matmul__(self, x: ndarray) -> ndarray:
        return self._apply(x)


class _Matrix(_Product):
    def __init__(self, mat: Any, foreign: ndarray | float = 0.0) -> None:
        self.mat, self.foreign, (x, y) = mat, foreign, mat.createVecs()
        super().__init__(_on_arrays(mat.mult, x, y))
        self.T = _Product(_on_arrays(mat.multTranspose, y, x))


class _Preconditioner:
    """The context of a PC of the type python.

    It has its `function` only while in use: what PETSc's clean-up lets go of is never freed.
    """

    function: Apply | None = None

    def apply(self, pc: Any, x: Any, y: Any) -> None:
        assert self.function is not None
        y.setArray(self.function(x.getArray(readonly=True)))


class Petsc:
    """An `Algebra`. The options of each multigrid cycle start with its name."""

    remedy = (
        "use MUMPS, by solver='mumps' or the option -pc_type lu. If you have set PETSc's options, "
        "check them: -ksp_converged_reason says why it stopped"
    )

    def __init__(self, ranks: Ranks) -> None:
        self.ranks, options = ranks, petsc().Options()
        self.most_iterations = options.getInt("ksp_max_it", MOST_ITERATIONS)
        self.tolerance = options.getReal("ksp_rtol") if options.hasName("ksp_rtol") else None
        _collect_garbage(ranks)

    def layout(self, owner: ndarray, block: int = 1) -> Layout:
        return Layout(self.ranks, owner, block)

    def matrix(self, terms: csr_matrix | bsr_matrix, rows: Layout, columns: Layout) -> _Matrix:
        mat, foreign = distributed_matrix(terms, rows, columns)
        with self.ranks.together(in_petsc=True):
            return _Matrix(mat, foreign)

    def sweeper(self, A: _Matrix) -> Sweep:
        # Between the ranks it is Jacobi's method, which diverges unless it is damped.
        kinds, damping = petsc().Mat.SORType, np.repeat(1 / (1 + A.foreign), A.mat.getBlockSize())
        with self.ranks.together(in_petsc=True):
            x, b = A.mat.createVecs()

        def sweep(load: ndarray, start: ndarray | None) -> ndarray:
            b.setArray(load)
            if start is None:
                A.mat.SOR(b, x, sortype=kinds.LOCAL_FORWARD_SWEEP | kinds.ZERO_INITIAL_GUESS)
                return damping * x.getArray(readonly=True)
            x.setArray(start)
            A.mat.SOR(b, x, sortype=kinds.LOCAL_BACKWARD_SWEEP)
            return start + damping * (x.getArray(readonly=True) - start)

        return sweep

    def cycle(self, A: _Matrix, name: str, modes: ndarray | None = None, block: int = 1) -> Apply:
        PETSc, comm = petsc(), self.ranks.comm
        is_classical = modes is None and PETSc.Sys.hasExternalPackage("hypre")
        vectors = () if modes is None else tuple(_orthonormal(modes, self.ranks).T)
        values = _CLASSICAL if is_classical else _AGGREGATION | _COARSENING[block > 2]
        defaults = _defaults(name + "_", values)
        with self.ranks.together(in_petsc=True), defaults:
            if len(vectors):
                copies = [A.mat.createVecRight() for _ in vectors]
                for copy, values in zip(copies, vectors):
                    copy.setArray(values)
                A.mat.setNearNullSpace(PETSc.NullSpace().create(vectors=copies, comm=comm))
            pc = PETSc.PC().create(comm)
            pc.setOptionsPrefix(name + "_")
            pc.setOperators(A.mat)
            pc.setFromOptions()
            pc.setUp()
            apply = _on_arrays(pc.apply, *A.mat.createVecs())
            apply(np.zeros(A.mat.getLocalSize()[0]))  # some levels read their options only now
        return apply

    def saddle(self, A: _Matrix, B: _Matrix) -> _Matrix:
        PETSc = petsc()
        with self.ranks.together(in_petsc=True):
            blocks = [[A.mat, PETSc.Mat().createTranspose(B.mat)], [B.mat, None]]
            return _Matrix(PETSc.Mat().createNest(blocks, comm=self.ranks.comm))

    def krylov(self, K: _Matrix, precondition: Apply) -> Callable[[ndarray, Effort], ndarray]:
        with self.ranks.together(in_petsc=True):
            pc = petsc().PC().createPython(context := _Preconditioner(), self.ranks.comm)
            pc.setOperators(K.mat)
            pc.setFromOptions()
            _set_up(pc)
            vectors = K.mat.createVecs()

        def solve(b: ndarray, effort: Effort) -> ndarray:
            size = np.sqrt(self.ranks.total(b @ b)) or 1.0  # so that -ksp_atol has no units
            with self.ranks.together(in_petsc=True):
                ksp, context.function = _krylov_method(pc, effort), precondition
                x, context.function = _on_arrays(ksp.solve, *vectors)(b / size), None
                ksp.destroy()  # its many vectors make room for the whole ones
            return size * x

        return solve


def _krylov_method(pc: Any, effort: Effort) -> Any:
    PETSc, norms = petsc(), []

    def monitor(ksp: Any, step: int, norm: float) -> None:
        norms.append(norm)
        if step:
            effort.monitor(norm / (norms[0] or 1.0))

    ksp = PETSc.KSP().create(pc.comm)
    ksp.setPC(pc)
    ksp.setMonitor(monitor)
    with _defaults("", _KRYLOV):
        if PETSc.Options().getString("ksp_type") == "gmres":
            ksp.setPCSide(PETSc.PC.Side.RIGHT)
        ksp.setFromOptions()
    ksp.setTolerances(rtol=effort.reduction, max_it=min(effort.most, RESTART))
    return ksp


def mumps(terms: csr_matrix, ranks: Ranks, symmetric: bool) -> Apply:
    """Factor the sum of the ranks' terms, and give its solve for whole vectors."""
    PETSc, layout = petsc(), Layout(ranks, row_owners(ranks, terms))
    _collect_garbage(ranks)
    scale = np.abs(ranks.total(terms.diagonal())) ** -0.5
    terms.data *= np.repeat(scale, np.diff(terms.indptr)) * scale[terms.indices]
    mat = distributed_matrix(terms, layout, layout)[0]
    del terms
    defaults = _defaults("", _MUMPS | ({} if symmetric else {"pc_type": "lu"}))
    with ranks.together(in_petsc=True), defaults:
        mat.setOption(PETSc.Mat.Option.SYMMETRIC, symmetric)
        ksp = PETSc.KSP().create(ranks.comm)
        ksp.setOperators(mat)
        ksp.setFromOptions()
        ksp.setType("preonly")  # we refine on the true residual ourselves
        apply = _on_arrays(ksp.solve, *mat.createVecs())
        apply(np.ones(layout.sizes[0]))
        if ksp.getConvergedReason() < 0:
            pc = ksp.getPC()
            code = pc.getFactorSolverType() == "mumps" and pc.getFactorMatrix().getMumpsInfog(1)
            if code in _OUT_OF_MEMORY:
                raise MemoryError(f"MUMPS gave error {code}; -mat_mumps_icntl_14 100 may help.")
            raise ArithmeticError("The factorization failed.")

    def solve(b: ndarray) -> ndarray:
        with ranks.together(in_petsc=True):
            x = apply((scale * b)[layout.mine])
        return scale * layout.whole(x)

    return solve


def _set_up(pc: Any) -> None:
    try:
        pc.setUp()
    except petsc().Error as error:
        raise ValueError(
            f"PETSc cannot set up -pc_type {pc.getType()} for this system, as it says above. "
            "Check its options, or drop it. A flow takes -pc_type lu, or -velocity_pc_type and "
            "-pressure_pc_type for the parts of its preconditioner."
        ) from error


def _collect_garbage(ranks: Ranks) -> None:
    """petsc4py frees what several ranks share only when all of them ask."""
    with ranks.together(in_petsc=True):
        petsc().garbage_cleanup(ranks.comm)


def _orthonormal(modes: ndarray, ranks: Ranks) -> ndarray:
    """PETSc wants them so."""
    for _ in range(2):
        strengths, axes = np.linalg.eigh(ranks.total(modes.T @ modes))
        kept = strengths > 1e-15 * strengths[-1]
        modes = modes @ (axes[:, kept] / np.sqrt(strengths[kept]))
    return modes

"""A factorization of A + B^T W B on the fronts of a mesh, with its branches on several cores."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ..._threads import parallel_map, serial_blas, thread_count
from ...assembly import CellMatrices
from ._fronts import Fronts

_UNKNOWNS_A_THREAD = 4000  # fewer do not repay its start


class Summands(NamedTuple):
    """What the fronts sum.

    Attributes:
        cells: the part of A that is kept cell by cell, if any is.
        rows, columns: the rest of A, and its transpose unless it is symmetric.
        root: the square root of the diagonal of W.
    """

    cells: CellMatrices | None
    rows: csr_matrix
    columns: csr_matrix | None
    B: csr_matrix
    root: ndarray


class Kernels(Protocol):
    """The dense work on runs of fronts. It keeps their factors L and U."""

    least_pivots: ClassVar[int]

    def __init__(self, fronts: Fronts, symmetric: bool) -> None: ...

    @staticmethod
    def memory(fronts: Fronts, symmetric: bool) -> float:
        """About the most bytes that they hold at a time."""

    def eliminate(self, run: range, summands: Summands, updates: Sequence[ndarray]) -> ndarray:
        """Factor the run, given what its children outside leave, and give what it leaves itself.

        Raises:
            ArithmeticError: a pivot is zero, or is negative in a symmetric matrix.
            LookupError: an entry has no place in its front.
        """

    def forward(self, run: range, x: ndarray) -> None:
        """Solve with the run's columns of L, in place and in the order of elimination."""

    def backward(self, run: range, x: ndarray) -> None:
        """Solve with the run's rows of U, likewise."""


class Multifrontal:
    """Factors the sum, and when called, solves with it."""

    def __init__(self, fronts: Fronts, summands: Summands, kernels: type[Kernels]) -> None:
        self._fronts, self._kernels = fronts, kernels(fronts, summands.columns is None)
        threads = min(thread_count(), 1 + len(fronts.order) // _UNKNOWNS_A_THREAD)
        self._stages = fronts.stages(threads)
        updates: dict[int, ndarray] = {}

        def eliminate(run: range) -> ndarray:
            outside = [updates.pop(child) for child in fronts.children.of(run[0])]
            return self._kernels.eliminate(run, summands, outside)

        with serial_blas():
            for stage in self._stages:
                updates.update(
                    zip((run[-1] for run in stage), list(parallel_map(eliminate, stage)))
                )

    def __call__(self, b: ndarray) -> ndarray:
        fronts, kernels, (branches, *joins) = self._fronts, self._kernels, self._stages
        x, top = b[fronts.order], [run for stage in joins for run in stage]

        def forward(run: range) -> ndarray:
            """Branches write to the same separators, so each gets a vector of its own."""
            own, part = np.s_[fronts.pivots[run.start] : fronts.pivots[run.stop]], np.zeros(len(x))
            part[own], x[own] = x[own], 0.0
            kernels.forward(run, part)
            return part

        for part in list(parallel_map(forward, branches)):
            x += part
        for run in top:
            kernels.forward(run, x)
        for run in reversed(top):
            kernels.backward(run, x)
        list(parallel_map(partial(kernels.backward, x=x), branches))
        return x.take(fronts.position)

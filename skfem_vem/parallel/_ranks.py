"""Sums over the ranks, arranged so that a failure on one of them leaves none waiting."""

import atexit
import os
import pickle
import sys
import time
import traceback
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, reduce
from operator import add
from types import TracebackType
from typing import Any, TypeVar

import numpy as np
from numpy import ndarray

T = TypeVar("T")

_WELL, _FAILED, _ENDED = range(3)
_PATIENCE = 10.0  # seconds for the others to meet the same error inside PETSc
_AT_ONCE = 2**27  # MPI counts in 32 bits
_LAUNCHERS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK")


class Ranks:
    """The processes that solve a problem together. This class is the case of one.

    Attributes:
        comm: their mpi4py communicator, if they have one.
    """

    rank, size = 0, 1
    comm: Any = None

    def total(self, term: T) -> T:
        """The sum of each rank's number, array or sparse matrix. An array is overwritten."""
        return term

    def largest(self, values: ndarray) -> ndarray:
        """The largest of each entry, which is overwritten."""
        return values

    def once(self, term: Any) -> Any:
        """This rank's term of a sparse matrix that every rank has whole."""
        return term if self.rank == 0 else type(term)(term.shape)

    def agree_on(self, *arrays: ndarray) -> bool:
        """Whether all ranks have the same arrays."""
        return True

    def refuse_differences(self, what: str, *arrays: ndarray) -> None:
        if not self.agree_on(*arrays):
            raise ValueError(
                f"The ranks differ in {what}. Give all the same, and seed any random numbers. To "
                'solve a different problem on each rank, use solver="amg" or no solver.'
            )

    @contextmanager
    def together(self, in_petsc: bool = False) -> Iterator[None]:
        """An error of one rank in this block is raised on all.

        Ranks that wait `in_petsc` cannot be told, so there it ends the job unless all meet it.
        """
        yield


ALONE = Ranks()


class MpiRanks(Ranks):
    """Each exchange starts with one of states, which a rank that fails or ends takes part in."""

    def __init__(self, comm: Any) -> None:
        self.comm, self.rank, self.size = comm, comm.rank, comm.size
        self._ours, self._has_ended = comm.Dup(), False
        self._shared: BaseException | None = None
        end_all_on_error()
        atexit.register(self._end)

    def _states(self, state: int, count: int = 0, patience: float = np.inf) -> ndarray:
        """`(ranks, 2)`, the state of each, and the count of what it is about to send."""
        mine, states = np.array([state, count]), np.empty((self.size, 2), dtype=int)
        request, deadline = self._ours.Iallgather(mine, states), time.monotonic() + patience
        while patience < np.inf and not request.Test():
            if time.monotonic() > deadline:
                traceback.print_exc()
                _abort()
            time.sleep(0.001)
        request.Wait()
        self._has_ended = bool((states[:, 0] == _ENDED).any())
        return states

    def meet(self, count: int = 0) -> None:
        """Wait for all, and raise the error that any has met within `together`."""
        states = None if self._has_ended else self._states(_WELL, count)
        if states is None or self._has_ended:
            self._shared = RuntimeError(
                f"Rank {self.rank} needs the others for this call, but one of them has ended. Call "
                "solve, force, torque, mean_pressure, errors, estimate and save on every rank, "
                "and print on one."
            )
        elif states[:, 0].any():
            self._shared = self._exchange(None)
        elif np.ptp(states[:, 1]):
            self._shared = RuntimeError("The ranks are in different calls. Make each on all.")
        else:
            return
        raise self._shared

    def _exchange(self, error: BaseException | None) -> BaseException:
        """The error of the first rank that has one."""
        try:
            pickle.loads(message := pickle.dumps(error))
        except Exception:
            message = pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))
        return next(filter(None, map(pickle.loads, self._ours.allgather(message))))

    @contextmanager
    def together(self, in_petsc: bool = False) -> Iterator[None]:
        if in_petsc:
            self.meet()
        try:
            yield
        except Exception as error:
            if error is not self._shared and not self._has_ended:
                self._shared = error
                self._states(_FAILED, patience=_PATIENCE if in_petsc else np.inf)
                if not self._has_ended:
                    self._exchange(error)
            raise
        self.meet()

    def total(self, term: Any) -> Any:
        if isinstance(term, ndarray):
            return self._reduced(term, "LOR" if term.dtype == bool else "SUM")
        self.meet()
        return reduce(add, self._ours.allgather(term))

    def largest(self, values: ndarray) -> ndarray:
        return self._reduced(values, "MAX")

    def _reduced(self, term: ndarray, operation: str) -> ndarray:
        from mpi4py import MPI

        self.meet(term.size)
        term = np.require(term, requirements=["C", "W"])
        for start in range(0, term.size, _AT_ONCE):
            part = term.reshape(-1)[start : start + _AT_ONCE]
            self._ours.Allreduce(MPI.IN_PLACE, part, getattr(MPI, operation))
        return term

    def agree_on(self, *arrays: ndarray) -> bool:
        checksums = [zlib.crc32(np.ascontiguousarray(each).data) for each in arrays]
        return all(each == checksums for each in self.total([checksums]))

    def _end(self) -> None:
        from mpi4py import MPI

        if not self._has_ended and not MPI.Is_finalized():
            self._states(_ENDED)


def _abort() -> None:
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized() and mpi.COMM_WORLD.size > 1:
        sys.stdout.flush()
        sys.stderr.flush()
        mpi.COMM_WORLD.Abort(1)


@cache
def end_all_on_error() -> None:
    """Python would wait in MPI_Finalize after an uncaught error, while the others wait for it."""
    report = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        report(kind, error, trace)
        _abort()

    sys.excepthook = hook


if any(name in os.environ for name in _LAUNCHERS):
    end_all_on_error()

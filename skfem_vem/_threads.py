"""Run batches of cells on several cores: numpy releases the interpreter lock."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock, local
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 8  # beyond this the interpreter lock is the limit


def thread_count() -> int:
    """The usable cores, or `OMP_NUM_THREADS` if that is set."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdigit() and int(asked) > 0:
        return min(int(asked), _MOST_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


@cache
def _blas() -> "ThreadpoolController":
    import scipy.linalg  # noqa: F401  # only libraries that are loaded can be found
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


_lock, _limit, _users = Lock(), ExitStack(), 0


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to the calling thread, since its own would spin on the cores that ours need.

    The setting belongs to the process, so the last user to leave puts it back.
    """
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_blas().limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()


_in_worker = local()


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    """Kept, since starting threads costs more than many a small job."""
    return ThreadPoolExecutor(threads, "skfem_vem", setattr, (_in_worker, "is_set", True))


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def _has_workers() -> bool:
    """A worker that waited for others could wait for ever."""
    return thread_count() > 1 and not hasattr(_in_worker, "is_set")


def meanwhile(work: Callable[[], R]) -> Callable[[], R]:
    """Start `work` on another core, if there is one, and return the call that gives its result."""
    return _pool(thread_count()).submit(work).result if _has_workers() else work


def parallel_map(work: Callable[[T], R], batches: Sequence[T]) -> Iterator[R]:
    """Like `map`, in order, with only a few results held at a time."""
    threads = thread_count()
    if len(batches) <= 1 or not _has_workers():
        yield from map(work, batches)
        return
    pending: deque[Future[R]] = deque()
    with serial_blas():
        try:
            for batch in batches:
                pending.append(_pool(threads).submit(work, batch))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            wait(pending)

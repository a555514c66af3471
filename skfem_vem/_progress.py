"""Progress bars for long work, shown on a terminal only."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


def _has_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def progress(steps: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """Pass `steps` through, with a bar once they have taken a second."""
    if not _has_terminal():
        return steps
    from tqdm import tqdm

    return tqdm(steps, desc=label, total=total, delay=1.0, leave=False)


@contextmanager
def meter(label: str, shown: bool = True) -> Iterator[Callable[[str], object]]:
    """For steps of unknown number: gives the call that counts one, with a remark."""
    if not (shown and _has_terminal()):
        yield str
        return
    from tqdm import tqdm

    with tqdm(desc=label, delay=1.0, leave=False) as bar:
        yield lambda remark: (bar.set_postfix_str(remark, refresh=False), bar.update())

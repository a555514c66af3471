"""How much memory there is, and how to keep its peak near what is in use."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def return_free_memory() -> None:
    """glibc keeps what was freed in small pieces, and a factor, one large block, cannot use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def available_memory() -> float:
    """The bytes that this process can still take, within its own limit and its container's."""
    import psutil

    used = psutil.Process().memory_info()
    rooms = [float(psutil.virtual_memory().available)]
    if sys.platform == "linux":
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        rooms += [limit - used.vms] * (limit != resource.RLIM_INFINITY)
        rooms += [limit - used.rss for limit in _group_limits()]
    return min(rooms)


def _group_limits() -> Iterator[int]:
    """Those of the control groups that hold this process, as a container or a batch job sets."""
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, kinds, path = line.split(":", 2)
            if kinds not in ("", "memory"):
                continue
            name = "memory.limit_in_bytes" if kinds else "memory.max"
            for group in (Path(path), *Path(path).parents):
                with suppress(OSError, ValueError):
                    yield int(Path(f"/sys/fs/cgroup/{kinds}{group}", name).read_text())

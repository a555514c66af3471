"""Time one job in a process of its own, and print the result as JSON."""

import json
import resource
import sys
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter

import numpy as np


def peak_bytes():
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux, getrusage would count the parent's peak too.
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


class Clock:
    def __init__(self):
        self.stages, self.peak = {}, 0.0

    @contextmanager
    def __call__(self, stage):
        start = perf_counter()
        yield
        self.stages[stage] = perf_counter() - start
        self.peak = peak_bytes() / 1e9


def load(path):
    """Points `(dim, n)`, and cells as a 2D array if they can be, otherwise as nested lists."""
    with np.load(path) as arrays:
        p, vertices, sizes, faces = (arrays.get(k) for k in ("p", "vertices", "sizes", "faces"))
    if faces is None and (sizes == sizes[0]).all():
        return p, vertices.reshape(len(sizes), -1)
    loops = np.split(vertices, sizes.cumsum()[:-1])
    if faces is None:
        return p, loops
    return p, [loops[end - count : end] for end, count in zip(faces.cumsum(), faces)]


def main(jobs):
    """Arguments: the job, a tiny mesh that loads its libraries, the timed mesh, and options."""
    name, tiny, mesh, options = sys.argv[1:]
    jobs[name](Clock(), *load(tiny), **json.loads(options))
    clock = Clock()
    error = jobs[name](clock, *load(mesh), **json.loads(options))
    seconds = sum(clock.stages.values())
    print(
        json.dumps({"seconds": seconds, "stages": clock.stages, "GB": clock.peak, "error": error})
    )

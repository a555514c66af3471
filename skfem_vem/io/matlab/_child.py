"""For a child process: read the numbers in a MATLAB file with SciPy."""

import contextlib
import os
from collections.abc import Iterator

import numpy as np
import scipy.io
from numpy import ndarray

# A matrix, or the entries of a cell array end to end with the size of each.
Value = ndarray | tuple[ndarray, ndarray] | None


def read(path: str, *wanted: str) -> dict[str, Value] | str:
    """The structs and the `wanted` variables, or all, by dotted name. Others are `None`."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        # SciPy allocates what a header declares. Deflate packs at most a thousand to one.
        most = (2 << 30) + 1000 * os.path.getsize(path)
        resource.setrlimit(resource.RLIMIT_AS, (most, most))
    with open(path, "rb") as file:
        if file.read(128)[124:] not in (b"\0\1IM", b"\1\0MI"):
            return "byte 124: expected a MAT file of level 5; write it with `save -v7`"
    try:
        listed = scipy.io.whosmat(path)
        names = [n for n, _, kind in listed if kind == "struct" or n.lower() in wanted]
        variables = scipy.io.loadmat(path, variable_names=names if wanted else None)
    except TypeError:  # `whosmat` fails on objects, such as strings and tables
        listed, variables = [], scipy.io.loadmat(path)
    found: dict[str, Value] = {name: None for name, _, _ in listed}
    for name, value in variables.items():
        found.update(_values(name, value))
    return found


def _values(name: str, value: object) -> Iterator[tuple[str, Value]]:
    if not isinstance(value, ndarray):
        return
    if value.dtype.names:
        # A field of a struct array is like a cell array, with an entry for each struct.
        for key in value.dtype.names:
            yield from _values(
                f"{name}.{key}", value[key].item() if value.size == 1 else value[key]
            )
    elif value.dtype.kind in "biuf":
        yield name, value if value.ndim == 2 else None
    elif value.dtype.kind == "O":
        entries = value.ravel("F").tolist()
        if all(isinstance(entry, ndarray) and entry.dtype.kind in "biuf" for entry in entries):
            sizes = np.array([entry.size for entry in entries], np.int64)
            yield name, (np.concatenate([np.zeros(0), *entries], axis=None), sizes)

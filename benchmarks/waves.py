"""A Brinkman flow in the unit square that favours no mesh, for nu = K = 1.

The stream function is sin(7xy + 2x) cos(5y - 3x), and the pressure is sin(x - y). `lib` is NumPy,
or any module with `sin` and `cos`.
"""

import numpy as np


def _phases(x, lib):
    """The stream function is the mean of two sines: give each, its cosine and its slopes."""
    for a, b in ((-1, 5), (5, -5)):
        phase = 7 * x[0] * x[1] + a * x[0] + b * x[1]
        yield lib.sin(phase), lib.cos(phase), 7 * x[1] + a, 7 * x[0] + b


def _mean(first, second):
    return tuple((a + b) / 2 for a, b in zip(first, second))


def velocity(x, lib=np):
    return _mean(*((c * dy, -c * dx) for _, c, dx, dy in _phases(x, lib)))


def gradient(x, lib=np):
    xx, xy, yx = _mean(
        *((7 * c - s * dx * dy, -s * dy * dy, s * dx * dx) for s, c, dx, dy in _phases(x, lib))
    )
    return (xx, xy), (yx, -xx)


def body_force(x, lib=np):
    slope, parts = lib.cos(x[0] - x[1]), []
    for s, c, dx, dy in _phases(x, lib):
        along, across = c * (1 + (dx * dx + dy * dy) / 2), 7 * s
        parts.append((along * dy + across * dx + slope, -along * dx - across * dy - slope))
    return _mean(*parts)

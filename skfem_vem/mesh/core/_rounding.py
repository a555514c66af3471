"""How far rounding may have moved points, judged by the digits that their coordinates use.

The values tell this whichever way they came: as text, in single precision, or both in turn.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ._rings import EPS

MAX_DIGITS = 14
# Single precision fills at least this many decimal digits; shorter numbers fit it by chance.
SINGLE_DIGITS = 8
# Rounding ends numbers in all sorts of digits. With fewer sorts, someone chose them.
LAST_DIGITS = 4


class Rounding(NamedTuple):
    """`(points,)` twice: the distances that single precision and decimal text can account for."""

    binary: ndarray
    decimal: ndarray


def rounding(p: ndarray) -> Rounding | None:
    """The rounding of the points `(dim, n)`, or `None` if they show no sign of any."""
    size = np.abs(p[np.abs(p) > 1e-200])
    if not len(size) or size.max() > 1e38:
        return None
    exponent = _exponent(size)
    mantissa = size / 10.0**exponent
    is_single = size.astype(np.float32) == size
    binary, unit = np.zeros((2, *p.shape))
    if _fit(mantissa, MAX_DIGITS).all():
        digits = MAX_DIGITS + 1 - sum(_fit(mantissa, n + 1) for n in range(MAX_DIGITS))
        most, place = np.max(digits), (exponent + 1 - digits).min()
        # Text has a fixed number of either digits or decimals. The other bound is then lower.
        unit = 10.0 ** np.maximum(place, _exponent(np.maximum(np.abs(p), 1e-200)) + 1 - most)
        if most < SINGLE_DIGITS:
            is_single[:] = False
        elif not is_single.all():
            is_single = _prints_single(size, 10.0 ** np.maximum(place, exponent + 1 - most))
        last = np.rint(np.abs(p) / unit) % 10
        unit *= len(np.unique(last[last > 0])) >= LAST_DIGITS
    if is_single.all():
        # A whole unit, since the points may have been computed in single precision too.
        binary = np.abs(p) * float(np.finfo(np.float32).eps)
    elif not unit.any():
        return None
    return Rounding(np.hypot.reduce(binary), np.hypot.reduce(unit) / 2)


def _exponent(size: ndarray) -> ndarray:
    return np.floor(np.log10(size) + 1e-13)


def _fit(mantissa: ndarray, digits: int) -> ndarray:
    """Whether each number from 1 to 10 has at most so many digits."""
    scaled = mantissa * 10.0 ** (digits - 1)
    return np.abs(scaled - np.rint(scaled)) <= 4 * EPS * scaled


def _prints_single(size: ndarray, unit: ndarray) -> ndarray:
    """Whether some of the numbers are each a single-precision one, rounded or at its shortest."""
    some = slice(None, None, 1 + len(size) // 500)
    size, single = size[some], size[some].astype(np.float32)
    return (np.abs(single - size) <= 0.51 * unit[some]) | (single.astype(str).astype(float) == size)

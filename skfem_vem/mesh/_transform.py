"""Move the points of a mesh and keep its numbering."""

from typing import Any

import numpy as np
from numpy import ndarray

from ..errors import MeshError
from ._input import read_rings, real_array
from ._mend import check_areas
from ._names import Pairs
from ._rings import Rings, to_real


def scaled(rings: Rings, pairs: Pairs, factors: Any) -> tuple[Rings, Pairs]:
    """Scale each axis; a mirror image has its cells and named edges turned round."""
    factors = real_array(factors, "factors")
    factors = _vector(np.repeat(factors, 2) if factors.ndim == 0 else factors, "factors")
    if not factors.all():
        raise MeshError("A scale factor of zero makes every cell empty. Use non-zero factors.")
    if (factors < 0).sum() == 1:
        rings = rings.reversed(np.ones(len(rings.sizes), dtype=bool))
        pairs = {name: ends[::-1] for name, ends in pairs.items()}
    return _moved(rings, to_real(rings.z) * factors), pairs


def translated(rings: Rings, diffs: Any) -> Rings:
    """Add a vector to every point."""
    return _moved(rings, to_real(rings.z) + _vector(real_array(diffs, "diffs"), "diffs"))


def _vector(values: ndarray, name: str) -> ndarray:
    if values.shape not in ((2,), (2, 1)) or not np.isfinite(values).all():
        raise MeshError(f"{name} must be two finite numbers, one for each axis, not {values}.")
    return values.reshape(2, 1)


def _moved(rings: Rings, p: ndarray) -> Rings:
    rings = read_rings(p, rings.vertex, rings.offsets)
    check_areas(rings)
    return rings

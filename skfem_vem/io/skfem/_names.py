"""The named indices of scikit-fem's meshes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from ...errors import MeshError
from ..common import whole


def named(given: Mapping[str, Any] | None) -> dict[str, ndarray]:
    """Indices by name, from indices or masks."""
    # From Gmsh's files scikit-fem takes sets that are not cells, and groups without a name.
    kept = {k: np.asarray(v) for k, v in (given or {}).items() if not str(k).startswith("gmsh:")}
    return {
        "unnamed" if name is None else name: (
            np.flatnonzero(values) if values.dtype == bool else whole(values.ravel(), repr(name))
        )
        for name, values in kept.items()
    }


def check_range(indices: ndarray, count: int, what: str) -> None:
    """Refuse an index that is not below `count`."""
    if len(bad := indices[(indices < 0) | (indices >= count)]):
        raise MeshError(f"{what} holds the index {bad[0]}, outside 0 to {count - 1}")

"""Make a conforming mesh of listed faces, or say why they are none."""

import numpy as np
from numpy import ndarray

from ..core import Solid, fans, noise_of, tolerances, warped
from ._cells import closed, oriented
from ._checks import check_simple, check_volumes


def mend(solid: Solid, merge: bool) -> tuple[Solid, ndarray]:
    """The mesh of faces that each have one cell, and the vertex that each point has become."""
    noise = noise_of(solid.faces)
    solid, index = closed(solid, noise)
    solid = oriented(solid)
    check_volumes(solid)
    solid, kept = checked(solid.paired(), noise).compacted()
    return solid, kept[index]


def checked(solid: Solid, noise: float) -> Solid:
    """The cells with their warped faces split, unless they are no mesh. Cracks are allowed."""
    check_simple(solid, tolerances(solid, noise))
    if len(which := np.flatnonzero(warped(solid, noise))):
        solid = solid.split(*fans(solid.faces, which))
    check_volumes(solid)
    return solid

"""Centroidal Voronoi meshes."""

from typing import Any

import numpy as np
from scipy.spatial import Voronoi

from ._input import cell_count, flatten
from ._rings import Rings, to_complex, to_real


def voronoi(n: int, domain: Any, seed: int, size: Any) -> Rings:
    """`n` cells on the unit square."""
    if domain is not None or size is not None:
        raise ValueError("Only the unit square with uniform cells is supported.")
    z = to_complex(np.random.default_rng(seed).random((2, cell_count(n))))
    for _ in range(30):
        c, r = z.conj(), 4 / np.sqrt(n)
        mirrors = [-c[z.real < r], 2 - c[z.real > 1 - r], c[z.imag < r], 2j + c[z.imag > 1 - r]]
        diagram = Voronoi(to_real(np.concatenate([z, *mirrors])).T)
        cells = [diagram.regions[i] for i in diagram.point_region[:n]]
        rings = Rings(to_complex(diagram.vertices.T.round(12)), *flatten(cells))
        z = rings.centroids
    return rings

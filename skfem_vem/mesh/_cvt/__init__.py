"""Centroidal Voronoi meshes: scatter seeds, relax them, clip their cells and tidy up."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._hooks import SPECK
from .._input import cell_count, check_counts, read_rings
from .._mend import mend
from .._rings import Rings, to_real
from .._topology import Topology
from .clip import clipped_cells
from .collapse import collapse_short_edges
from .domain import Domain
from .lloyd import relax
from .seeds import scatter


def voronoi(n: int, domain: Any, seed: int, size: Callable | None) -> tuple[Rings, Topology]:
    """The cells of `MeshPoly.init_voronoi`."""
    n = cell_count(n)
    check_counts(n, 2 * n)
    region = Domain(domain, size)
    seeds = relax(scatter(n, region, np.random.default_rng(seed)), region)
    rings = region.restore(collapse_short_edges(clipped_cells(seeds, region), region))
    # The tolerance for a user's cells would weld a fine slit shut.
    most = SPECK * region.scale if region.walled else np.inf
    return mend(read_rings(to_real(rings.z), rings.vertex, rings.offsets), {}, most)[:2]

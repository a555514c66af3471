"""Centroidal Voronoi meshes: scatter seeds, relax them, clip their cells and tidy up."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._input import cell_count, check_counts
from .._rings import Rings
from .clip import clipped_cells
from .collapse import collapse_short_edges
from .domain import Domain
from .lloyd import relax
from .seeds import scatter


def voronoi(n: int, domain: Any, seed: int, size: Callable | None) -> Rings:
    """The cells of `MeshPoly.init_voronoi`."""
    n = cell_count(n)
    check_counts(n, 2 * n)
    region = Domain(domain, size)
    seeds = relax(scatter(n, region, np.random.default_rng(seed)), region)
    return region.restore(collapse_short_edges(clipped_cells(seeds, region), region.tail))

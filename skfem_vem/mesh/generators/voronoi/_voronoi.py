"""Scatter seeds, relax them, clip their cells and tidy up."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...core import SPECK, OfPoints, Rings, Topology, cell_count, check_counts, read_rings, to_real
from ...mending import mend
from ._clip import clipped_cells
from ._collapse import collapse_short_edges
from ._domain import Domain
from ._lloyd import relax
from ._seeds import scatter


def voronoi(
    n: int, domain: shapely.Geometry | ArrayLike | None, seed: int, size: OfPoints | None
) -> tuple[Rings, Topology]:
    """The cells of `MeshPoly.init_voronoi`."""
    n = cell_count(n)
    check_counts(n, 2 * n)
    region = Domain(domain, size)
    seeds = relax(scatter(n, region, np.random.default_rng(seed)), region)
    rings = region.restore(collapse_short_edges(clipped_cells(seeds, region), region))
    # The tolerance for a user's cells would weld a fine slit shut, or two parts together.
    divided = region.walled or shapely.get_num_geometries(region.shape) > 1
    gap = SPECK * region.scale if divided else np.inf
    return mend(read_rings(to_real(rings.z), rings.vertex, rings.offsets), {}, gap)[:2]

"""Scatter seeds, relax them, clip their cells and tidy up."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ....errors import MeshError
from ...core import SPECK, OfPoints, Rings, Topology, cell_count, check_counts, read_rings, to_real
from ...mending import mend
from ._clip import clipped_cells
from ._collapse import collapse_short_edges
from ._domain import Domain
from ._lloyd import relax
from ._merge import TooManyPiecesError
from ._seeds import scatter

MAX_TRIALS = 8


def voronoi(
    n: int, domain: shapely.Geometry | ArrayLike | None, seed: int, size: OfPoints | None
) -> tuple[Rings, Topology]:
    """The cells of `MeshPoly.init_voronoi`."""
    n = cell_count(n)
    check_counts(n, 2 * n)
    region = Domain(domain, size)
    try:
        return _cells(n, region, seed)
    except TooManyPiecesError as error:
        surplus = error.surplus
    enough = _sufficient_count(n, surplus, region, seed)
    hint = f"Try {enough}, which works with this seed." if enough else "Try many more."
    raise MeshError(
        f"{n} cell(s) are too few for the parts, holes and thin walls of this domain, "
        f"since each cell is a simple polygon on one side of a wall. {hint}"
    )


def _sufficient_count(n: int, surplus: int, region: Domain, seed: int) -> int | None:
    """A count above `n` that gives a mesh, found by trial: more cells also make more pieces."""
    for trial in range(MAX_TRIALS):
        n += max(surplus, trial * n // 4)
        try:
            _cells(n, region, seed)
        except TooManyPiecesError as error:
            surplus = error.surplus
        except MeshError:
            continue
        else:
            return n
    return None


def _cells(n: int, region: Domain, seed: int) -> tuple[Rings, Topology]:
    seeds = relax(scatter(n, region, np.random.default_rng(seed)), region)
    rings = region.restore(collapse_short_edges(clipped_cells(seeds, region), region))
    # The tolerance for a user's cells would weld a fine slit shut, or two parts together.
    divided = region.walled or shapely.get_num_geometries(region.shape) > 1
    gap = SPECK * region.scale if divided else np.inf
    return mend(read_rings(to_real(rings.z), rings.vertex, rings.offsets), {}, gap=gap)[:2]

"""Move seeds to the centroids of their cells: Lloyd's iteration, with momentum."""

import numpy as np
from numpy import ndarray

from ...._progress import progress
from ...core import cross, dot
from ._diagram import Diagram
from ._domain import Domain

OVERSHOOT = 2.5
MOMENTUM = 0.85
SETTLING_STEPS = 4
# The variance of a regular hexagon along any axis, over its area.
HEXAGON_VARIANCE = 0.0802


def relax(seeds: ndarray, domain: Domain) -> ndarray:
    """`(n,)` seeds inside the domain, each near the centroid of its clipped cell."""
    steps = int(np.clip(400_000 // len(seeds), 32, 64))
    move = np.zeros_like(seeds)
    diagram = Diagram(seeds)
    for step in progress(range(steps), "Voronoi cells"):
        if step:
            diagram.move(seeds)
        shift, area = _to_centroids(diagram, domain)
        move = OVERSHOOT * shift + MOMENTUM * move if step < steps - SETTLING_STEPS else shift
        move *= np.minimum(1, 0.4 * np.sqrt(area) / (np.abs(move) + 1e-300))
        move[~domain.contains(seeds + move)] = 0
        seeds = seeds + move
    return seeds


def _to_centroids(diagram: Diagram, domain: Domain) -> tuple[ndarray, ndarray]:
    """The step from each seed to its cell's weighted centroid, and the cell's area.

    No cell is built. The triangle between a seed and one of its edges is a difference of two
    that reach from the foot of the bisector to the edge's ends, so each end adds a term:
    Voronoi vertices inside the domain, and points where the boundary cuts an edge.
    """
    z, n = diagram.z, diagram.n
    (start, end, owner), (cut, left, entered) = diagram.trace(domain.tail, domain.head)
    # A cell that the boundary misses is inside, and so are its vertices.
    interior = np.arange(len(z)) < n
    interior[owner] = False
    a, b, c = diagram.triangles.T
    inside = interior[a] | interior[b] | interior[c]
    inside[~inside] = domain.contains(diagram.centres[~inside])
    triangles = diagram.triangles.compress(inside, axis=0)
    i = np.concatenate([triangles.ravel(), left])
    j = np.concatenate([triangles.take([1, 2, 0], axis=1).ravel(), entered])
    seed = z[i]
    foot = 0.5 * (z[j] - seed)
    tip = np.concatenate([np.repeat(diagram.centres[inside], 3), cut]) - seed
    part = cross(foot, tip) / 2
    part[triangles.size :] *= -1
    start, end = start - z[owner], end - z[owner]
    rim = cross(start, end) / 2

    def total(cell: ndarray, values: ndarray) -> ndarray:
        sums = np.zeros(n, complex)
        np.add.at(sums, cell, values)
        return sums

    area = np.bincount(i, part, n) + np.bincount(j, part, n) + np.bincount(owner, rim, n)
    area = np.maximum(area, 1e-30)
    moment = total(i, part * (tip + foot)) + total(j, part * (tip - 3 * foot))
    shift = (moment + total(owner, rim * (start + end))) / (3 * area)
    if domain.size is not None:
        # A density of size**-4 moves the centroid by the cell's variance times its
        # log-gradient, which the divergence theorem gives from the jumps across the edges.
        log_size = domain.log_size(z[:n])
        flux = (log_size[j] - log_size[i]).clip(-1, 1) * part * foot / dot(foot, foot)
        shift -= 4 * HEXAGON_VARIANCE * (total(i, flux) + total(j, flux))
    return shift, area

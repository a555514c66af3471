"""Random seeds that are already spread evenly, which relaxation is slow to achieve."""

import numpy as np
import shapely
from numpy import ndarray

from ...core import cross
from ._domain import Domain, points_of

# A small share keeps the size function well resolved; the floor finds its narrow dips.
TRIANGLES_PER_SEED = 2
LEAST_TRIANGLES = 4096
MAX_BISECTIONS = 80


def scatter(n: int, domain: Domain, rng: np.random.Generator) -> ndarray:
    """`(n,)` points, one from each of `n` compact patches that deserve a cell each."""
    triangles = points_of(shapely.constrained_delaunay_triangles(domain.shape))
    triangles = triangles.reshape(-1, 4)[:, :3]
    for _ in range(MAX_BISECTIONS):
        weight = _weights(triangles, domain)
        heavy = weight > weight.sum() / max(TRIANGLES_PER_SEED * n, LEAST_TRIANGLES)
        if not heavy.any():
            break
        triangles = _bisect(triangles, heavy)
    total = np.cumsum(_weights(triangles, domain))
    chosen = np.searchsorted(total, (np.arange(n) + rng.random(n)) / n * total[-1])
    return np.sum(triangles[chosen] * rng.dirichlet([2, 2, 2], n), axis=1)


def _weights(triangles: ndarray, domain: Domain) -> ndarray:
    """The number of cells that each triangle should hold, up to a factor."""
    a, b, c = triangles.T
    log_size = domain.log_size((a + b + c) / 3)
    return np.abs(cross(b - a, c - a)) * np.exp(2 * (log_size.min() - log_size))


def _bisect(triangles: ndarray, heavy: ndarray) -> ndarray:
    """Halve longest edges in place, so that neighbours in the list are mostly neighbours."""
    parents = triangles[heavy]
    apex = np.abs(parents[:, [1, 2, 0]] - parents[:, [2, 0, 1]]).argmax(axis=1)
    # A parent is entered at its first vertex and left at its last; so are the two halves.
    order = np.array([[1, 0, 2], [0, 1, 2], [0, 2, 1]])[apex]
    a, top, b = np.take_along_axis(parents, order, axis=1).T
    first = np.flatnonzero(heavy) + np.arange(len(parents))
    triangles = np.repeat(triangles, 1 + heavy, axis=0)
    triangles[first] = np.column_stack([a, (a + b) / 2, top])
    triangles[first + 1] = np.column_stack([top, (a + b) / 2, b])
    return triangles

"""Centroidal Voronoi cells in a convex polyhedron."""

from itertools import product

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ...._indexing import chained
from ...._progress import progress
from ....errors import MeshError
from ...core import EPS, cell_count, check_counts, real_array
from ..core import Faces, Solid, dot, noise_of, norm, read_points, uniform, where
from ..mending import closed
from ._clip import clipped

STEPS = 10
OVERSHOOT = 1.8  # Lloyd's steps are too short by nearly this factor
# The even permutations of a tetrahedron's corners that start with each of its edges.
_EDGES = np.array(
    [[0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2], [1, 2, 0, 3], [1, 3, 2, 0], [2, 3, 0, 1]]
)
# Sites so far from the unit ball that they bound the cells, and take no part of it.
_FAR = np.array([[6.1, 6.3, 6.7], [6.9, -6.2, -6.4], [-6.5, 6.8, -6.0], [-6.6, -6.15, 6.25]])


def voronoi(n: int, domain: ArrayLike | None, seed: int, volume: float | None = None) -> Solid:
    """`n` cells in the hull of the points `domain`, whose `volume` may be known."""
    from scipy.spatial import ConvexHull, QhullError

    check_counts(cells=cell_count(n), points=7 * n)
    corners = _corners(domain)
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    # A power of two, so that the sides of a box come back exactly.
    scale = 2.0 ** np.ceil(np.log2(norm(corners - middle).max() or 1.0))
    slack = 1e-12 + 8 * EPS * np.abs(corners).max() / scale
    try:
        hull = ConvexHull((corners - middle) / scale)
    except QhullError:
        raise MeshError("The domain is flat. Give at least 4 corners not in one plane.") from None
    facets = uniform(hull.points, hull.simplices)
    noise = min(noise_of(uniform(corners, hull.simplices)) / scale, 1e-6 * hull.volume / hull.area)
    blur = slack + noise
    if volume is not None and hull.volume - volume / scale**3 > 10 * blur * hull.area:
        raise MeshError(
            f"The domain must be convex, but it fills {volume / scale**3 / hull.volume:.4%} of its "
            "hull. For another shape, mesh it with tetrahedra and call agglomerated(n)."
        )
    planes = _planes(hull.equations, facets, slack)
    sites = _sites(n, hull.points[hull.simplices], np.random.default_rng(seed))
    for _ in progress(range(STEPS), "Centring the cells"):
        centroids = _cells(sites, planes, slack).centroids
        further = sites + OVERSHOOT * (centroids - sites)
        inside = (further @ planes[:, :3].T + planes[:, 3] < 0).all(axis=1)
        sites = np.where(inside[:, None], further, centroids)
    solid = _cells(sites, planes, slack).compacted()[0]
    if abs(solid.volumes.sum() - hull.volume) > 100 * slack * hull.area:
        raise MeshError(
            f"The cells miss part of the domain near {where(middle)}. Try another seed."
        )
    z = solid.faces.z * scale + middle
    for bound in (corners.min(axis=0), corners.max(axis=0)):
        z = np.where(np.abs(z - bound) <= slack * scale, bound, z)
    return closed(solid.with_faces(solid.faces.moved(z)), 0.0)[0].compacted()[0]


def _corners(domain: ArrayLike | None) -> ndarray:
    """`(m, 3)`, from the corners in either layout, or from two opposite ones of a box."""
    given = real_array([[0, 0, 0], [1, 1, 1]] if domain is None else domain, "The domain")
    if given.ndim != 2 or 3 not in given.shape or min(given.shape) < 2:
        raise MeshError(
            "The domain must be the corners of a convex polyhedron, or two opposite corners of a "
            f"box, as a list of triples or a (3, m) array, not of shape {given.shape}."
        )
    corners = read_points(given if len(given) == 3 else given.T)
    return np.array(list(product(*corners.T))) if len(corners) == 2 else corners


def _planes(equations: ndarray, facets: Faces, slack: float) -> ndarray:
    """`(m, 4)`, the equations of the hull's facets, once for those that are coplanar."""
    left, planes = np.argsort(-facets.areas, kind="stable"), []
    corners = facets.z[facets.vertex.reshape(-1, 3)]
    while len(left):
        planes.append(plane := equations[left[0]])
        left = left[1:][np.abs(corners[left[1:]] @ plane[:3] + plane[3]).max(axis=1) > slack]
    return np.array(planes)


def _sites(n: int, facets: ndarray, rng: np.random.Generator) -> ndarray:
    """`(n, 3)` points in the hull of the triangles `facets`, more even than random ones."""
    apex = facets.mean(axis=(0, 1))
    volumes = np.abs(np.linalg.det(facets - apex))
    facet = rng.choice(len(facets), 16 * n, p=volumes / volumes.sum())
    weights = rng.dirichlet(np.ones(4), 16 * n)[:, :3, None]
    x = apex + (weights * (facets[facet] - apex)).sum(axis=1)
    # Halve the points again and again, at the share that leaves each site equally many.
    first, count = np.zeros(len(x), dtype=int), np.full(len(x), n)
    while count.max() > 1:
        starts = np.flatnonzero(np.diff(first, prepend=-1))
        spread = np.maximum.reduceat(x, starts) - np.minimum.reduceat(x, starts)
        axis = np.repeat(spread.argmax(axis=1), 16 * count[starts])
        x = x[np.argsort(4 * first + x[np.arange(len(x)), axis])]
        upper = np.arange(len(x)) >= 16 * (first + count // 2)
        first, count = first + upper * (count // 2), (count + upper) // 2
    return x[::16] / 2 + x.reshape(n, 16, 3).mean(axis=1) / 2


def _cells(sites: ndarray, planes: ndarray, slack: float) -> Solid:
    """The Voronoi diagram within the planes, as the dual of Delaunay's tetrahedra."""
    from scipy.spatial import Delaunay

    n, delaunay = len(sites), Delaunay(np.vstack([sites, _FAR]))
    t, across = (each.astype(np.int64) for each in (delaunay.simplices, delaunay.neighbors))
    first = delaunay.points[t[:, 0]]
    steps = delaunay.points[t[:, 1:]] - first[:, None]
    centers = first + np.linalg.solve(steps, dot(steps, steps)[..., None] / 2)[..., 0]
    a, b = t[:, _EDGES[:, 0]], t[:, _EDGES[:, 1]]
    turned = (a > b) != (np.linalg.det(steps) < 0)[:, None]
    onward = np.where(turned, across[:, _EDGES[:, 3]], across[:, _EDGES[:, 2]])
    low, high = np.minimum(a, b), np.maximum(a, b)
    here = np.nonzero(low < n)[0]
    keys, face = np.unique((low << 32 | high)[low < n], return_inverse=True)
    order, offsets = chained(face, here, onward[low < n])
    keys = keys[face[order[offsets[:-1]]]]
    f2t = np.array([keys >> 32, keys & 0xFFFFFFFF])
    solid = Solid(Faces(centers, here[order], offsets), np.where(f2t < n, f2t, -1), {})
    # Only the faces that leave the domain are worked on.
    beyond = np.zeros(len(centers), dtype=bool)
    for plane in planes:
        beyond |= centers @ plane[:3] + plane[3] >= -slack
    beyond = solid.faces.greatest(beyond[solid.faces.vertex])
    inner, rim = (solid.take(np.flatnonzero(each)) for each in (~beyond, beyond))
    for plane in planes:
        rim = clipped(rim, plane, slack)
    return Solid(inner.faces.joined(rim.faces), np.hstack([inner.f2t, rim.f2t]), {})

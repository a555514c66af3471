"""Give two sides of a mesh the same vertices, so that their facets pair up."""

from itertools import count

import numpy as np
from numpy import ndarray

from ...errors import MeshError
from ..core import EPS, Pairs, Rings, Topology, dot, rounding, split_pairs, to_real, where
from ._seams import Seams

HIDDEN = "_periodic_"
"""Seams outlive refining and saving as boundaries whose names start with this."""


def hidden_names(number: int) -> tuple[str, str]:
    return f"{HIDDEN}{number}_original", f"{HIDDEN}{number}_copy"


def noise_of(z: ndarray) -> float:
    """How far rounding may have moved two points apart."""
    blur = rounding(to_real(z))
    return 0.0 if blur is None else 4 * float((blur.binary + blur.decimal).max())


def matched(
    rings: Rings, pairs: Pairs, sides: tuple[str, str], noise: float, shift: complex | None = None
) -> tuple[Rings, Pairs, ndarray, ndarray, complex]:
    """Move the second side onto the first one's translate, and add the hanging nodes.

    Args:
        shift: the translation, if it is known. Then parts of the sides may lack a partner.

    Returns:
        The rings and names, the ends `(2, n)` of the paired facets on either side, and the shift.
    """
    is_whole, z = shift is None, rings.z.copy()
    # Where a crack meets a side, two vertices are one place.
    first, second = (np.unique(z[pairs[name]]) for name in sides)
    if not (len(first) and len(second)):
        if shift is None:
            raise MeshError(f"A periodic side needs facets, and one of {sides} has none.")
        return rings, pairs, pairs[sides[0]][:, :0], pairs[sides[1]][:, :0], shift
    if shift is None:
        shift = _middle(second) - _middle(first)
    else:  # a near miss would pass for a wall
        noise += 1e-5 * abs(shift)
    typical = np.abs(np.diff(z[np.hstack([pairs[name] for name in sides])], axis=0)).mean()
    slack = min(noise, 1e-3 * typical) + 1e-8 * typical + 16 * EPS * np.abs(z).max()

    near, far = _mutually_nearest(first + shift, second, slack)
    snapped = second.copy()
    snapped[far] = first[near] + shift
    z[pairs[sides[1]]] = snapped[np.searchsorted(second, z[pairs[sides[1]]])]
    for name, lone in zip(sides, (np.delete(second, far) - shift, np.delete(first, near) + shift)):
        point, edge, along = _on_edges(lone, z[pairs[name]], slack)
        added, z = len(z) + np.arange(len(point)), np.append(z, lone[point])
        rings = Rings(z, rings.vertex, rings.offsets)
        corners = _corners(rings, pairs[name][:, edge])
        pairs = split_pairs(pairs, rings, corners, added)
        rings = rings.inserted(corners, added, along)

    ends, copies = (pairs[name] for name in sides)
    near, far = _mutually_nearest(z[ends].mean(axis=0) + shift, z[copies].mean(axis=0), slack)
    faces = np.abs(z[ends[:, near]] + shift - z[copies[::-1, far]]).max(axis=0) <= slack
    near, far = near[faces], far[faces]
    bare = np.hstack([np.delete(ends, near, axis=1), np.delete(copies, far, axis=1)])
    if is_whole and bare.size:
        raise MeshError(
            f"The sides {sides[0]!r} and {sides[1]!r} are not translates of each other: moved by "
            f"{where(shift)}, the facet at {where(z[bare[:, 0]].mean())} meets nothing that faces "
            "it. Pair sides of the same shape and size, with the mesh between them."
        )
    return rings, pairs, ends[:, near], copies[:, far], shift


def glued(
    rings: Rings, pairs: Pairs, topology: Topology | None
) -> tuple[Rings, Pairs, Topology, Seams]:
    """Pair up the sides that have hidden names, and take those names out."""
    found, size = [], len(rings.z)
    noise = noise_of(rings.z) if hidden_names(0)[0] in pairs else 0.0
    for number in count():
        if not all(name in pairs for name in hidden_names(number)):
            break
        known = None if pairs[hidden_names(number)[0]].size else 0j
        rings, pairs, ends, copies, shift = matched(
            rings, pairs, hidden_names(number), noise, known
        )
        found.append((ends, copies, shift))
    if topology is None or len(rings.z) > size:
        topology = Topology(rings.vertex, rings.offsets)
    facets = [np.array([topology.find(ends), topology.find(copies)]) for ends, copies, _ in found]
    period = np.repeat(np.arange(len(found)), [each.shape[1] for each in facets])
    paired = np.hstack([np.empty((2, 0), dtype=np.int64), *facets])
    if (topology.f2t[1, paired] >= 0).any():
        raise MeshError("A periodic side would lie inside the mesh. Make the mesh periodic last.")
    periods = to_real(np.array([shift for *_, shift in found], dtype=complex))
    names = {name: ends for name, ends in pairs.items() if not name.startswith(HIDDEN)}
    return rings, names, topology, Seams(topology, paired, period, periods)


def _middle(z: ndarray) -> complex:
    return complex(*(to_real(z).min(axis=1) + to_real(z).max(axis=1)) / 2)


def _mutually_nearest(a: ndarray, b: ndarray, slack: float) -> tuple[ndarray, ndarray]:
    from scipy.spatial import KDTree

    x, y = to_real(a - a[0]).T, to_real(b - a[0]).T
    (distance, to_b), to_a = KDTree(y).query(x), KDTree(x).query(y)[1]
    near = np.flatnonzero((to_a[to_b] == np.arange(len(a))) & (distance <= slack))
    return near, to_b[near]


def _on_edges(points: ndarray, ends: ndarray, slack: float) -> tuple[ndarray, ndarray, ndarray]:
    """The points that lie within an edge `(2, n)`: each one's index, edge and fraction of it."""
    import shapely

    tree = shapely.STRtree(shapely.linestrings(to_real(ends).T))
    point, edge = tree.query(shapely.points(to_real(points).T), "dwithin", distance=slack)
    step = ends[1, edge] - ends[0, edge]
    along = dot(points[point] - ends[0, edge], step) / np.abs(step) ** 2
    within = np.flatnonzero((along > 0) & (along < 1))
    within = within[np.unique(point[within], return_index=True)[1]]
    return point[within], edge[within], along[within]


def _corners(rings: Rings, ends: ndarray) -> ndarray:
    """The corner at which each of the directed edges `(2, n)` starts."""
    keys = rings.vertex.astype(np.int64) << 32 | rings.vertex[rings.following]
    order = np.argsort(keys)
    return order[np.searchsorted(keys, ends[0] << 32 | ends[1], sorter=order)]

"""Named boundaries as pairs of vertices, the form in which they outlive a renumbering."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from skfem.generic_utils import OrientedBoundary

from ..._indexing import edge_keys, frozen, ranges
from ...errors import MeshError
from ._rings import EPS, Rings
from ._topology import Topology

Pairs = dict[str, ndarray]

# scikit-fem's names for the low and the high side along each axis.
SIDES = ("left", "bottom", "front"), ("right", "top", "back")


def check_name(name: object) -> str:
    """Refuse a name that a selection would take for something else."""
    if not isinstance(name, str):
        raise MeshError(f"The name of a boundary or subdomain must be a string, not {name!r}.")
    return str(name)


def read_indices(
    named: Mapping[str, ArrayLike] | None, count: int, what: str
) -> dict[str, ndarray]:
    """Copy named arrays of indices below `count`."""
    result = {}
    for name, values in (named or {}).items():
        array = np.asarray(values)
        if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= count):
            raise MeshError(f"{name!r} must hold {what} indices: integers from 0 to {count - 1}.")
        result[check_name(name)] = array.astype(np.int64)
    return result


def read_pairs(boundaries: Mapping[str, ArrayLike] | None, npoints: int) -> Pairs:
    """Copy named `(2, n)` arrays of vertex pairs."""
    pairs = read_indices(boundaries, npoints, "vertex")
    for name, ends in pairs.items():
        if ends.size and (ends.ndim != 2 or len(ends) != 2):
            raise MeshError(f"Boundary {name!r} must have shape (2, n), not {ends.shape}.")
    return {name: ends.reshape(2, -1) for name, ends in pairs.items()}


def stored(indices: ndarray) -> ndarray:
    """A read-only copy, sorted and without repeats, that keeps any orientation."""
    unique, first = np.unique(np.asarray(indices, dtype=np.int64), return_index=True)
    if isinstance(indices, OrientedBoundary) and indices.ori is not None:
        return frozen(OrientedBoundary(unique, frozen(np.asarray(indices.ori)[first])))
    return frozen(unique)


def oriented_names(boundaries: Mapping[str, ndarray]) -> list[str]:
    """The names whose facets have a chosen side."""
    return [name for name, facets in boundaries.items() if isinstance(facets, OrientedBoundary)]


def to_pairs(topology: Topology, boundaries: Mapping[str, ndarray]) -> Pairs:
    """The ends of named facets, directed so that the chosen side is on the left."""
    pairs = {}
    for name, facets in boundaries.items():
        ends = topology.facet_ends(facets)
        pairs[name] = np.where(getattr(facets, "ori", 0), ends[::-1], ends)
    return pairs


def to_facets(topology: Topology, pairs: Pairs, oriented: Collection[str] = ()) -> Pairs:
    """The inverse of `to_pairs`. Inner facets keep their side, and those of `oriented` all do."""
    boundaries = {}
    for name, ends in pairs.items():
        facets = topology.find(ends)
        side = topology.vertex[topology.facet_corners[0, facets]] != ends[0]
        if name not in oriented:
            side &= topology.facet_corners[1, facets] >= 0
        if name in oriented or side.any():
            facets = OrientedBoundary(facets, side.astype(int))
        boundaries[name] = stored(facets)
    return boundaries


def is_facet(topology: Topology, ends: ndarray) -> ndarray:
    """`(n,)`, whether each of the vertex pairs `(2, n)` is an edge of a cell."""
    return (topology.facets[:, topology.find(ends)] == np.sort(ends, axis=0)).all(axis=0)


def split_pairs(pairs: Pairs, rings: Rings, corners: ndarray, vertices: ndarray) -> Pairs:
    """Cut the named edges where `vertices` are added to the edges that start at `corners`."""
    if not pairs:
        return pairs
    keys = edge_keys(rings.vertex[np.array([corners, rings.following[corners]])])
    keys, vertices = np.unique([keys, vertices], axis=1)
    result = {}
    for name, ends in pairs.items():
        first, last = (np.searchsorted(keys, edge_keys(ends), side=s) for s in ("left", "right"))
        edge = np.repeat(np.arange(ends.shape[1]), last - first)
        added = vertices[ranges(first, last - first)]
        added = added[np.lexsort((np.abs(rings.z[added] - rings.z[ends[0, edge]]), edge))]
        tails, heads = np.insert(ends[0], edge + 1, added), np.insert(ends[1], edge, added)
        result[name] = np.array([tails, heads])
    return result


def facet_normals(p: ndarray, topology: Topology, facets: ndarray) -> ndarray:
    """`(2, n)`, the normals out of the cells `f2t[0]`, as long as their facets."""
    tail, head = topology.facet_ends(facets)
    dx, dy = p[:, head] - p[:, tail]
    return np.array([dy, -dx])


def box_sides(
    p: ndarray, facets: ndarray, low: ndarray, high: ndarray, normal: ndarray
) -> dict[str, ndarray]:
    """Those of the `facets` on each side of the bounding box, for the sides that have any.

    Args:
        low: `(dim, n)`, the least coordinates of each facet, and `high` the greatest.
    """
    extent = np.ptp(p, axis=1)
    slack = np.minimum(1e-6 * extent.max(), 1e-3 * extent) + 4 * EPS * np.abs(p).max(axis=1)
    sides = {}
    for names, sign, ends in zip(SIDES, (-1, 1), (high, low)):
        for axis, name in enumerate(names[: len(p)]):
            near = sign * ends[axis] >= (sign * p[axis]).max() - slack[axis]
            # A tiny facet in a corner is near two sides, but faces only one.
            found = facets[near & (sign * normal[axis] >= np.abs(normal).max(axis=0))]
            if len(found):
                sides[name] = found
    return sides

"""Take some of a mesh's polygons, or put those of two meshes together."""

from collections.abc import Mapping

import numpy as np
from numpy import ndarray

from .core import Pairs, Rings, Topology, check_counts, is_facet
from .mending import mend

# Rings, the vertex pairs of boundaries, and the cells of subdomains.
Parts = tuple[Rings, Pairs, dict[str, ndarray]]


def taken(whole: Parts, cells: ndarray) -> tuple[Parts, Topology, ndarray]:
    """The given cells in the given order, and the old number of each of their vertices."""
    rings, pairs, subdomains = whole
    some, index = rings.take(cells).compacted()
    topology = Topology(some.vertex, some.offsets)
    pairs = {name: index[ends[:, (index[ends] >= 0).all(axis=0)]] for name, ends in pairs.items()}
    pairs = {name: ends[:, is_facet(topology, ends)] for name, ends in pairs.items()}
    subdomains = {name: np.flatnonzero(np.isin(cells, each)) for name, each in subdomains.items()}
    return (some, pairs, subdomains), topology, np.flatnonzero(index >= 0)


def united(first: Parts, second: Parts) -> Parts:
    """The cells of both, joined where they touch. Cracks within each stay open."""
    a, b = first[0], second[0]
    check_counts(len(a.sizes) + len(b.sizes), len(a.z) + len(b.z))
    rings = a.joined(Rings(np.concatenate([a.z, b.z]), b.vertex + len(a.z), b.offsets))
    pairs = _both(first[1], second[1], len(a.z))
    # A named piece of boundary that ends up inside is no boundary any more, so it goes apart.
    before, parted = Topology(rings.vertex, rings.offsets), {}
    for name, ends in pairs.items():
        outer = _is_outer(before, ends)
        parted["0" + name], parted["1" + name] = ends[:, ~outer], ends[:, outer]
    pieces = np.repeat([0, 1], [len(a.sizes), len(b.sizes)])
    rings, topology, parted, *_ = mend(rings, parted, merge=False, pieces=pieces)
    for name in pairs:
        outer = parted["1" + name]
        pairs[name] = np.hstack([parted["0" + name], outer[:, _is_outer(topology, outer)]])
    return rings, pairs, _both(first[2], second[2], len(a.sizes))


def _is_outer(topology: Topology, ends: ndarray) -> ndarray:
    return topology.f2t[1, topology.find(ends)] < 0


def _both(first: Mapping[str, ndarray], second: Mapping[str, ndarray], shift: int) -> Pairs:
    both = dict(first)
    for name, indices in second.items():
        both[name] = np.hstack([both.get(name, indices[..., :0]), indices + shift])
    return both

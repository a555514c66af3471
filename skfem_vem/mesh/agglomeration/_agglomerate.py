"""Merge polygons into fewer, with the same domain and names."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ..._progress import progress
from ..core import Pairs, Rings, Topology, check_sizes
from ._groups import Graph, grouped
from ._kinds import facet_kinds
from ._outlines import Outlines
from ._straighten import only, straightened

STAGES = 3  # the steps that `agglomerate` takes on a progress bar


class Merged(NamedTuple):
    """The parts of a mesh, and as `label` the new cell of each old one."""

    rings: Rings
    pairs: Pairs
    subdomains: dict[str, ndarray]
    label: ndarray


def agglomerate(
    rings: Rings,
    topology: Topology,
    pairs: Pairs,
    subdomains: Mapping[str, ndarray],
    n: int,
    sizes: ndarray,
    bar: Iterator[int] | None = None,
) -> Merged:
    """About `n` polygons, whose widths follow the `sizes` at the old cells up to a factor."""
    bar = bar or iter(progress(range(STAGES), "Agglomerating"))
    next(bar)
    kind = facet_kinds(topology.f2t, map(topology.find, pairs.values()), subdomains.values())
    outlines = Outlines(rings.z, topology, kind)
    # Points that coincide count as one, so that no group closes round a crack or a pinch.
    place, rim = np.arange(len(rings.z)), np.flatnonzero(outlines.degree)
    _, first, copy = np.unique(rings.z[rim], return_index=True, return_inverse=True)
    place[rim] = rim[first][copy]
    corners = np.ones(len(rings.vertex), np.int32), place[rings.vertex], rings.offsets
    centers = (rings.centroids - rings.z[0]) / sizes.max()
    masses = rings.areas / sizes**2 * (sizes.max() / sizes) ** 2
    cells = Graph.of(
        np.array([centers.real, centers.imag]),
        masses,
        topology.f2t[:, kind == 0],
        [csr_matrix(corners)],
    )

    next(bar)
    label = grouped(cells, n, outlines.unfit)

    next(bar)
    groups, corner = outlines.of(label)
    facet = topology.facet[corner]
    edges = topology.facets[:, np.bincount(facet, minlength=len(kind)) > 0]
    needed = (np.bincount(edges.ravel(), minlength=len(place)) > 2) | (
        np.bincount(place)[place] > 1
    )
    needed[groups.vertex[outlines.bends(groups, corner)]] = True
    for tails, heads in pairs.values():  # where a name's chosen side changes
        needed[np.setxor1d(tails, heads)] = True
    kept = straightened(groups, needed, kind[facet] == 0)
    result, index = only(groups, kept).compacted()
    check_sizes(result.sizes)
    next(bar, None)
    return Merged(
        result,
        {name: index[_joined(ends, kept)] for name, ends in pairs.items()},
        {name: label[members] for name, members in subdomains.items()},
        label,
    )


def _joined(ends: ndarray, kept: ndarray) -> ndarray:
    """Directed edges `(2, m)`, joined across the vertices that are not `kept`."""
    onward = np.arange(len(kept))
    onward[ends[0]] = np.where(kept[ends[0]], ends[0], ends[1])
    tails, heads = ends[:, kept[ends[0]]]
    while not kept[heads].all():
        heads, onward = onward[heads], onward[onward]
    return np.array([tails, heads])

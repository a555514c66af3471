"""Merge polyhedra into fewer, with the same domain and names."""

from collections.abc import Iterable
from functools import partial

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ...._indexing import components, distinct, edge_keys, members
from ...agglomeration import Graph, facet_kinds, grouped
from ..core import Solid, check_sizes
from ._coplanar import simplified
from ._walls import across_walls


def agglomerate(
    solid: Solid, subdomains: Iterable[ndarray], n: int, sizes: ndarray
) -> tuple[Solid, ndarray]:
    """About `n` polyhedra whose widths follow the `sizes`, and the new cell of each old one."""
    kind = facet_kinds(solid.f2t, (sides >> 1 for sides in solid.names.values()), subdomains)
    widths = sizes * np.cbrt((solid.volumes / sizes**3).sum() / n)
    label = gathered(solid, kind == 0, n, widths)
    merged = simplified(solid.with_cells(label))
    check_sizes(np.diff(merged.offsets), merged.faces.sizes, merged.f2t[0])
    return merged, label


def gathered(solid: Solid, free: ndarray, n: int, widths: ndarray) -> ndarray:
    """`(cells,)`, the labels of `n` balls, or of as few more as can be.

    Args:
        free: `(faces,)`, whether each may vanish.
        widths: `(cells,)`, about how wide the group of each cell will be.
    """
    faces = solid.faces
    # Points that coincide count as one, so that no group closes round a crack or a pinch.
    place, rim = np.arange(len(faces.z)), distinct(faces.take(solid.outer).vertex)
    _, first, copy = np.unique(faces.z[rim], axis=0, return_index=True, return_inverse=True)
    place[rim] = rim[first][copy.ravel()]
    ends = place[np.array([faces.vertex, faces.head])]
    corners = np.array([ends[0], np.unique(edge_keys(ends), return_inverse=True)[1]])

    # Cells that must stay apart get a vertex in common, which spoils the count for a ball.
    apart = across_walls(solid, widths / 2)
    beside = solid.f2t[:, faces.cell]
    vertices, edges = ((beside << 32 | each)[beside >= 0] for each in corners)
    vertices = np.append(vertices, apart << 32 | len(place) + np.arange(apart.shape[1]))
    ridges = [
        csr_matrix((np.ones(len(keys), np.int32), (keys >> 32, keys & 0xFFFFFFFF)))
        for keys in map(distinct, (vertices, edges))
    ]
    centers = (solid.centroids - faces.z[0]).T / widths.max()
    masses = solid.volumes / widths**3 * (widths.max() / widths) ** 2
    cells = Graph.of(centers, masses, solid.f2t[:, free], ridges)
    label = grouped(cells, n, partial(_unfit, solid, corners, solid.f2t[:, ~free], apart))
    return label.astype(np.int64)


def _unfit(
    solid: Solid, corners: ndarray, kept: ndarray, apart: ndarray, label: ndarray
) -> ndarray:
    """Whether each group has a surface other than a sphere, or cells that must stay apart."""
    n, label = label.max() + 1, np.append(label, -1)
    bad = np.zeros(n, dtype=bool)
    a, b = label[np.hstack([kept, apart])]
    bad[a[(a == b) & (a >= 0)]] = True

    groups = label[solid.f2t]
    row, face = np.nonzero((groups >= 0) & (groups[0] != groups[1]))
    group = groups[row, face]
    corner, side = members(solid.faces.offsets, face)
    vertices, edges = group[side] << 32 | corners[:, corner]
    order = np.argsort(edges)
    same = np.diff(edges[order]) == 0
    patch = components(len(face), side[order[:-1][same]], side[order[1:][same]])
    v, e, patches = (
        np.bincount(distinct(keys) >> 32, minlength=n)
        for keys in (vertices, edges, group << 32 | patch)
    )
    pinched = np.bincount(group[side], minlength=n) != 2 * e
    return bad | pinched | (patches != 1) | (v - e + np.bincount(group, minlength=n) != 2)

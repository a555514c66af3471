"""Find the cells on either side of a thin wall, which one cell's polynomials must not bridge."""

import numpy as np
from numpy import ndarray

from ...._indexing import distinct, edge_keys
from ...core import HOOK
from ..core import BoxTree, Solid, boxes_of, dot, norm, prevailing_axes


def across_walls(solid: Solid, reach: ndarray) -> ndarray:
    """`(2, n)`, cells with outer faces that look at each other from within a cell's `reach`."""
    outer = solid.outer
    faces, cell = solid.faces.take(outer), solid.f2t[0, outer]
    origin, axes = faces.means[0], prevailing_axes(faces)
    radii, slack = faces.greatest(norm(faces.spokes)), 1e-6 * solid.widths[cell]
    tree = BoxTree(boxes_of((faces.z[faces.vertex] - origin) @ axes, faces.offsets, 0.0))
    rays = np.stack([faces.means, faces.means + reach[cell, None] * faces.normals], axis=1)
    rays = boxes_of((rays.reshape(-1, 3) - origin) @ axes, 2 * np.arange(len(outer) + 1), slack)
    keys = [np.empty(0, dtype=np.int64)]
    for a, b in tree.meeting(rays):
        cosine = dot(faces.normals[a], faces.normals[b])
        facing = (cosine < np.cos(HOOK)) & (cell[a] != cell[b])
        a, b, cosine = a[facing], b[facing], cosine[facing]
        depth = -faces.heights(faces.means[a], b) / cosine
        miss = norm(faces.means[a] + depth[:, None] * faces.normals[a] - faces.means[b])
        hit = (depth >= -slack[a]) & (depth <= reach[cell[a]]) & (miss <= radii[b])
        keys.append(edge_keys(np.array([cell[a[hit]], cell[b[hit]]])))
    pairs = distinct(np.concatenate(keys))
    return np.array([pairs >> 32, pairs & 0xFFFFFFFF])

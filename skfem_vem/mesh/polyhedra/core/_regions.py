"""The polygons that edges enclose in a plane."""

import numpy as np
from numpy import ndarray

from ...._indexing import edge_keys, members, offsets_of
from ....errors import MeshError
from ...core import to_real
from ._faces import Faces, where
from ._triangles import outlines, polygons


def enclosed(points: ndarray, ends: ndarray, z: ndarray, group: ndarray) -> tuple[Faces, ndarray]:
    """The counter-clockwise faces between the edges of each group, and the group of each.

    A face that would have a hole comes as triangles.

    Args:
        ends: `(2, n)`, distinct edges that do not cross, by ascending `group`.
        z: `(2, n)`, their ends as complex points in their group's plane.
    """
    import shapely

    groups, group = np.unique(group, return_inverse=True)
    lines = shapely.multilinestrings(shapely.linestrings(to_real(z).T), indices=group)
    found = shapely.polygonize(np.reshape(lines, (-1, 1)))
    parts, owner = shapely.get_parts(found, return_index=True)
    holed = shapely.get_num_interior_rings(parts) > 0
    tiles = shapely.constrained_delaunay_triangles(parts[holed])
    tiles, part = shapely.get_parts(tiles, return_index=True)
    parts, owner = np.append(parts[~holed], tiles), np.append(owner[~holed], owner[holed][part])
    corner, sizes = outlines(parts, owner, z.ravel(), np.tile(group, 2))
    return Faces(points, ends.ravel()[corner], offsets_of(sizes)), groups[owner]


def divided(faces: Faces, host: ndarray, ends: ndarray) -> tuple[Faces, ndarray]:
    """The pieces into which some edges `(2, n)` cut faces, and the face of each piece.

    An edge counts if it lies inside its `host`. It must not cross the host's outline.
    """
    import shapely

    hosts, host = np.unique(host, return_inverse=True)
    own, place = members(faces.offsets, hosts)
    host, ends = np.append(place, host), np.hstack([[faces.vertex[own], faces.head[own]], ends])
    edge = np.unique(edge_keys(ends), return_inverse=True)[1]
    once = np.unique(host << 32 | edge, return_index=True)[1]
    host, ends = host[once], ends[:, once]
    z = np.array([faces.in_plane(faces.z[end], hosts[host]) for end in ends])
    if (cuts := once >= len(own)).any():
        cuts &= shapely.contains_xy(polygons(faces.flattened(hosts))[host], *to_real(z.mean(0)))
    drawn = cuts | ((once < len(own)) & np.isin(host, host[cuts]))
    if not drawn.any():
        return faces.take(hosts[:0]), hosts[:0]
    parts, owner = enclosed(faces.z, ends[:, drawn], z[:, drawn], host[drawn])
    cut = np.unique(host[drawn])
    areas = np.bincount(owner, parts.areas, len(hosts))[cut]
    if (lost := np.abs(areas / faces.areas[hosts[cut]] - 1) > 1e-3).any():
        raise MeshError(
            f"The faces that meet at {where(faces.means[hosts[cut[lost.argmax()]]])} cannot be cut "
            "into the same pieces. Give neighbouring cells the same vertices."
        )
    return parts, hosts[owner]

"""Cut faces into triangles."""

import numpy as np
from numpy import ndarray

from ...._indexing import lookup, members
from ...core import Rings, to_complex
from ._faces import Faces, dot, uniform


def polygons(rings: Rings) -> ndarray:
    """`(rings,)` shapely polygons, made valid where rounding has tangled them."""
    import shapely

    shapes = np.asarray(shapely.polygons(rings.outlines()))
    tangled = ~shapely.is_valid(shapes)
    shapes[tangled] = shapely.buffer(shapes[tangled], 0)
    return shapes


def outlines(shapes: ndarray, rings: Rings, ring: ndarray) -> tuple[ndarray, ndarray, ndarray]:
    """The corners of polygons that were made of points of the `rings`, one `ring` for each.

    Returns:
        The point at each corner, counter-clockwise, or -1 if it is none; its polygon; the sizes.
    """
    import shapely

    xy, shape = shapely.get_coordinates(shapely.orient_polygons(shapes), return_index=True)
    open_ = np.diff(shape, append=-1) == 0
    z, shape = to_complex(xy[open_].T), shape[open_]
    place = np.unique(np.append(rings.z[rings.vertex], z), return_inverse=True)[1]
    keys = np.append(rings.cell, ring[shape]) << 32 | place
    found = lookup(keys[: len(rings.vertex)], keys[len(rings.vertex) :])
    sizes = np.bincount(shape, minlength=len(shapes))
    return np.where(found < 0, -1, rings.vertex[found]), shape, sizes


def triangles(faces: Faces, strict: bool = False) -> tuple[ndarray, ndarray]:
    """`(n, 3)` vertices of triangles that tile the faces, and the face of each, ascending.

    Args:
        strict: Whether flat triangles, on three vertices in a row, must be avoided.
    """
    first = faces.offsets[faces.cell]
    inner = np.flatnonzero((np.arange(len(first)) > first) & (faces.following > first))
    face = faces.cell[inner]
    found = np.column_stack([faces.vertex[first[inner]], faces.vertex[inner], faces.head[inner]])
    a, b, c = faces.z[found.T]
    share = dot(np.cross(b - a, c - a), faces.normals[face])
    folded = np.unique(face[share < (1e-6 if strict else -1e-12) * faces.areas[face]])
    if not len(folded):
        return found, face
    import shapely

    rings = faces.flattened(folded)
    cut = shapely.constrained_delaunay_triangles(polygons(rings))
    parts, ring = shapely.get_parts(cut, return_index=True)
    corner = outlines(parts, rings, ring)[0].reshape(-1, 3)
    # A face that rounding has tangled keeps its fan.
    sound = np.bincount(ring, corner.min(axis=1) >= 0, len(folded)) == rings.sizes - 2
    vertex = faces.vertex[members(faces.offsets, folded)[0]]
    found[np.isin(face, folded[sound])] = vertex[corner[sound[ring]]]
    return found, face


def fans(faces: Faces, which: ndarray) -> tuple[Faces, ndarray]:
    """Triangles about the mean of each face's vertices, and the face of each.

    A face that is not star-shaped about its mean is cut between its own vertices.
    """
    some = faces.take(which)
    shares = dot(some.fan, some.normals[some.cell])
    star = some.greatest(-shares / np.maximum(some.lengths, 1e-300)) < -1e-6 * some.widths
    corners = np.flatnonzero(star[some.cell])
    apex = len(faces.z) + np.cumsum(star) - 1
    fan = np.column_stack([some.vertex[corners], some.head[corners], apex[some.cell[corners]]])
    rest, face = triangles(some.take(np.flatnonzero(~star)), strict=True)
    pieces = uniform(np.vstack([faces.z, some.means[star]]), np.vstack([fan, rest]))
    return pieces, np.append(which[some.cell[corners]], which[~star][face])


def inner_points(faces: Faces) -> ndarray:
    """`(faces, 3)`, a point well inside each face, and on no line of symmetry."""
    found, face = triangles(faces)
    a, b, c = faces.z[found.T]
    order = np.lexsort((dot(np.cross(b - a, c - a), faces.normals[face]), face))
    largest = order[np.diff(face[order], append=-1) != 0]
    return (a + 0.3183 * (b - a) + 0.2718 * (c - a))[largest]

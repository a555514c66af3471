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


def outlines(
    shapes: ndarray, owner: ndarray, z: ndarray, group: ndarray
) -> tuple[ndarray, ndarray]:
    """The counter-clockwise corners of polygons without holes, as indices of points, and the sizes.

    Each polygon was made of those complex points `z` whose `group` is its `owner`. Any other
    corner gets -1.
    """
    import shapely

    xy, shape = shapely.get_coordinates(shapely.orient_polygons(shapes), return_index=True)
    inner = np.diff(shape, append=-1) == 0
    place = np.unique(np.append(z, to_complex(xy[inner].T)), return_inverse=True)[1]
    keys = np.append(group, owner[shape[inner]]) << 32 | place
    return lookup(keys[: len(z)], keys[len(z) :]), np.bincount(shape[inner], minlength=len(shapes))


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
    corner = outlines(parts, ring, rings.z, rings.cell)[0].reshape(-1, 3)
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

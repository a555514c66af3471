"""Find the outer faces that lie against each other."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._indexing import members, offsets_of
from ..core import BoxTree, Faces, boxes_of, dot, in_chunks, polygons, prevailing_axes

# Faces lie against each other if they come within this share of their width,
NEAR = 0.02
# and are nowhere further apart than this share.
APART = 0.3


class Contacts(NamedTuple):
    """Pairs of faces that look at each other, the wider one first.

    Attributes:
        flush: Whether they lie in one plane.
        within: Whether most of the second lies on the first.
    """

    a: ndarray
    b: ndarray
    flush: ndarray
    within: ndarray

    def only(self, which: ndarray) -> "Contacts":
        """Those that a mask keeps."""
        return Contacts(*(each[which] for each in self))


def neighbours(faces: Faces, margin: ndarray) -> Iterator[tuple[ndarray, ndarray]]:
    """Yield the pairs of faces whose boxes meet, the wider one first, a chunk at a time."""
    x = (faces.z[faces.vertex] - faces.means[0]) @ prevailing_axes(faces)
    boxes, rank = boxes_of(x, faces.offsets, margin), np.argsort(np.argsort(faces.widths))
    for a, b in BoxTree(boxes).meeting(boxes):
        a, b = a[rank[a] > rank[b]], b[rank[a] > rank[b]]
        for chunk in in_chunks(faces.sizes[a] + faces.sizes[b]):
            yield a[chunk], b[chunk]


def extents(faces: Faces, which: ndarray, origins: ndarray, axes: ndarray) -> ndarray:
    """`(2, n)`, from where to where each of some faces reaches along an axis of its own."""
    corners, place = members(faces.offsets, which)
    along = dot(faces.z[faces.vertex[corners]] - origins[place], axes[place])
    starts = offsets_of(faces.sizes[which])[:-1]
    return np.array([f.reduceat(along, starts) for f in (np.minimum, np.maximum)])


def shared_areas(faces: Faces, a: ndarray, b: ndarray, slack: ndarray) -> ndarray:
    """The area of each face `a` that the face `b` covers, or 0 if that is a mere sliver."""
    areas, origins, normals = np.zeros(len(a)), faces.means[a], faces.normals[a]
    across = faces.means[b] - origins
    across -= dot(across, normals)[:, None] * normals
    depth = extents(faces, a, origins, across)[1] - extents(faces, b, origins, across)[0]
    left = np.flatnonzero(depth >= slack * np.sqrt(dot(across, across)))
    if len(left):
        import shapely

        a, b = a[left], b[left]
        both = shapely.intersection(*(polygons(faces.flattened(each, a)) for each in (a, b)))
        area = shapely.area(both)
        areas[left] = area * (2 * area > slack[left] * shapely.length(both))
    return areas


def contacts(faces: Faces, cell: ndarray, widths: ndarray, tolerance: ndarray) -> Contacts:
    """The contacts among outer faces, given the `cell` of each and its width."""
    size = np.minimum(faces.widths, 2 * widths)
    found = [Contacts(*np.empty((2, 0), dtype=int), *np.empty((2, 0), dtype=bool))]
    for a, b in neighbours(faces, tolerance + faces.warps + NEAR * size):
        facing = (dot(faces.normals[a], faces.normals[b]) < -0.5) & (cell[a] != cell[b])
        if not facing.any():
            continue
        a, b = a[facing], b[facing]
        slack, width = np.minimum(tolerance[a], tolerance[b]), np.minimum(size[a], size[b])
        low, high = extents(faces, b, faces.means[a], faces.normals[a])
        gap, bend = np.maximum(-low, high), 2 * (faces.warps[a] + faces.warps[b]) + 3 * slack
        near = (low <= NEAR * width + bend) & (gap <= APART * width + bend)
        # The two sides of a thin body look away from each other.
        near &= low + high >= -np.minimum(2 * bend, np.minimum(widths[a], widths[b]))
        flush = np.maximum(gap, faces.warps[a]) <= 3 * slack
        if near.any():
            a, b = a[near], b[near]
            area = shared_areas(faces, a, b, slack[near])
            found.append(Contacts(a, b, flush[near], area > faces.areas[b] / 2).only(area > 0))
    return Contacts(*map(np.concatenate, zip(*found)))

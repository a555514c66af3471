"""Refuse polyhedra that overlap.

Cells of positive volume that pair up at their faces cover each point as often as the outer surface
winds round it, so only that surface needs a look.
"""

from typing import NoReturn

import numpy as np
from numpy import ndarray

from ...._indexing import members
from ....errors import MeshError
from ...core import to_real
from ..core import Faces, Locator, Solid, dot, inner_points, polygons, where
from ._contacts import extents, neighbours, shared_areas

_SAMPLES = 200


def check_overlap(solid: Solid, tolerance: ndarray) -> None:
    """Refuse outer faces that cross, lie on each other the same way up, or lie in a cell."""
    outer = solid.outer
    faces, cell = solid.faces.take(outer), solid.f2t[0, outer]
    tolerance = 3 * tolerance[outer] + faces.warps
    for a, b in neighbours(faces, tolerance):
        slack = np.maximum(tolerance[a], tolerance[b])
        level = np.abs(extents(faces, b, faces.means[a], faces.normals[a])).max(axis=0) <= slack
        alike = np.flatnonzero(level & (dot(faces.normals[a], faces.normals[b]) > 0))
        if len(alike) and (areas := shared_areas(faces, a[alike], b[alike], slack[alike])).any():
            pair = alike[areas.argmax()]
            _refuse(cell[a[pair]], cell[b[pair]], faces.means[b[pair]])
        for host, guest in ((a, b), (b, a)):
            pair, x = _piercings(faces, host[~level], guest[~level], slack[~level])
            if len(pair):
                _refuse(cell[a[~level][pair[0]]], cell[b[~level][pair[0]]], x[0])
    locator, x = Locator(solid), inner_points(faces)
    for face, other in locator.candidates(x):
        face, other = face[other != cell[face]], other[other != cell[face]]
        if len(face) and (deep := locator.distances(x[face], other) < -tolerance[face]).any():
            _refuse(cell[face[deep][0]], other[deep][0], x[face[deep][0]])


def check_heaps(solid: Solid) -> None:
    """Refuse cells that lie in a heap, in which the search for contacts would take very long."""
    outer = solid.outer
    if len(outer) < 2 * _SAMPLES:
        return
    some = np.random.default_rng(0).choice(outer, _SAMPLES)
    faces = solid.faces.take(some)
    depth = np.minimum(faces.widths, solid.widths[solid.f2t[0, some]]) / 4
    x = inner_points(faces) - depth[:, None] * faces.normals
    bend = 2 * np.maximum.reduceat(solid.faces.warps[solid.sides[0]], solid.offsets[:-1])
    locator, holder = Locator(solid), np.full(len(x), -1)
    for point, cell in locator.candidates(x):
        deep = locator.distances(x[point], cell) < -depth[point] / 2 - bend[cell]
        point, cell = point[deep], cell[deep]
        holder[point] = np.where(holder[point] < 0, cell, holder[point])
        if (second := np.flatnonzero(holder[point] != cell)).size:
            _refuse(holder[point[second[0]]], cell[second[0]], x[point[second[0]]])


def _piercings(faces: Faces, a: ndarray, b: ndarray, slack: ndarray) -> tuple[ndarray, ndarray]:
    """The pairs in which an edge of `b` goes through the inside of `a`, and the points."""
    corners, pair = members(faces.offsets, b)
    ends = faces.z[np.array([faces.vertex[corners], faces.head[corners]])]
    h = np.array([faces.heights(end, a[pair]) for end in ends])
    through = (h.min(axis=0) < -slack[pair]) & (h.max(axis=0) > slack[pair])
    pair, (tail, head), h = pair[through], ends[:, through], h[:, through]
    x = tail + (h[0] / (h[0] - h[1]))[:, None] * (head - tail)
    if not len(pair):
        return pair, x
    import shapely

    hosts, host = np.unique(a[pair], return_inverse=True)
    shapes, xy = polygons(faces.flattened(hosts))[host], to_real(faces.in_plane(x, a[pair]))
    inside = np.flatnonzero(shapely.contains_xy(shapes, *xy))
    depth = shapely.distance(shapely.boundary(shapes[inside]), shapely.points(xy.T[inside]))
    # An edge that grazes the plane meets it at an uncertain place.
    grazing = np.linalg.norm(head - tail, axis=1) / np.abs(h[0] - h[1])
    inside = inside[depth > (slack[pair] * grazing)[inside]]
    return pair[inside], x[inside]


def _refuse(first: int, second: int, x: ndarray) -> NoReturn:
    if first == second:
        raise MeshError(f"Cell {first} passes through itself near {where(x)}. Unfold it.")
    raise MeshError(
        f"Cells {min(first, second)} and {max(first, second)} overlap near {where(x)}. Remove one, "
        "or give the two the same vertices where they are meant to meet."
    )

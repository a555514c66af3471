"""Find the polyhedron that holds a point."""

from collections.abc import Iterator

import numpy as np
from numpy import ndarray

from ...._indexing import least_per_group, members, offsets_of
from ...core import EPS
from ._boxes import BoxTree, boxes_of, in_chunks, prevailing_axes
from ._faces import dot, norm
from ._solid import Solid
from ._triangles import triangles


class Locator:
    """A tree of the cells' bounding boxes, and exact tests for the cells it suggests."""

    def __init__(self, solid: Solid) -> None:
        faces, self.solid = solid.faces, solid
        self.reach = 1e-9 * np.ptp(faces.z, axis=0).max() + 8 * EPS * np.abs(faces.z).max()
        self.origin, self.axes = faces.z[faces.vertex[0]], prevailing_axes(faces)
        x = (faces.z - self.origin) @ self.axes
        boxes = boxes_of(x[faces.vertex], faces.offsets, 2 * self.reach)
        self.tree = BoxTree(np.maximum.reduceat(boxes[solid.sides[0]], solid.offsets[:-1]))

    def __call__(self, x: ndarray) -> ndarray:
        """`(n,)`, the cell of each of the `(n, 3)` points, or -1."""
        found = np.full(len(x), -1)
        left = np.flatnonzero((np.abs(x) < 1e100).all(axis=1))
        # Behind all faces is inside, which settles convex cells.
        for point, cell in self.candidates(x[left]):
            inside = self._heights(x[left[point]], cell) <= 0
            found[left[point[inside]]] = cell[inside]
        left, best = left[found[left] < 0], np.full(len(x), self.reach)
        for point, cell in self.candidates(x[left]):
            distance = self.distances(x[left[point]], cell)
            nearest = least_per_group(point, distance)
            nearest = nearest[distance[nearest] <= best[left[point[nearest]]]]
            point = left[point[nearest]]
            found[point], best[point] = cell[nearest], distance[nearest]
        return found

    def candidates(self, x: ndarray) -> Iterator[tuple[ndarray, ndarray]]:
        """Yield pairs of a point and a cell whose box holds it, a chunk at a time."""
        x = (x - self.origin) @ self.axes
        for point, cell in self.tree.meeting(np.hstack([-x, x])):
            for chunk in in_chunks(4 * (self.solid.offsets[cell + 1] - self.solid.offsets[cell])):
                yield point[chunk], cell[chunk]

    def _heights(self, x: ndarray, cells: ndarray) -> ndarray:
        """How far each point is above the planes of its cell's faces at most."""
        solid = self.solid
        side, point = members(solid.offsets, cells)
        face, row = solid.sides[0][side], solid.sides[1][side]
        heights = solid.faces.heights(x[point], face) * (1 - 2 * row)
        return np.maximum.reduceat(heights, np.flatnonzero(np.diff(point, prepend=-1)))

    def distances(self, x: ndarray, cells: ndarray) -> ndarray:
        """The distance from each point to its cell's surface, negative inside."""
        solid = self.solid
        side, point = members(solid.offsets, cells)
        used, face = np.unique(solid.sides[0][side], return_inverse=True)
        found, owner = triangles(solid.faces.take(used))
        triangle, place = members(offsets_of(np.bincount(owner)), face)
        point, sign = point[place], 1 - 2 * solid.sides[1][side[place]]
        corners = solid.faces.z[found[triangle].T] - x[point]
        steps = np.roll(corners, -1, axis=0) - corners
        normal, lengths = np.cross(steps[0], steps[1]), norm(corners)

        # The solid angles, after Van Oosterom and Strackee, add up to 4 pi inside.
        height = dot(corners[0], normal)
        cosines = dot(corners, np.roll(corners, -1, axis=0)) * np.roll(lengths, 1, axis=0)
        angles = sign * np.arctan2(height, lengths.prod(axis=0) + cosines.sum(axis=0))
        along = (-dot(corners, steps) / np.maximum(dot(steps, steps), 1e-300)).clip(0, 1)
        distance = norm(corners + along[..., None] * steps).min(axis=0)
        area = norm(normal)
        over = (dot(np.cross(corners, steps), normal) > 0).all(axis=0)
        over &= area > 1e-12 * dot(steps[0], steps[0])
        distance[over] = np.abs(height[over]) / area[over]
        distance = np.minimum.reduceat(distance, np.flatnonzero(np.diff(point, prepend=-1)))
        return np.where(np.bincount(point, angles) > np.pi, -distance, distance)

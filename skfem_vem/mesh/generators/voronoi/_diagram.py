"""The Voronoi diagram of seeds in the unit box."""

import numpy as np
from numpy import ndarray
from scipy.spatial import cKDTree

from ...._indexing import components, offsets_of
from ...core import Rings, cross, dot, to_real
from ._delaunay import Triangulation

# Far enough to own no point of the box, these close the cells of all the seeds.
GUARDS = np.array([2 + 2.1j, -2.2 + 2j, -2 - 2.3j, 2.4 - 2j])


class Diagram:
    """Delaunay triangles and their circumcentres, which are the Voronoi vertices.

    Attributes:
        z: `(n + 4,)`, the seeds and then the guards.
        triangles: `(m, 3)`, counter-clockwise.
        centres: `(m,)`.
    """

    def __init__(self, seeds: ndarray) -> None:
        self.n = len(seeds)
        self._delaunay = Triangulation(np.concatenate([seeds, GUARDS]))
        self._update()

    def move(self, seeds: ndarray) -> None:
        """Follow the seeds a short way, which is faster than making a new diagram."""
        self._delaunay.move(np.concatenate([seeds, GUARDS]))
        self._update()

    def _update(self) -> None:
        self.z, self.triangles = self._delaunay.z, self._delaunay.triangles
        # The guards would stretch the boxes of the tree, which slows the search in a thin domain.
        self._tree = cKDTree(to_real(self.z[: self.n]).T, balanced_tree=False)
        a, b, c = self.z[self.triangles.T]
        b, c = b - a, c - a
        self.centres = a + 0.5j * (dot(c, c) * b - dot(b, b) * c) / cross(b, c)

    def owner(self, z: ndarray) -> ndarray:
        """`(k,)`, the seed nearest to each point."""
        return self._tree.query(to_real(z).T)[1]

    def trace(self, a: ndarray, b: ndarray) -> tuple[list[ndarray], list[ndarray]]:
        """Cut the segments from `a` to `b` where they pass from cell to cell.

        Returns:
            The pieces as `[start, end, cell]` and the cuts as `[point, cell left, cell entered]`.
        """
        i, j = self.owner(a), self.owner(b)
        pieces, cuts = [], []
        while len(a):
            whole = i == j
            pieces.append((a[whole], b[whole], i[whole]))
            a, b, i, j = a[~whole], b[~whole], i[~whole], j[~whole]
            gap, middle = self.z[j] - self.z[i], (self.z[i] + self.z[j]) / 2
            along = dot(middle - a, gap) / np.maximum(dot(b - a, gap), 1e-300)
            q = a + along.clip(0, 1) * (b - a)
            k = self.owner(q)
            # Unless a third seed is nearer, the bisector is where the two cells meet.
            cut = np.abs(q - self.z[k]) >= np.abs(q - self.z[[i, j]]).min(axis=0) * (1 - 1e-9)
            cuts.append((q[cut], i[cut], j[cut]))
            a, b = np.concatenate([a, q]), np.concatenate([q, b])
            i, j = (
                np.concatenate([i, np.where(cut, j, k)]),
                np.concatenate([np.where(cut, i, k), j]),
            )
        return [*map(np.concatenate, zip(*pieces))], [*map(np.concatenate, zip(*cuts))]

    def cells(self) -> Rings:
        """The whole cell of each seed."""
        seed, ahead = self.triangles.ravel(), self.triangles[:, [1, 2, 0]].ravel()
        order = np.lexsort((np.angle(self.z[ahead] - self.z[seed]), seed))
        order = order[seed[order] < self.n]
        # Four seeds on a circle give one vertex twice.
        twin = self._delaunay.twin
        side = np.flatnonzero(twin >= 0)
        triangle, other = side // 3, twin[side] // 3
        spacing = np.abs(self.z[ahead] - self.z[seed]).reshape(-1, 3).min(axis=1)
        same = np.abs(self.centres[triangle] - self.centres[other]) < 1e-6 * spacing[triangle]
        label = components(len(self.centres), triangle[same], other[same])
        z = self.centres[np.unique(label, return_index=True)[1]]
        return Rings(z, label[order // 3], offsets_of(np.bincount(seed[order]))).without_repeats()

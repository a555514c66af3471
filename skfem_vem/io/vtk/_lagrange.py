"""The order of the nodes in VTK's Lagrange simplices."""

import numpy as np
from numpy import ndarray

_EDGES = {3: [(0, 1), (1, 2), (2, 0)], 4: [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]}
_FACES = {3: [], 4: [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]]}


def lagrange_indices(order: int, corners: int) -> ndarray:
    """`(nodes, corners)` barycentric indices: corners, edges, faces, then the simplex inside."""
    if order <= 0:
        return np.zeros((1 if order == 0 else 0, corners), int)
    unit, steps = np.eye(corners, dtype=int), np.arange(1, order)[:, None]
    edges = [(order - steps) * unit[i] + steps * unit[j] for i, j in _EDGES[corners]]
    faces = [(lagrange_indices(order - 3, 3) + 1) @ unit[face] for face in _FACES[corners]]
    return np.vstack([order * unit, *edges, *faces, lagrange_indices(order - corners, corners) + 1])

"""The side from which a named curve inside the mesh is seen, which fixes its normal.

As in scikit-fem, that is the left of each segment as Gmsh directs it.
"""

from collections.abc import Mapping

import numpy as np
from numpy import ndarray
from scipy.spatial import KDTree
from skfem.generic_utils import OrientedBoundary

from ..mesh import MeshPoly


def directed(p: ndarray, pairs: ndarray, inside: ndarray) -> ndarray:
    """Turn the vertex pairs `(2, n)` so that the points `inside` `(2, n)` are on their left."""
    along, across = p[:2, pairs[1]] - p[:2, pairs[0]], inside[:2] - p[:2, pairs[0]]
    return np.where(along[0] * across[1] >= along[1] * across[0], pairs, pairs[::-1])


def with_sides(mesh: MeshPoly, p: ndarray, boundaries: Mapping[str, ndarray]) -> MeshPoly:
    """Orient interior facets like the pairs of points `p` from which the mesh was made."""
    topology, oriented = mesh.topology, {}
    for name, facets in (mesh.boundaries or {}).items():
        corners, opposite = topology.facet_corners[:, facets]
        if (opposite < 0).all():
            continue
        # Mending may have renumbered the vertices, so segments are matched by position.
        ends = mesh.p[:, topology.vertex[np.array([corners, topology.following[corners]])]]
        given = p[:2, boundaries[name]]
        given = given[:, :, KDTree(given.mean(axis=1).T).query(ends.mean(axis=1).T)[1]]
        against = (np.diff(given, axis=1) * np.diff(ends, axis=1)).sum(axis=(0, 1)) < 0
        if (side := against & (opposite >= 0)).any():
            oriented[name] = OrientedBoundary(facets, side.astype(int))
    return mesh.with_boundaries(oriented) if oriented else mesh

"""Between meshes of other libraries, the arrays of `io`, and named facets."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import skfem
from numpy import ndarray
from skfem.generic_utils import OrientedBoundary
from skfem.mesh.mesh_dg import MeshDG

from ..errors import MeshError
from .core import Topology

if TYPE_CHECKING:
    import meshio

    from ..io import MeshArrays


def arrays_of(m: "skfem.Mesh | meshio.Mesh") -> "MeshArrays":
    """The cells and names of a mesh. A curved cell becomes the polygon of its corners."""
    if isinstance(m, skfem.Mesh):
        return _from_skfem(m)
    import meshio

    from ..io import meshio_arrays

    if isinstance(m, meshio.Mesh):
        return meshio_arrays(m)
    raise TypeError(
        f"expected a scikit-fem or meshio mesh, got {type(m).__name__}; "
        "use MeshPoly.load(path) for a file, or MeshPoly(p, cells) for arrays"
    )


def _from_skfem(m: skfem.Mesh) -> "MeshArrays":
    from ..io import ONLY_PLANE, MeshArrays, directed

    if m.refdom.dim() != 2:
        raise MeshError(f"{type(m).__name__} is a {m.refdom.dim()}D mesh; {ONLY_PLANE}")
    if isinstance(m, MeshDG):
        raise MeshError(f"{type(m).__name__} is periodic or discontinuous; pass the plain mesh")
    size = m.refdom.nnodes
    t, boundaries = m.t[:size].astype(np.int64), {}
    for name, named in (m.boundaries or {}).items():
        facets, side = np.asarray(named, dtype=np.int64), getattr(named, "ori", None)
        cells = m.f2t[0 if side is None else side, facets]
        boundaries[name] = directed(m.p, m.facets[:, facets], m.p[:, t[:, cells]].mean(axis=1))
    offsets = size * np.arange(m.nelements + 1)
    return MeshArrays(m.p, t.T.ravel(), offsets, boundaries, m.subdomains or {})


def oriented_like(
    source: "MeshArrays", p: ndarray, topology: Topology, boundaries: Mapping[str, ndarray]
) -> dict[str, ndarray]:
    """The named curves inside a mesh that its `source` sees from the side of `f2t[1]`.

    The side fixes the normal. As in scikit-fem, it is the left of each segment as Gmsh directs it.
    """
    from scipy.spatial import KDTree

    oriented: dict[str, ndarray] = {}
    for name, facets in boundaries.items():
        inner = topology.f2t[1, facets] >= 0
        if not inner.any():
            continue
        # Mending may have renumbered the vertices, so segments are matched by position.
        ends = p[:, topology.facet_ends(facets)]
        given = source.p[:2, source.boundaries[name]]
        given = given[:, :, KDTree(given.mean(axis=1).T).query(ends.mean(axis=1).T)[1]]
        against = (np.diff(given, axis=1) * np.diff(ends, axis=1)).sum(axis=(0, 1)) < 0
        if (side := against & inner).any():
            oriented[name] = OrientedBoundary(facets, side.astype(int))
    return oriented

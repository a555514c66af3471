"""Meshes whose boundaries are facet numbers, as scikit-fem has them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import skfem
from numpy import ndarray
from skfem.mesh.mesh_dg import MeshDG

from ..._indexing import edge_keys, least_per_group, offsets_of, successors
from ...errors import MeshError
from ..common import ONLY_PLANE, Contents, MeshArrays, whole


def skfem_contents(m: skfem.Mesh) -> Contents:
    """The cells and names of a mesh, and the cell that comes first at each facet."""
    if m.refdom.dim() != 2:
        raise MeshError(f"{type(m).__name__} is a {m.refdom.dim()}D mesh; {ONLY_PLANE}")
    if isinstance(m, MeshDG):
        raise MeshError(f"{type(m).__name__} is periodic or discontinuous; pass the plain mesh")
    boundaries = m.boundaries or {}
    sides = {
        k: m.f2t[f.ori, f] for k, f in boundaries.items() if getattr(f, "ori", None) is not None
    }
    names = {"boundaries": boundaries, "subdomains": m.subdomains, "sides": sides}
    found = dict_contents({"p": m.p.T, "t": m.t[: m.refdom.nnodes].T, **names})
    found.first = m.f2t[0]
    return found


def dict_contents(data: Mapping[str, Any]) -> Contents:
    """Read what `to_dict` gives, here or in scikit-fem. Points and cells have a row each."""
    if not isinstance(data, Mapping) or not {"p", "t"} <= data.keys():
        raise MeshError("expected the keys 'p' and 't' of a mesh's to_dict()")
    try:
        points, t = np.asarray(data["p"], dtype=float), data["t"]
        sizes = np.full(len(t), t.shape[1]) if hasattr(t, "shape") else np.array([*map(len, t)])
        vertex = whole(np.ravel(t) if hasattr(t, "shape") else np.concatenate(t), "'t'")
        names = [_named(data.get(key)) for key in ("boundaries", "subdomains", "sides")]
    except (TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
        raise MeshError(f"the points, cells and names must be lists of numbers ({error})") from None
    if points.shape[1:] != (2,):
        raise MeshError(f"the points have shape {points.shape}, not (n, 2); {ONLY_PLANE}")
    if vertex.ndim != 1 or not len(vertex) or sizes.min() < 3:
        raise MeshError("'t' must list at least three vertices for each cell")
    _check_range(vertex, len(points), "'t'")
    boundaries, subdomains, sides = names
    mesh = MeshArrays(points.T, vertex, offsets_of(sizes), boundaries, subdomains, data.get("box"))
    found = Contents(mesh, connected=True)
    if not boundaries and vertex.max() + 1 == len(points):
        return found

    cell, ends = np.repeat(np.arange(len(sizes)), sizes), mesh.sides()
    facet = np.unique(edge_keys(ends), return_inverse=True)[1]
    # scikit-fem sees a facet from the cell that lists it earliest, and then from the lower.
    seen = least_per_group(facet, np.arange(len(vertex)) - mesh.offsets[cell])
    other = least_per_group(facet, np.isin(np.arange(len(vertex)), seen))
    with np.errstate(all="ignore"):
        x, y = (points[vertex] - points[vertex[mesh.offsets[cell]]]).T
        ahead = successors(mesh.offsets)
        ends = np.where(np.bincount(cell, x * y[ahead] - y * x[ahead])[cell] < 0, ends[::-1], ends)
    for name, facets in boundaries.items():
        _check_range(facets, len(seen), repr(name))
        if (side := sides.get(name, cell[seen[facets]])).shape != facets.shape:
            raise MeshError(f"'sides' must hold a cell for each facet of {name!r}")
        boundaries[name] = ends[
            :, np.where(side == cell[seen[facets]], seen[facets], other[facets])
        ]
    # A quadratic mesh has a node for each facet after its vertices, and may have one for each cell.
    if len(points) - vertex.max() - 1 in (len(seen), len(seen) + len(sizes)):
        found.extra = np.array([cell, vertex.max() + 1 + facet])
    return found


def _named(given: Mapping[str, Any] | None) -> dict[str, ndarray]:
    # From Gmsh's files scikit-fem takes sets that are not cells, and groups without a name.
    kept = {k: np.asarray(v) for k, v in (given or {}).items() if not str(k).startswith("gmsh:")}
    return {
        "unnamed" if name is None else name: (
            np.flatnonzero(values) if values.dtype == bool else whole(values.ravel(), repr(name))
        )
        for name, values in kept.items()
    }


def _check_range(indices: ndarray, count: int, what: str) -> None:
    if len(bad := indices[(indices < 0) | (indices >= count)]):
        raise MeshError(f"{what} holds the index {bad[0]}, outside 0 to {count - 1}")

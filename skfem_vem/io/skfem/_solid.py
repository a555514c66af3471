"""scikit-fem's solid meshes, and the dictionaries of those and of polyhedra."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
import skfem
from numpy import ndarray

from ..._indexing import offsets_of
from ...errors import MeshError
from ..common import Contents, MeshArrays, marked_faces, numbered, whole
from ._names import check_range, named

_HEXAHEDRON = [0, 3, 6, 2, 1, 5, 7, 4]  # Gmsh's corners among scikit-fem's
_CLASSES = {
    4: (skfem.MeshTet1, skfem.MeshTet2),
    6: (skfem.MeshWedge1,),
    8: (skfem.MeshHex1, skfem.MeshHex2),
}


def solid_contents(
    m: skfem.Mesh, boundaries: Mapping[str, Any] | None, subdomains: Mapping[str, Any] | None
) -> Contents:
    """The cells of a solid mesh, with names for its facets and its cells."""
    count = m.refdom.nnodes
    corners = m.t[_HEXAHEDRON] if count == 8 else m.t[:count]
    faces: dict[str, ndarray] = {}
    offsets = count * np.arange(m.nelements + 1)
    mesh = MeshArrays(m.p, corners.T.ravel().astype(np.int64), offsets, faces, named(subdomains))
    found = Contents(mesh, connected=True)
    if len(more := m.dofs.element_dofs[count:]):
        found.extra = numbered(more.T.ravel(), np.full(m.nelements, len(more)))
    for name, facets in named(boundaries).items():
        check_range(facets, m.nfacets, repr(name))
        side = getattr((boundaries or {}).get(name), "ori", None)
        cells = m.f2t[0 if side is None else side, facets]
        cells = np.where(cells < 0, m.f2t[0, facets], cells)
        bits = np.zeros(m.nelements, np.int64)
        np.bitwise_or.at(bits, cells, 1 << (m.t2f[:, cells] == facets).argmax(axis=0))
        faces[name] = marked_faces(found, bits)
    return found


def solid_dict_contents(data: Mapping[str, Any]) -> Contents:
    """Read `p` and `t`, whose rows are the corners of scikit-fem's cells or lists of faces."""
    try:
        p, t = np.asarray(data["p"], dtype=float).T, data["t"]
        if np.ndim(t[0][0]):
            found = _polyhedra(p, t, data.get("boundaries") or {}, named(data.get("subdomains")))
            found.mesh = found.mesh._replace(box=data.get("box"))
            return found
        t = whole(np.asarray(t), "'t'").T
        boundaries, subdomains = named(data.get("boundaries")), named(data.get("subdomains"))
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError) as error:
        raise MeshError(f"the points, cells and names must be lists of numbers ({error})") from None
    if len(t) not in _CLASSES:
        raise MeshError(f"a cell in 't' must have 4, 6 or 8 corners, or list faces; found {len(t)}")
    check_range(t, p.shape[1], "'t'")
    # A quadratic mesh has further nodes after its vertices.
    meshes = [kind(p, t, validate=False) for kind in _CLASSES[len(t)]]
    m = next((each for each in meshes if p.shape[1] == each.dofs.N), meshes[0])
    return solid_contents(m, boundaries, subdomains)


def _polyhedra(
    p: ndarray, cells: Any, boundaries: Mapping[str, Any], subdomains: dict[str, ndarray]
) -> Contents:
    def flat(faces: Any, what: str) -> tuple[ndarray, ndarray]:
        sizes = np.fromiter(map(len, faces), np.int64)
        vertex = whole(np.fromiter(chain.from_iterable(faces), float), what)
        check_range(vertex, p.shape[1], what)
        return vertex, sizes

    counts = np.fromiter(map(len, cells), np.int64)
    vertex, sizes = flat(list(chain.from_iterable(cells)), "'t'")
    faces = {name: numbered(*flat(loops, repr(name))) for name, loops in boundaries.items()}
    mesh = MeshArrays(p, vertex, offsets_of(sizes)[offsets_of(counts)], faces, subdomains)
    return Contents(mesh, faces=numbered(sizes, counts), connected=True)

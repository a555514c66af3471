"""The fields by which the ranks' files of a saved mesh join up into that mesh again."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, ranges
from ._arrays import Contents, MeshArrays
from ._grid import Grid
from ._integers import whole
from ._native import BOX_FIELD, fits
from ._polyhedra import PolyhedraArrays
from ._solids import flattened

# Field data: the numbers in the whole mesh of the file's vertices and cells.
_VERTICES, _CELLS = "skfem_vem:share:vertices", "skfem_vem:share:cells"
# In the first file: the whole mesh's boundaries, by those numbers.
_BOUNDARY = "skfem_vem:share:boundary:"


class Share(NamedTuple):
    """Where the cells of one of `size` ranks lie in the `mesh`, which only the first needs."""

    rank: int
    size: int
    vertices: ndarray
    cells: ndarray
    mesh: MeshArrays | PolyhedraArrays | None

    def fields(self) -> dict[str, ndarray]:
        mesh = self.mesh
        mesh = flattened(mesh, None)[0] if isinstance(mesh, PolyhedraArrays) else mesh
        named = {} if mesh is None else {_BOUNDARY + k: v.T for k, v in mesh.boundaries.items()}
        fields = {_VERTICES: self.vertices[:, None], _CELLS: self.cells[:, None], **named}
        return {name: values.astype(np.int64) for name, values in fields.items()}


def reunited(grids: list[Grid], dim: int) -> Contents | None:
    """The mesh that the pieces were saved from, if all of them are there as they were saved."""
    if not all(_VERTICES in grid.fields and _CELLS in grid.fields for grid in grids):
        return None
    parts, fields = [grid.contents(dim) for grid in grids], grids[0].fields
    vertices, cells = (
        [whole(np.ravel(grid.fields[name]), name) for grid in grids] for name in (_VERTICES, _CELLS)
    )
    shapes = [(part.mesh.npoints, part.mesh.ncells) for part in parts]
    order = np.argsort(number := np.concatenate(cells))
    known, first = np.unique(np.concatenate(vertices), return_index=True)
    if (
        not all(part.sound for part in parts)
        or shapes != [(len(v), len(c)) for v, c in zip(vertices, cells)]
        or any((each != np.arange(len(each))).any() for each in (known, number[order]))
    ):
        return None

    sizes = np.concatenate([np.diff(part.mesh.offsets) for part in parts])
    corners = np.concatenate([v[part.mesh.vertex] for v, part in zip(vertices, parts)])
    faces = np.hstack([[c[part.faces[0]], part.faces[1]] for c, part in zip(cells, parts)])
    boundaries = {
        name.removeprefix(_BOUNDARY): whole(values, name)[: values.size // 2 * 2].reshape(-1, 2).T
        for name, values in fields.items()
        if name.startswith(_BOUNDARY)
    }
    subdomains = {
        name: np.sort(
            np.concatenate([c[p.mesh.subdomains.get(name, [])] for c, p in zip(cells, parts)])
        )
        for name in parts[0].mesh.subdomains
    }
    mesh = MeshArrays(
        np.hstack([part.mesh.p for part in parts])[:, first],
        corners[ranges(offsets_of(sizes)[order], sizes[order])],
        offsets_of(sizes[order]),
        boundaries,
        subdomains,
        fields.get(BOX_FIELD),
    )
    found = Contents(mesh, faces=faces[:, np.argsort(faces[0], kind="stable")], connected=True)
    found.point_data = _picked([part.point_data for part in parts], first)
    found.cell_data = _picked([part.cell_data for part in parts], order)
    return found if fits(found, boundaries, dim) else None


def _picked(data: list[Mapping[str, ndarray]], rows: ndarray) -> dict[str, ndarray]:
    shapes = [{name: values.shape[1:] for name, values in each.items()} for each in data]
    names = [name for name in data[0] if all(s.get(name) == shapes[0][name] for s in shapes)]
    return {name: np.concatenate([each[name] for each in data])[rows] for name in names}

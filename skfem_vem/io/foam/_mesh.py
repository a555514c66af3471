"""A mesh as OpenFOAM has it, and the steps from there to polyhedra or polygons."""

from dataclasses import dataclass, field

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, successors
from ...errors import MeshError
from ..common import Contents, Grid, join, other_class, picked

_ROUNDING = 2e-5  # of a difference of coordinates, which have six digits by default


@dataclass
class FoamMesh:
    """Faces whose normals leave their owners.

    Attributes:
        cells: `(2, faces)`, the owner and the neighbour, or -1.
        named: The faces of each patch and zone. `~i` is the face `i` the other way round.
        types: The type of each patch.
        zones: The cells of each zone.
    """

    points: ndarray
    vertex: ndarray
    offsets: ndarray
    cells: ndarray
    named: dict[str, ndarray] = field(default_factory=dict)
    types: dict[str, bytes] = field(default_factory=dict)
    zones: dict[str, ndarray] = field(default_factory=dict)

    def solid(self) -> Contents:
        """The cells with their faces."""
        side, face = np.nonzero(self.cells >= 0)
        order = np.lexsort((face, cell := self.cells[side, face]))
        vertex = picked(self.vertex, self.offsets, face[order], side[order] == 1)[1]
        sizes = np.diff(self.offsets)[face[order]]
        found = Grid.of_polyhedra(self.points, vertex, sizes, np.bincount(cell)).contents(3)
        boundaries = {name: self._loops(faces) for name, faces in self.named.items()}
        found.mesh = found.mesh._replace(boundaries=boundaries, subdomains=self.zones)
        return found

    def plane(self) -> Contents:
        """The polygons of a sheet that is one cell thick between patches of the type `empty`."""
        if b"wedge" in self.types.values():
            raise MeshError(
                "the case has wedge patches, so it is axisymmetric, which a plane mesh is not; "
                "use MeshPolyhedral for the wedge itself"
            )
        empty = [name for name, kind in self.types.items() if kind == b"empty"]
        ends = join(self.named[name] for name in empty)
        owner = self.cells[0, ends]
        if (wrong := np.bincount(owner, minlength=self.cells.max() + 1) != 2).any():
            raise MeshError(
                f"cell {wrong.argmax()} does not lie between two faces of patches of the type "
                f"'empty', so the case is 3D; {other_class(2)}"
            )
        pairs = ends[np.argsort(owner, kind="stable")]
        front, back = pairs[::2], pairs[1::2]
        axis, in_front = self._sheet(front, back)
        front = np.where(in_front[self.vertex[self.offsets[front]]], front, back)
        points = np.delete(self.points, axis, axis=1)
        grid = Grid.of_polygons(points, self._loops(front)[1], np.diff(self.offsets)[front])
        for name in (name for name in self.named if name not in empty):
            faces = self.named[name]
            face, vertex = self._loops(faces[~np.isin(np.maximum(faces, ~faces), ends)])
            following = vertex[successors(offsets_of(np.bincount(face)))]
            sides = np.array([vertex, following])[:, in_front[vertex] & in_front[following]]
            grid.curves[name] = sides[::-1] if axis == 1 else sides  # x and z turn about -y
        found = grid.contents()
        found.mesh = found.mesh._replace(subdomains=self.zones)
        return found

    def _loops(self, faces: ndarray) -> ndarray:
        return picked(self.vertex, self.offsets, np.maximum(faces, ~faces), faces < 0)

    def _sheet(self, one: ndarray, other: ndarray) -> tuple[int, ndarray]:
        """The axis across the sheet, and whether each point is on its lower side."""
        face, vertex = self._loops(np.r_[one, other])
        x, starts = self.points[vertex], offsets_of(np.bincount(face))[:-1]
        if not (np.abs(x) < 1e150).all():
            raise MeshError("some coordinates are NaN, infinite or huge")
        # The two faces of a straight prism have the same bounds, but for the thickness.
        bounds = np.array([np.minimum.reduceat(x, starts), np.maximum.reduceat(x, starts)])
        shift = np.abs(bounds[:, : len(one)] - bounds[:, len(one) :])
        axis = int(shift.sum(axis=(0, 1)).argmax())
        thickness, slack = np.ptp(x[:, axis]), _ROUNDING * np.abs(x).max(axis=0)
        shift[..., axis] -= thickness
        slack[axis] = min(slack[axis], thickness / 4)
        if (bent := (np.abs(shift) > slack).any(axis=(0, 2))).any() or not thickness:
            raise MeshError(
                f"cell {bent.argmax()} is not a straight prism between two planes across x, y or "
                "z; turn the case with transformPoints, or use MeshPolyhedral"
            )
        return axis, self.points[:, axis] < x[:, axis].min() + thickness / 2

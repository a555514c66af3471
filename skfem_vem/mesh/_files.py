"""A mesh of polygons to and from files, dictionaries and the meshes of other libraries."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, cast, overload

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ._convert import components_first, on_vertices
from ._polygons import PolygonStore

if TYPE_CHECKING:
    import meshio
    import skfem
    from typing_extensions import Self

FilePath = str | PathLike[str]


class PolygonFiles(PolygonStore):
    """The formats load on first use, to keep the import quick."""

    @classmethod
    def from_mesh(cls, m: "skfem.Mesh | meshio.Mesh | Self", merge: bool | None = None) -> "Self":
        """Convert a scikit-fem or meshio mesh, with its names. Curved cells keep their corners.

        Args:
            merge: Whether to merge coincident points. By default a scikit-fem mesh keeps its
                connectivity, with its numbers and its side of each facet, and others are merged.
        """
        from .. import io

        if isinstance(m, PolygonFiles):
            return cast("Self", m)
        found = io.convert(m)
        found.sound &= not merge
        return cls._from_contents(found, not found.connected if merge is None else merge)[0]

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Self":
        """The mesh of which `data` is the `to_dict()`, here or in scikit-fem."""
        from .. import io

        return cls._from_contents(io.dict_contents(data), merge=False)[0]

    @overload
    @classmethod
    def load(
        cls, path: FilePath, merge: bool = ..., return_data: Literal[False] = ...
    ) -> "Self": ...

    @overload
    @classmethod
    def load(
        cls, path: FilePath, merge: bool = ..., *, return_data: Literal[True]
    ) -> "tuple[Self, dict[str, ndarray], dict[str, ndarray]]": ...

    @classmethod
    def load(cls, path: FilePath, merge: bool = True, return_data: bool = False) -> Any:
        """Read a mesh file, with its names.

        Args:
            path: The extension gives the format.
            merge: `False` keeps coincident points apart. They always stay apart in a file that
                `save` wrote, and in scikit-fem's `.json` and `.npz`.
            return_data: Whether to return `(mesh, point_data, cell_data)`, with the file's arrays
                lined up with the mesh and laid out as `save` takes them.
        """
        from .. import io

        with io.naming(path):
            found = io.read(path, return_data)
            mesh, index = cls._from_contents(found, merge and not found.connected)
        if not return_data:
            return mesh
        return mesh, on_vertices(found.point_data, index), components_first(found.cell_data)

    def save(
        self,
        path: FilePath,
        point_data: Mapping[str, ArrayLike] | None = None,
        cell_data: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        """Write the mesh, its names, and named values on its vertices and cells.

        Vectors and tensors may have their components first or, as in scikit-fem, last.
        """
        from .. import io

        io.write(self._arrays(), path, point_data, cell_data)

    def to_dict(self) -> dict[str, Any]:
        """The mesh as lists, in scikit-fem's layout: `p` has a row a point, and `t` one a cell.

        Where named facets are inside, `sides` holds the cell from which each is seen.
        """
        data: dict[str, Any] = {"p": self.p.T.tolist(), "t": [cell.tolist() for cell in self.cells]}
        boundaries = self._boundaries | self._seam_names()
        for key, named in ("boundaries", boundaries), ("subdomains", self._subdomains):
            data[key] = {name: indices.tolist() for name, indices in named.items()} or None
        for name, facets in self._boundaries.items():
            if (self.topology.f2t[1, facets] >= 0).any():
                cells = self.f2t[getattr(facets, "ori", 0), facets]
                data.setdefault("sides", {})[name] = np.asarray(cells).tolist()
        if (box := self.box) is not None:
            data["box"] = box.tolist()
        return data

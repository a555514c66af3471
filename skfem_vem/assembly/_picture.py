"""The picture of a function on the cells of a basis, drawn from its values on small triangles."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray
from skfem import MeshTri

from .._inputs import whole_number
from ..drawing import colour_triangles
from ..mesh import MeshPolyhedral
from ._basis import BasisOnCells
from ._piecewise import InCells
from ._solid_picture import shade_solid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TRIANGLES = 60_000  # about as many as a picture has room for


def as_scalar(values: ndarray, component: Any = None) -> ndarray:
    """A scalar's values `(n,)`; of a vector or tensor, one component or the norm."""
    if np.iscomplexobj(values):
        raise TypeError("The function is complex. Plot its real or its imaginary part.")
    if values.ndim == 1:
        return values
    if component is None:
        return np.hypot.reduce(np.abs(values.reshape(-1, values.shape[-1])))
    return as_scalar(values[component])


def _tiling(basis: BasisOnCells, nrefs: int | None) -> tuple[ndarray, ndarray, ndarray]:
    """Points `(2, n)`, the cell of each, and triangles `(m, 3)` of them that tile the cells."""
    pieces, owners = [], []
    for _, local, rows in basis._parts:
        placed = local.cells.simplices[:, rows] + local.cells.center[:, rows, None, None]
        pieces.append(placed.reshape(2, -1, 3))
        owners.append(np.repeat(local.cells.index[rows], placed.shape[2]))
    return _split(np.hstack(pieces), np.concatenate(owners), basis.elem.degree, nrefs)


def _split(
    corners: ndarray, cells: ndarray, degree: int, nrefs: int | None
) -> tuple[ndarray, ndarray, ndarray]:
    """As `_tiling`, from triangles `(dim, m, 3)`. The small ones turn as the large ones do."""
    if nrefs is None:
        room = np.log(_TRIANGLES / len(cells)) / np.log(4)
        nrefs = int(np.clip(room, 0, 5)) if degree else 0
    reference = MeshTri.init_refdom().refined(whole_number(nrefs, "nrefs", 0, 8))
    s, t = reference.p
    points = (corners @ np.array([1 - s - t, s, t])).reshape(len(corners), -1)
    turned = np.linalg.det(np.diff(reference.p.T[reference.t.T], axis=1)) < 0
    pattern = np.where(turned, reference.t[::-1], reference.t).T
    triangles = (pattern + len(s) * np.arange(len(cells))[:, None, None]).reshape(-1, 3)
    return points, np.repeat(cells, len(s)), triangles


def shade(
    basis: BasisOnCells,
    function: InCells,
    ax: "Axes | None" = None,
    component: Any = None,
    nrefs: int | None = None,
    **kwargs: Any,
) -> "Axes":
    """Colour the cells of a `VemBasis` by a function of cells and points, as `visuals.plot`."""
    nrefs = kwargs.pop("Nrefs", nrefs)
    if isinstance(basis.mesh, MeshPolyhedral):
        return shade_solid(
            basis.mesh,
            basis._support,
            lambda cells, x: as_scalar(function(cells, x), component),
            partial(_split, degree=basis.elem.degree, nrefs=nrefs),
            ax=ax,
            **kwargs,
        )
    points, cells, triangles = _tiling(basis, nrefs)
    values = as_scalar(function(cells, points), component)
    return colour_triangles(basis.mesh, points, triangles, values, ax, **kwargs)


def sampled(basis: BasisOnCells, function: InCells, nrefs: int | None) -> tuple[MeshTri, ndarray]:
    """Unconnected triangles that tile the cells, and the function at their vertices."""
    if isinstance(basis.mesh, MeshPolyhedral):
        raise TypeError("A function in space has no graph. Use plot, with or without plane=.")
    points, cells, triangles = _tiling(basis, nrefs)
    return MeshTri(points, np.ascontiguousarray(triangles.T), validate=False), function(
        cells, points
    )

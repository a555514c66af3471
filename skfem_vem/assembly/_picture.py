"""The picture of a function on the cells of a basis, drawn from its values on small triangles."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray
from skfem import MeshTri

from .._inputs import whole_number
from ..drawing import axes_around
from ._basis import BasisOnCells
from ._piecewise import InCells

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TRIANGLES = 60_000  # about as many as a picture has room for


def as_scalar(values: ndarray, component: int | None = None) -> ndarray:
    """A scalar's values `(n,)`; of a vector `(dim, n)`, one component or the length."""
    if np.iscomplexobj(values):
        raise TypeError("The function is complex. Plot its real or its imaginary part.")
    if values.ndim == 1:
        return values
    return np.hypot.reduce(values) if component is None else values[component]


def _tiling(basis: BasisOnCells, nrefs: int | None) -> tuple[ndarray, ndarray, ndarray]:
    """Points `(2, n)`, the cell of each, and triangles `(m, 3)` of them that tile the cells."""
    pieces, owners = [], []
    for _, local, rows in basis._parts:
        placed = local.cells.simplices[:, rows] + local.cells.center[:, rows, None, None]
        pieces.append(placed.reshape(2, -1, 3))
        owners.append(np.repeat(local.cells.index[rows], placed.shape[2]))
    cells = np.concatenate(owners)
    if nrefs is None:
        room = np.log(_TRIANGLES / len(cells)) / np.log(4)
        nrefs = int(np.clip(room, 0, 5)) if basis.elem.degree else 0
    reference = MeshTri.init_refdom().refined(whole_number(nrefs, "nrefs", 0, 8))
    s, t = reference.p
    points = (np.hstack(pieces) @ np.array([1 - s - t, s, t])).reshape(2, -1)
    triangles = (reference.t.T + len(s) * np.arange(len(cells))[:, None, None]).reshape(-1, 3)
    return points, np.repeat(cells, len(s)), triangles


def shade(
    basis: BasisOnCells,
    function: InCells,
    ax: "Axes | None" = None,
    component: int | None = None,
    colorbar: bool | str = False,
    nrefs: int | None = None,
    **kwargs: Any,
) -> "Axes":
    """Colour the cells of a `VemBasis` by a function of cells and points, as `visuals.plot`."""
    points, cells, triangles = _tiling(basis, nrefs)
    values = as_scalar(function(cells, points), component)
    ax = axes_around(basis.mesh.p, ax)
    style: dict[str, Any] = {"shading": "gouraud", "rasterized": True, **kwargs}
    colours = ax.tripcolor(points[0], points[1], values, triangles=triangles, **style)
    if colorbar:
        bar = ax.figure.colorbar(colours, cax=ax.inset_axes((1.02, 0, 0.03, 1)))
        if isinstance(colorbar, str):
            bar.set_label(colorbar, parse_math=False, usetex=False)
    return basis.mesh.draw(ax=ax, boundaries_only=True)

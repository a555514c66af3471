"""Pictures of vector fields."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D
from numpy import ndarray
from numpy.ma import MaskedArray

from ..assembly import Piecewise, VemBasis
from ..mesh import Plane
from ._fields import flat_view, sample_grid


def _on_grid(
    basis: VemBasis, u: ndarray | Piecewise, count: int, ax: Axes | None, plane: Plane | None
) -> tuple[Axes, ndarray, MaskedArray]:
    if basis.elem.shape != (basis.mesh.dim(),):
        kind = "no plane vector" if basis.elem.shape else "scalar"
        raise ValueError(f"{basis.elem!r} is {kind}. Give a vector field, or use plot.")
    function = u if isinstance(u, Piecewise) else np.asarray(u)
    ax, mesh, evaluate, axes = flat_view(basis, function, ax, plane)
    return ax, *sample_grid(mesh, lambda x: axes.T @ evaluate(x), count)


def arrows(
    basis: VemBasis,
    u: ndarray,
    ax: Axes | None = None,
    count: int = 20,
    plane: Plane | None = None,
    **kwargs: Any,
) -> Axes:
    """Draw about `count`^2 arrows on a grid; `**kwargs` go to matplotlib's `quiver`.

    Polyhedra need a `plane=(normal, point)`, and the part of the field along it is drawn.
    """
    ax, grid, values = _on_grid(basis, u, count, ax, plane)
    if values.any():
        ax.quiver(*grid, *values, **{"pivot": "middle", **kwargs})
    return ax


def streamlines(
    basis: VemBasis,
    u: ndarray | Piecewise,
    ax: Axes | None = None,
    plane: Plane | None = None,
    **kwargs: Any,
) -> Axes:
    """Draw streamlines that stop at holes; `**kwargs` go to matplotlib's `streamplot`.

    Polyhedra need a `plane=(normal, point)`, and the lines follow the part of the field along it.
    """
    ax, grid, values = _on_grid(basis, u, 250, ax, plane)
    # Matplotlib rejects a grid far from the origin as uneven, so draw a shifted one.
    corner = grid[:, :1, :1]
    x, y = (np.linspace(0, np.ptp(along), n) for along, n in zip(grid, grid.shape[:0:-1]))
    shift = Affine2D().translate(*corner.ravel()) + ax.transData
    if "start_points" in kwargs:
        kwargs["start_points"] = np.asarray(kwargs["start_points"]) - corner.ravel()
    density = np.clip(np.array(grid.shape[:0:-1]) / 250, 0.3, 3)
    style = {"color": "black", "linewidth": 0.6, "arrowsize": 0.7, "density": density}
    limits = ax.get_xlim(), ax.get_ylim()
    ax.streamplot(x, y, values[0], values[1], transform=shift, **{**style, **kwargs})
    ax.set(xlim=limits[0], ylim=limits[1])
    return ax

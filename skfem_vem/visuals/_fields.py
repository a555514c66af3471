"""Pictures of scalar quantities."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy import ndarray
from numpy.ma import MaskedArray
from numpy.typing import ArrayLike

from ..assembly import VemBasis, as_scalar, shade
from ..drawing import axes_around, new_axes
from ..element import ElementPolyDG
from ..mesh import MeshPoly


def plot(
    basis: VemBasis | MeshPoly,
    x: ndarray,
    ax: Axes | None = None,
    component: int | None = None,
    **kwargs: Any,
) -> Axes:
    """Colour the mesh by a function, sampled finely enough to look smooth inside each cell.

    Args:
        basis: a `VemBasis`; or a mesh, if `x` has one value a cell.
        x: the degrees of freedom.
        component: of a vector; by default its length is shown.
        **kwargs: `colorbar` (true, or its label), `nrefs` (how often to split the cells), and
            what matplotlib's `tripcolor` takes.
    """
    if isinstance(basis, MeshPoly):
        basis = VemBasis(basis, ElementPolyDG(0))
    return shade(basis, basis.piecewise(x).in_cells, ax, component, **kwargs)


def contour(
    basis: VemBasis,
    function: Callable[[ndarray], ndarray] | ndarray,
    ax: Axes | None = None,
    **kwargs: Any,
) -> Axes:
    """Draw level lines of a vector of degrees of freedom, or of a callable of points.

    With `flow.stream_function` they are exact streamlines. `**kwargs` go to matplotlib's
    `contour`.
    """
    ax = axes_around(basis.mesh.p, ax)
    evaluate = function if callable(function) else basis.interpolator(function)
    grid, values = sample_grid(basis.mesh, lambda x: as_scalar(evaluate(x)), 400)
    style = {} if "cmap" in kwargs else {"colors": "black"}
    ax.contour(*grid, values, **{"linewidths": 0.6, "linestyles": "solid", **style, **kwargs})
    return ax


def sample_grid(
    mesh: MeshPoly, function: Callable[[ndarray], ndarray], count: int
) -> tuple[ndarray, MaskedArray]:
    """A grid `(2, rows, columns)` of about `count`^2 points, and values masked off the mesh."""
    low, high = mesh.p.min(axis=1), mesh.p.max(axis=1)
    counts = np.clip(count * (high - low) / np.sqrt(np.prod(high - low)), 3, 10 * count).astype(int)
    grid = np.array(np.meshgrid(*map(np.linspace, low, high, counts)))
    inside = (mesh.locate(grid.reshape(2, -1)) >= 0).reshape(grid.shape[1:])
    known = function(grid[:, inside])
    # Zeros, since matplotlib computes under a mask.
    values = np.ma.array(np.zeros(known.shape[:-1] + inside.shape), mask=True)
    values[..., inside] = known
    return grid, values


def profile(
    basis: VemBasis,
    x: ndarray,
    start: ArrayLike,
    end: ArrayLike,
    ax: Axes | None = None,
    component: int | None = None,
    points: int = 400,
    **kwargs: Any,
) -> Axes:
    """Plot a function against the distance along a line, with gaps outside the mesh.

    Args:
        start, end: the ends of the line.
        component: of a vector; by default its length is shown.
        **kwargs: passed to matplotlib's `plot`.
    """
    line = np.linspace(np.asarray(start, float), np.asarray(end, float), points, axis=1)
    values = as_scalar(basis.interpolator(x, fill_value=np.nan)(line), component)
    if np.isnan(values).all():
        raise ValueError(
            f"The line from {start!s} to {end!s} misses the mesh. Choose one that crosses it."
        )
    ax = new_axes() if ax is None else ax
    ax.plot(np.hypot(*(line - line[:, :1])), values, **kwargs)
    return ax

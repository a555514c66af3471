"""Pictures of scalar quantities."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.tri import Triangulation
from numpy import ndarray
from skfem import MeshTri

from .._inputs import whole_number
from ..assembly import VemBasis
from ..drawing import new_axes
from ..element import ElementPolyDG
from ..mesh import MeshPoly
from ._axes import axes_for
from ._mesh import draw

InCells = Callable[[ndarray, ndarray], ndarray]

_TRIANGLES = 60_000  # about as many as a picture has room for


def _scalar(values: ndarray, component: int | None) -> ndarray:
    """A scalar's values; of a vector `(2, n)`, one component or the length."""
    if np.iscomplexobj(values):
        raise TypeError("The function is complex. Plot its real or its imaginary part.")
    if values.ndim == 1:
        return values
    return np.hypot(*values) if component is None else values[component]


def _function(basis: Any, x: ndarray, component: int | None) -> tuple[VemBasis, InCells]:
    if isinstance(basis, MeshPoly):
        basis = VemBasis(basis, ElementPolyDG(0))
    piecewise = basis._piecewise(x)
    return basis, lambda cells, points: _scalar(piecewise.in_cells(cells, points), component)


def sample_cells(
    basis: VemBasis, function: InCells, nrefs: int | None
) -> tuple[Triangulation, ndarray]:
    """Small triangles that tile the cells of the basis, and the function at their corners."""
    triangles = np.hstack(
        [
            (local.cells.triangles[:, rows] + local.cells.center[:, rows, None, None]).reshape(
                2, -1, 3
            )
            for _, local, rows in basis._parts
        ]
    )
    cells = np.concatenate(
        [
            np.repeat(local.cells.index[rows], local.cells.size - 2)
            for _, local, rows in basis._parts
        ]
    )
    if nrefs is None:
        nrefs = (
            int(np.clip(np.log(_TRIANGLES / len(cells)) / np.log(4), 0, 5))
            if basis.elem.degree
            else 0
        )
    reference = MeshTri.init_refdom().refined(whole_number(nrefs, "nrefs", 0, 8))
    s, t = reference.p
    points = (triangles @ np.array([1 - s - t, s, t])).reshape(2, -1)
    corners = (reference.t.T + len(s) * np.arange(len(cells))[:, None, None]).reshape(-1, 3)
    return Triangulation(points[0], points[1], corners), function(np.repeat(cells, len(s)), points)


def shade(
    basis: VemBasis,
    function: InCells,
    ax: Any,
    colorbar: bool | str = False,
    nrefs: int | None = None,
    **kwargs: Any,
) -> Any:
    """Colour the cells by a function of cells and points."""
    ax = axes_for(basis.mesh, ax)
    triangles, values = sample_cells(basis, function, nrefs)
    colours = ax.tripcolor(
        triangles, values, **{"shading": "gouraud", "rasterized": True, **kwargs}
    )
    if colorbar:
        bar = ax.figure.colorbar(colours, cax=ax.inset_axes([1.02, 0, 0.03, 1]))
        if isinstance(colorbar, str):
            bar.set_label(colorbar, parse_math=False, usetex=False)
    return draw(basis.mesh, ax, boundaries_only=True)


def plot(
    basis: Any, x: ndarray, ax: Any = None, component: int | None = None, **kwargs: Any
) -> Any:
    """Colour the mesh by a function, sampled finely enough to look smooth inside each cell.

    Args:
        basis: a `VemBasis`; or a mesh, if `x` has one value a cell.
        x: the degrees of freedom.
        component: of a vector; by default its length is shown.
        **kwargs: `colorbar` (true, or its label), `nrefs` (how often to split the cells), and
            what matplotlib's `tripcolor` takes.
    """
    return shade(*_function(basis, x, component), ax, **kwargs)


def contour(
    basis: VemBasis, function: Callable[[ndarray], ndarray] | ndarray, ax: Any = None, **kwargs: Any
) -> Any:
    """Draw level lines of a vector of degrees of freedom, or of a callable of points.

    With `flow.stream_function` they are exact streamlines. `**kwargs` go to matplotlib's
    `contour`.
    """
    ax = axes_for(basis.mesh, ax)
    evaluate = function if callable(function) else basis.interpolator(function)
    grid, values = sample_grid(basis.mesh, lambda x: _scalar(evaluate(x), None), 400)
    style = {} if "cmap" in kwargs else {"colors": "black"}
    ax.contour(*grid, values, **{"linewidths": 0.6, "linestyles": "solid", **style, **kwargs})
    return ax


def sample_grid(
    mesh: MeshPoly, function: Callable[[ndarray], ndarray], count: int
) -> tuple[ndarray, Any]:
    """A grid `(2, rows, columns)` of about `count`^2 points, and values masked off the mesh."""
    low, high = mesh.p.min(axis=1), mesh.p.max(axis=1)
    counts = np.clip(count * (high - low) / np.sqrt(np.prod(high - low)), 3, 10 * count).astype(int)
    grid = np.array(np.meshgrid(*map(np.linspace, low, high, counts)))
    inside = (mesh._locate(grid.reshape(2, -1)) >= 0).reshape(grid.shape[1:])
    known = function(grid[:, inside])
    # Zeros, since matplotlib computes under a mask.
    values = np.ma.array(np.zeros(known.shape[:-1] + inside.shape), mask=True)
    values[..., inside] = known
    return grid, values


def profile(
    basis: VemBasis,
    x: ndarray,
    start: Any,
    end: Any,
    ax: Any = None,
    component: int | None = None,
    points: int = 400,
    **kwargs: Any,
) -> Any:
    """Plot a function against the distance along a line, with gaps outside the mesh.

    Args:
        start, end: the ends of the line.
        component: of a vector; by default its length is shown.
        **kwargs: passed to matplotlib's `plot`.
    """
    line = np.linspace(np.asarray(start, float), np.asarray(end, float), points, axis=1)
    values = _scalar(basis.interpolator(x, fill_value=np.nan)(line), component)
    if np.isnan(values).all():
        raise ValueError(
            f"The line from {start} to {end} misses the mesh. Choose one that crosses it."
        )
    ax = new_axes() if ax is None else ax
    ax.plot(np.hypot(*(line - line[:, :1])), values, **kwargs)
    return ax

"""Pictures of scalar quantities."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy import ndarray
from numpy.ma import MaskedArray
from numpy.typing import ArrayLike
from skfem import CellBasis, Mesh

from ..assembly import VemBasis, as_scalar
from ..drawing import axes_around, colour_mesh, label_plane, new_axes, surface
from ..mesh import AnyMesh, MeshPoly, MeshPolyhedral, Plane

OfPoints = Callable[[ndarray], ndarray]


def plot(
    basis: VemBasis | AnyMesh,
    x: ndarray,
    ax: Axes | None = None,
    component: int | None = None,
    **kwargs: Any,
) -> Axes:
    """Colour the mesh by a function, sampled finely enough to look smooth inside each cell.

    Args:
        basis: a basis; or a mesh, if `x` has one value a cell or one a vertex. With two values
            a vertex, it is drawn as arrows. scikit-fem's own meshes and bases serve too.
        x: the degrees of freedom.
        component: of a vector, or a pair for a tensor; by default the norm is shown.
        **kwargs: `colorbar` (true, its label, or matplotlib's options), `nrefs` (how often to
            split the cells), `levels` (of lines), `figsize`, `aspect`, and what matplotlib's
            `tripcolor` takes. Polyhedra show their outer surface on three-dimensional axes, or with
            `plane=(normal, point)` that section on plain ones.
    """
    if isinstance(basis, VemBasis):
        return basis.plot(x, ax=ax, component=component, **kwargs)
    if isinstance(basis, MeshPolyhedral):
        return basis.plot(x, ax=ax, **kwargs)
    return colour_mesh(*_on_a_mesh(basis, x, kwargs), ax, **kwargs)


def plot3(basis: VemBasis | MeshPoly, x: ndarray, ax: Axes | None = None, **kwargs: Any) -> Axes:
    """Draw the graph of a function, given as for `plot`, on three-dimensional axes.

    `**kwargs` are `component`, `nrefs`, `figsize`, and what matplotlib's `plot_trisurf` takes.
    """
    if isinstance(basis, VemBasis):
        return basis.plot3(x, ax=ax, **kwargs)
    return surface(*_on_a_mesh(basis, x, kwargs), ax, **kwargs)


def _on_a_mesh(where: Any, x: ndarray, options: dict[str, Any]) -> tuple[Any, ndarray]:
    if isinstance(where, CellBasis):
        return where.refinterp(x, options.get("Nrefs", options.get("nrefs", 1)))
    if isinstance(where, MeshPolyhedral):
        raise TypeError("A function in space has no graph. Use plot, with or without plane=.")
    if not isinstance(where, MeshPoly | Mesh):
        raise TypeError(
            f"A picture needs a mesh or a basis on its cells, not {where!r:.60}. "
            "Of several fields, plot one of basis.split(x)."
        )
    return where, x


def contour(
    basis: VemBasis,
    function: OfPoints | ndarray,
    ax: Axes | None = None,
    plane: Plane | None = None,
    **kwargs: Any,
) -> Axes:
    """Draw level lines of a vector of degrees of freedom, or of a callable of points.

    With `flow.stream_function` they are exact streamlines. `**kwargs` go to matplotlib's
    `contour`. Polyhedra need a `plane=(normal, point)`.
    """
    ax, mesh, evaluate, _ = flat_view(basis, function, ax, plane)
    grid, values = sample_grid(mesh, lambda x: as_scalar(evaluate(x)), 400)
    style = {} if "cmap" in kwargs else {"colors": "black"}
    ax.contour(*grid, values, **{"linewidths": 0.6, "linestyles": "solid", **style, **kwargs})
    return ax


def flat_view(
    basis: VemBasis, function: OfPoints | ndarray, ax: Axes | None, plane: Plane | None
) -> tuple[Axes, MeshPoly, OfPoints, ndarray]:
    """The axes, the polygons, the function of points in those, and the directions of the axes."""
    evaluate = function if callable(function) else basis.piecewise(function)
    if isinstance(basis.mesh, MeshPolyhedral) != (plane is not None):
        raise ValueError("Give plane=(normal, point) for polyhedra, and leave it out for polygons.")
    if not isinstance(basis.mesh, MeshPolyhedral):
        return axes_around(basis.mesh.p, ax), basis.mesh, evaluate, np.eye(2)
    cut = basis.mesh._cut(plane)
    in_cells = getattr(evaluate, "in_cells", lambda _, x: evaluate(x))

    def in_plane(x: ndarray) -> ndarray:
        return in_cells(cut.cells[cut.mesh.locate(x)], cut.to_space(x))

    return label_plane(axes_around(cut.mesh.p, ax), cut.axes), cut.mesh, in_plane, cut.axes


def sample_grid(mesh: MeshPoly, function: OfPoints, count: int) -> tuple[ndarray, MaskedArray]:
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
    ax.plot(np.hypot.reduce(line - line[:, :1]), values, **kwargs)
    return ax

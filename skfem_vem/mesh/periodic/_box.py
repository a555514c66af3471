"""The box of a sample in any dimension, as a matrix with an edge in each column.

It holds the solids too, so the cells alone do not tell it.
"""

from itertools import combinations

import numpy as np
from numpy import ndarray

from ...errors import MeshError
from ..core import EPS

_FLAT = 1e-6  # of an edge: what lies this near to a plane is in it


def spanned(periods: ndarray, box: ndarray | None) -> ndarray | None:
    """The smallest box of periods, with as few edges of `box` as complete it."""
    dim, periods = len(periods), periods[:, periods.any(axis=0)]
    if not periods.size:
        return box
    for missing in range(1 if box is None else dim):
        boxes = [
            np.column_stack([*own, *others])
            for own in combinations(periods.T, dim - missing)
            for others in combinations(() if box is None else box.T, missing)
        ]
        if boxes := [each for each in boxes if _is_solid(each)]:
            return min(boxes, key=lambda each: abs(np.linalg.det(each)))
    return None


def edge_between(box: ndarray, first: ndarray, second: ndarray) -> ndarray | None:
    """The edge that leads from one set of points `(dim, n)` to the other, on opposite faces.

    It is zero if a set is empty, and `None` if they are not on such faces.
    """
    x = np.hstack([first, second])
    if not x.size:
        return np.zeros(len(box))
    along, slack = _coordinates(box, x)
    sides = [each for each in np.split(along, [first.shape[1]], axis=1) if each.size]
    flat = np.all([np.ptp(each, axis=1) <= slack for each in sides], axis=0)
    if len(sides) == 1:
        return np.zeros(len(box)) if flat.any() else None
    step = sides[1][:, 0] - sides[0][:, 0]
    across = flat & (np.abs(np.abs(step) - 1) <= slack)
    return box @ (np.rint(step) * across) if across.sum() == 1 else None


def moved_box(box: ndarray, old: ndarray, new: ndarray) -> ndarray | None:
    """The box after the points have moved, or `None` if those on its faces have bent them."""
    along, slack = _coordinates(box, old)
    along -= along.min(axis=1, keepdims=True)
    spans = along.max(axis=1) >= 1 - slack
    on_faces = (np.minimum(along, 1 - along) <= slack[:, None])[spans].any(axis=0)
    for chosen in (slice(None), on_faces) if on_faces.any() else (slice(None),):
        a, b = (x[:, chosen] - x[:, chosen][:, :1] for x in (along, new))
        edges = np.linalg.lstsq(a.T, b.T, rcond=None)[0].T
        if not _is_solid(edges):
            continue
        # A displacement that is merely small is no affine map, so this allows only round-off.
        noise = 1e-12 * np.abs(edges).max() + np.abs(edges) @ (slack - _FLAT)
        if (np.abs(edges @ a - b).max(axis=1) <= noise + 16 * EPS * np.abs(new).max()).all():
            return edges
    return None


def read_box(values: object, dim: int) -> ndarray | None:
    """Check what a file or a dictionary holds."""
    if values is None:
        return None
    try:
        box = np.array(values, dtype=float).reshape(dim, dim)
        if np.isfinite(box).all() and _is_solid(box):
            return box
    except (TypeError, ValueError, OverflowError):
        pass
    raise MeshError(f"The box must be {dim} by {dim} finite numbers, with an edge in each column.")


def _is_solid(box: ndarray) -> bool:
    lengths = np.hypot.reduce(box)
    return bool(lengths.all() and abs(np.linalg.det(box / lengths)) > _FLAT)


def _coordinates(box: ndarray, x: ndarray) -> tuple[ndarray, ndarray]:
    """The points in units of the edges, from the first, and `(dim,)` how far those may be off."""
    inverse = np.linalg.inv(box)
    return inverse @ (x - x[:, :1]), _FLAT + 16 * EPS * np.abs(x).max() * np.abs(inverse).sum(1)

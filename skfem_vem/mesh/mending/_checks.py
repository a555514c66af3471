"""Say why rings are no mesh."""

import numpy as np
from numpy import ndarray

from ...errors import MeshError
from ..core import EPS, Rings, Topology, where

# Points closer than this share of the width of their cells are one point.
TOLERANCE = 1e-6


def tolerances(rings: Rings, gap: float = np.inf) -> ndarray:
    """`(points,)`, the distance that is negligible for every cell at each point.

    It is at most `gap`, unless round-off hides that.
    """
    noise = 4 * EPS * (np.abs(rings.means) + rings.sum(rings.lengths))
    per_cell = np.clip(noise, np.minimum(TOLERANCE * rings.widths, gap), 0.01 * rings.widths)
    tolerance = np.full(len(rings.z), np.inf)
    np.minimum.at(tolerance, rings.vertex, np.repeat(per_cell, rings.sizes))
    return tolerance


def check_mesh(rings: Rings, topology: Topology) -> None:
    """Refuse cells that are not a mesh just as they are. Cracks are allowed."""
    from ._outline import Outline

    check_areas(rings)
    if (wrong := (rings.areas < 0) | (rings.sum(1 * (rings.lengths == 0)) > 0)).any():
        raise MeshError(
            f"Cell {wrong.argmax()} near {where(rings.means[wrong.argmax()])} is turned inside "
            "out or has lost an edge. Move its vertices less, or hold them in place."
        )
    check_simple(rings)
    check_sides(rings, topology)
    Outline(rings, topology, tolerances(rings), rounded=True).check_overlap()


def check_areas(rings: Rings) -> None:
    """Refuse a cell without area."""
    empty = rings.empty()
    if empty.any():
        cell = empty.argmax()
        raise MeshError(
            f"Cell {cell} near {where(rings.means[cell])} is empty: its area is zero to the "
            "precision of its coordinates, as when its vertices lie on a line or it crosses "
            "itself. Remove the cell, or list its vertices in order round it."
        )


def check_simple(rings: Rings) -> None:
    """Refuse a cell that crosses or touches itself."""
    tangled = rings.tangled()
    if tangled.any():
        cell = tangled.argmax()
        raise MeshError(
            f"Cell {cell} near {where(rings.means[cell])} crosses or touches itself. List its "
            "vertices once each, in order round it, and split a cell that has a hole."
        )


def check_sides(rings: Rings, topology: Topology) -> None:
    """Refuse two cells on the same side of an edge."""
    side = 2 * topology.facet + (rings.vertex < rings.vertex[rings.following])
    count = np.bincount(side)
    if count.max() > 1:
        first, second = np.flatnonzero(side == count.argmax())[:2]
        a, b = rings.z[rings.vertex[[first, rings.following[first]]]]
        raise MeshError(
            f"Cells {rings.cell[first]} and {rings.cell[second]} overlap: both lie on the same "
            f"side of the edge from {where(a)} to {where(b)}. Remove the cell that is repeated, "
            "or unfold the mesh there."
        )

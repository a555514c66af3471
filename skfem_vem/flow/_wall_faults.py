"""Where walls are drawn or meshed too coarsely, and about how much power that costs the flow."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ._boundary import Boundary
from ._cells import Medium
from .walls import PlaneWalls, Skin, Surface, ramp

_WAVES = 12.0  # measured on pipes and balls whose facets are several cells wide
_COARSE_WALL = (
    "The slip wall near {} looks like a curve drawn too coarsely for its cells, and its bends "
    "brake the flow. Draw it with segments about as short as the cells, or give "
    "Slip(normal=...) the curve's normal. If the bends are real, say so with "
    "Slip(normal=lambda x, n: n)."
)
_SMALL = "The obstacle near {} is smaller than the cells beside it. Grade the mesh towards it."
_CORNERS = (
    "The flow squeezes past corners, as near {}, on cells too coarse for them. Refine the "
    "cells there, as mesh.refined() does."
)


class Fault(NamedTuple):
    """Each of the `facets` takes the power `weights` nu speed^2, at the places `x`."""

    facets: ndarray
    weights: ndarray
    x: ndarray
    message: str
    needs_finer_cells: bool = False


def wall_faults(medium: Medium, boundary: Boundary) -> list[Fault]:
    shape, by_order = boundary.shape, min(4 / medium.ubasis.elem.degree, 1) ** 2
    if isinstance(shape, Surface):
        faults = _in_space(medium, shape, boundary.sticks, by_order)
    else:
        faults = _in_plane(shape, boundary.sticks, by_order)
    return [fault for fault in faults if fault.weights.any()]


def _jutting(turn: ndarray, spacing: ndarray) -> ndarray:
    """Corners closer together than the cells are wide are roughness, and disturb only that deep."""
    return ramp(-turn, 0, np.pi / 2) * np.minimum(spacing, 1) ** 2 / 4


def _in_plane(shape: PlaneWalls, sticks: ndarray, by_order: float) -> Iterator[Fault]:
    """A bend of angle delta takes about 5 delta^2, and a corner or a hole 1."""
    o, bends = shape.outline, shape.arcs.bends
    x = np.array([o.z.real, o.z.imag])
    coarse = np.minimum(5 * (shape.curve.coarse * o.turn[bends]) ** 2, 1.0)
    yield Fault(o.facets[bends], coarse, x[:, bends], _COARSE_WALL)
    small = o.is_closed * shape.viscous * (1 - ramp(o.loop_length / o.width, 1, 2))
    yield Fault(o.facets, small * o.length / o.loop_length, x, _SMALL)
    corners = _jutting(o.turn, o.least(o.length) / o.width) * o.least(sticks[o.facets])
    weights = np.tile(corners * shape.viscous * by_order, 2)
    yield Fault(np.append(o.facets, o.facets[o.before]), weights, np.tile(x, 2), _CORNERS, True)


def _in_space(medium: Medium, shape: Surface, sticks: ndarray, by_order: float) -> Iterator[Fault]:
    """For each unit of its length, an edge takes what a corner does in the plane."""
    cells, faces = (
        medium.ubasis.mesh.f2t[0],
        medium.ubasis.facet_geometry(np.flatnonzero(shape.waves)),
    )
    weights = _WAVES * (shape.waves * medium.viscous[cells])[faces.index] * np.sqrt(faces.measure)
    yield Fault(faces.index, weights, faces.centers(), _COARSE_WALL)
    if sticks.any():
        skin = Skin(medium.ubasis, np.flatnonzero(sticks))
        sides, lengths = skin.face[skin.joints], np.linalg.norm(skin.steps()[:, 0], axis=0)
        facets, bend = skin.faces.index[sides], skin.conormals()[:, 0] * skin.normals[:, sides[1]]
        spacing = np.sqrt(skin.faces.measure[sides]) / medium.widths[cells[facets]]
        corners = _jutting(np.radians(skin.turn) * np.sign(bend.sum(axis=0)), spacing.min(axis=0))
        weights = corners * lengths * medium.viscous[cells[facets]] * by_order
        x = skin.faces.centers()[:, sides.ravel()]
        yield Fault(facets.ravel(), weights.ravel(), x, _CORNERS, True)

"""Say why polyhedra are no mesh."""

import numpy as np

from ....errors import MeshError
from ..core import Solid, round_off, where


def check_volumes(solid: Solid) -> None:
    """Refuse a cell that has no volume, or is turned inside out."""
    blur = solid.sum((round_off(solid.faces) * solid.faces.areas)[solid.sides[0]]) / 12
    if (wrong := ~(solid.volumes > blur)).any():
        cell = wrong.argmax()
        raise MeshError(
            f"Cell {cell} near {where(solid.means[cell])} is flat or turned inside out: its volume "
            f"is {solid.volumes[cell]:.3g}. Remove the cell, or move its vertices less."
        )


def check_simple(solid: Solid, tolerance: np.ndarray) -> None:
    """Refuse a face that crosses or touches itself, unless it is lost in the rounding."""
    faces = solid.faces
    which = np.flatnonzero((faces.sizes > 3) & (faces.widths > tolerance))
    if len(which) and (tangled := faces.flattened(which).tangled()).any():
        face = which[tangled.argmax()]
        raise MeshError(
            f"A face of cell {solid.f2t[0, face]} near {where(faces.means[face])} crosses or "
            "touches itself. List its vertices once each, in order round it, and split a face "
            "that has a hole."
        )

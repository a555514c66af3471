"""The distances that mean nothing for a mesh of polyhedra."""

import numpy as np
from numpy import ndarray

from ...core import EPS, rounding
from ._faces import TINY, Faces
from ._solid import Solid

# Points closer than this share of the width of their cells may be one point.
TOLERANCE = 1e-8
# Few digits may be exact ones, so rounding excuses at most this share of a cell's width.
ROUNDED = 1e-3


def noise_of(faces: Faces) -> float:
    """How far the rounding of the data may have moved two points apart."""
    blur = rounding(faces.compacted()[0].z.T)
    return 0.0 if blur is None else 2 * float((blur.binary + blur.decimal).max())


def round_off(faces: Faces) -> ndarray:
    """`(faces,)`, the distance that double precision cannot tell from zero at each."""
    return 4 * EPS * (np.abs(faces.means).max(axis=1) + faces.sum(faces.lengths))


def tolerances(solid: Solid, noise: float, share: float = TOLERANCE) -> ndarray:
    """`(faces,)`, the distance that is negligible for the cells beside each face."""
    return negligible(solid.faces, _widths(solid), noise, share)


def negligible(faces: Faces, widths: ndarray, noise: float, share: float = TOLERANCE) -> ndarray:
    """`tolerances`, from the `(faces,)` widths of cells."""
    return np.clip(noise, share * widths, ROUNDED * widths) + 4 * round_off(faces)


def warped(solid: Solid, noise: float) -> ndarray:
    """`(faces,)`, whether each is further from a plane than rounding accounts for."""
    faces = solid.faces
    # The normal of a sliver is uncertain.
    tilt = EPS * faces.sum(faces.lengths) ** 2 / np.maximum(faces.widths, np.sqrt(TINY))
    # Splitting does no harm, so rounding excuses less here.
    slack = np.minimum(
        tolerances(solid, noise, 1e-10), 1e-4 * _widths(solid) + 4 * round_off(faces)
    )
    return faces.warps > slack + tilt


def _widths(solid: Solid) -> ndarray:
    return np.append(solid.widths, np.inf)[solid.f2t].min(axis=0)

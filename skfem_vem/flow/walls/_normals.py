"""The normals of the smooth wall that some faces stand for, at their vertices.

Where the vertices lie on the wall, a quadric through them is far the best. Where they do not, as
when cells cut up the facets of a drawing, the faces' own normals are smoothed instead.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ..._indexing import components, offsets_of, ranges
from ._outline import ramp
from ._skin import Skin

_BLUNT, _SHARP = 31.0, 43.0  # degrees between faces, over which a bend becomes a crease
_ON, _OFF = 0.08, 0.16  # misfits, between which the vertices stop looking like points of the wall


class _Pairs(NamedTuple):
    """Sectors `i`, ascending, with others `j` near them, and the `steps` `(3, n)` to those."""

    i: ndarray
    j: ndarray
    steps: ndarray

    def distinct(self) -> "_Pairs":
        # Round a short period a sector is met again, in another place.
        keys = self.i * (self.j.max() + 1) + self.j
        order = np.lexsort((along := np.sqrt([1, 2, 3]) @ self.steps, keys))
        jumps = np.diff(along[order], prepend=0.0) > 1e-6 * np.abs(along).max()
        kept = order[(np.diff(keys[order], prepend=-1) > 0) | jumps]
        return _Pairs(self.i[kept], self.j[kept], self.steps[:, kept])

    def then(self, other: "_Pairs") -> "_Pairs":
        counts = np.bincount(other.i)
        first = np.repeat(np.arange(len(self.i)), counts[self.j])
        second = ranges(offsets_of(counts)[self.j], counts[self.j])
        steps = self.steps[:, first] + other.steps[:, second]
        return _Pairs(self.i[first], other.j[second], steps).distinct()


def corner_normals(skin: Skin, same: ndarray) -> ndarray:
    """`(4, corners)`: the normal, and the angle by which it still wavers from facet to facet.

    Between blunt and sharp, the fits with and without a joint are blended.

    Args:
        same: `(joints,)`, whether one wall may go on across each.
    """
    smooth = same * (1 - ramp(skin.turn, _BLUNT, _SHARP))
    narrow, wide = (_sectors(skin, joined) for joined in (smooth == 1, smooth > 0))
    normals = _fitted(skin, narrow)
    if narrow.max() == wide.max():
        return normals
    share, (a, b) = np.ones(wide.max() + 1), skin.joints[:, smooth > 0]
    np.minimum.at(share, wide[np.array([a, b])], smooth[smooth > 0][None])
    return normals + share[wide] * (_fitted(skin, wide) - normals)


def _sectors(skin: Skin, joined: ndarray) -> ndarray:
    """`(corners,)`, a number shared by those at one vertex with no crease between them."""
    a, b = skin.joints[:, joined]
    return components(len(skin.face), np.append(a, b), skin.following[np.append(b, a)])


def _fitted(skin: Skin, sector: ndarray) -> ndarray:
    """`corner_normals`, for given sectors."""
    sizes = np.bincount(skin.face)[skin.face]
    own = np.repeat(np.arange(len(sector)), sizes)
    other = ranges(np.searchsorted(skin.face, skin.face), sizes)
    near = _Pairs(sector[own], sector[other], skin.x[:, other] - skin.x[:, own]).distinct()
    pairs = near.then(near)

    shares = skin.faces.measure[skin.face] / sizes
    area = np.bincount(sector, shares)
    mean, middle = (
        np.array([np.bincount(sector, shares * each) for each in vectors]) / area
        for vectors in (skin.normals[:, skin.face], -skin.x)
    )
    normal = _unit(mean)
    first = _unit(np.cross(normal, np.eye(3)[:, np.abs(normal).argmin(axis=0)], axis=0))
    frame = np.array([first, np.cross(normal, first, axis=0), normal])
    frame /= np.sqrt(np.bincount(sector, shares * sizes) / np.bincount(sector))

    quadric, misfit = _quadric(pairs, frame)
    worst = np.zeros(len(area))
    np.maximum.at(worst, pairs.i, misfit[pairs.j])
    rough, waves = ramp(worst, _ON, _OFF), np.zeros(len(area))
    if rough.any():
        wider = _Pairs(*(each[..., rough[pairs.i] > 0] for each in pairs)).then(near)
        shifted = wider._replace(steps=wider.steps + middle[:, wider.j])
        quadric += rough * (_smoothed(shifted, frame, mean, area) - quadric)
        waves = rough * np.linalg.norm(_smoothed(wider, frame, quadric, area) - quadric, axis=0)
    return np.vstack([quadric, waves])[:, sector]


def _quadric(pairs: _Pairs, frame: ndarray) -> tuple[ndarray, ndarray]:
    """The normals of z = a x + b y + c |step|^2 + d (x^2 - y^2) + e x y, which holds any sphere.

    Also the misfit: the share of the bend that is left, or a tilt that the heights do not explain.
    """
    x, y, z = np.einsum("ain,in->an", frame[:, :, pairs.i], pairs.steps)
    terms = np.array([x, y, x * x + y * y, x * x - y * y, 2 * x * y])
    # Near points count most, but not those so near that their direction is noise.
    weights = (terms[2] + z * z + 0.1) ** -3.0
    # What the points leave open, as between two rows, goes to the bend and not to the tilt.
    ridge = [1e-8, 1e-8, 1e-12, 1e-12, 1e-12]
    of_z, of_square = _least_squares(pairs.i, weights, terms, np.array([z, z * z]), ridge).swapaxes(
        0, 1
    )
    c = of_z[2] / (1 + np.maximum(of_square[2], 0.0))
    fit = of_z - c * of_square
    tilt, bend = (np.sum(fit[rows, pairs.i] * terms[rows], 0) for rows in (np.s_[:2], np.s_[2:]))
    rest = z - c[pairs.i] * z * z - tilt - bend
    rest, tilt, bend, z = (np.bincount(pairs.i, weights * a**2) for a in (rest, tilt, bend, z))
    normal = _unit(frame[2] - fit[0] * frame[0] - fit[1] * frame[1])
    return normal, np.sqrt(np.maximum(rest / (bend + 1e-18), (_ON / 2) ** 2 * tilt / (z + 1e-18)))


def _smoothed(pairs: _Pairs, frame: ndarray, normals: ndarray, area: ndarray) -> ndarray:
    """The value at each sector of the linear function that fits the mean `normals` around it."""
    x, y, z = np.einsum("ain,in->an", frame[:, :, pairs.i], pairs.steps)
    squares = x * x + y * y + z * z
    scale = np.bincount(pairs.i, squares * area[pairs.j]) / np.bincount(
        pairs.i, area[pairs.j]
    ).clip(1e-300)
    weights = area[pairs.j] / area[pairs.i] * np.exp(-4 * squares / scale[pairs.i].clip(1e-300))
    terms, out = np.array([np.ones(len(x)), x, y]), normals.copy()
    fit = _least_squares(pairs.i, weights, terms, normals[:, pairs.j], [0, 1e-6, 1e-6])[0]
    out[:, np.unique(pairs.i)] = fit[:, np.unique(pairs.i)]
    return _unit(out)


def _least_squares(
    i: ndarray, weights: ndarray, terms: ndarray, values: ndarray, ridge: list[float]
) -> ndarray:
    """`(terms, values, groups)`, the fits over the points of each group `i`."""
    sums, both = csr_matrix((weights, (i, np.arange(len(i))))), np.vstack([terms, values])
    gram = np.stack([sums @ (term * both).T for term in terms], axis=1)
    left, right = np.split(gram, [len(terms)], axis=2)
    left = left + np.einsum("nii->n", left)[:, None, None] * np.diag(ridge)
    return np.linalg.solve(left + 1e-15 * np.eye(len(terms)), right).transpose(1, 2, 0)


def _unit(vectors: ndarray) -> ndarray:
    return vectors / np.linalg.norm(vectors, axis=0)

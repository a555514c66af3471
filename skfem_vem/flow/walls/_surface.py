"""The smooth walls that the faces of a polyhedral mesh stand for.

Round each vertex a quadric is fitted to the vertices within two faces, short of any crease. In the
vertex's own frame it is z = a x + b y + (c x^2 + 2 d x y + e y^2) / 2 + (c + e) z^2 / 4, which
holds every sphere exactly.
"""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem.helpers import dot

from ..._indexing import components, offsets_of, ranges
from ...assembly import VemBasis, VemFacetBasis
from ._outline import ramp, slopes_of
from ._skin import Skin

_BLUNT, _SHARP = 31.0, 43.0  # degrees between faces, over which a bend becomes a crease
_FLAT = 1e-9


class Surface:
    """The smooth walls over the faces with the same nonzero label in `follow`."""

    def __init__(self, basis: VemBasis, follow: ndarray) -> None:
        self._basis, facets = basis, np.flatnonzero(follow)
        self._row = np.full(len(follow), -1)
        self._row[facets] = np.arange(len(facets))
        # The slope on each face is linear; the last row serves the faces that are not followed.
        self._slopes = np.zeros((len(facets) + 1, 3, 4))
        if len(facets) and (skin := Skin(basis, facets)).turn.max(initial=0.0) > _FLAT:
            same = np.equal(*follow[facets][skin.face[skin.joints]])
            slopes = slopes_of(_normals(skin, same)[:, :, None], skin.normals[:, skin.face])[..., 0]
            self._slopes[:-1] = _linear(skin, slopes * (np.abs(slopes).max(axis=0) > _FLAT))

    def normals(self, basis: VemFacetBasis, X: ndarray) -> ndarray:
        facet, slopes = basis.facet_normals[:, :, None], self._slopes[self._row[basis.find]]
        if not slopes.any():
            return facet
        faces = basis.facet_geometry(basis.find)
        x = faces.points(X, faces.centers()).swapaxes(0, 1)
        normals = facet - (slopes[:, :, :1] + slopes[:, :, 1:] @ x).swapaxes(0, 1)
        return normals / np.linalg.norm(normals, axis=0)

    def follow(self, basis: VemFacetBasis, normals: Callable[[ndarray], ndarray]) -> float:
        """The mean lean of a given normal that no wall through the faces' rim can have."""
        slopes, areas = slopes_of(normals(basis.X), basis.facet_normals), basis.facet_measures
        means = basis.means(slopes)
        rest = np.linalg.norm(Skin(basis, basis.find).gaps(means)[1], axis=0)
        # On coarse faces the sums are right only to a share of the slope's change.
        change = np.sqrt(basis.means(dot(slopes - means[..., None], slopes - means[..., None])))
        return float(areas @ (rest - change / 2) / areas.sum())

    def shortfall(self) -> ndarray:
        """`(mesh facets,)`: times a speed, a bound on the flux that flat faces miss."""
        out, facets = np.zeros(len(self._row)), self._basis.mesh.boundary_facets()
        if len(facets):
            skin = Skin(self._basis, facets)
            bends = np.radians(skin.turn) ** 2 * (1 - ramp(skin.turn, 46, 60))
            np.maximum.at(out, facets[skin.face[skin.joints]], bends[None] / 2)
            out[facets] *= skin.faces.measure
        return out


def _normals(skin: Skin, same: ndarray) -> ndarray:
    """`(3, corners)`. Between blunt and sharp, the fits with and without a joint are blended."""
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
    """`(3, corners)`, the normal of each sector's quadric."""
    count, area = sector.max() + 1, skin.faces.measure[skin.face]
    normal = _unit(np.array([np.bincount(sector, n) for n in skin.normals[:, skin.face] * area]))
    first = _unit(np.cross(normal, np.eye(3)[:, np.abs(normal).argmin(axis=0)], axis=0))
    frame = np.array([first, np.cross(normal, first, axis=0), normal])
    size = np.sqrt(np.bincount(sector, area) / np.bincount(sector))

    i, steps = _neighbours(skin, sector)
    x, y, z = np.einsum("ain,in->an", frame[:, :, i], steps) / size[i]
    terms = np.array([x, y, x * x + y * y + z * z, x * x - y * y, 2 * x * y, z])
    # Near points count most, but not those so near that their direction is noise.
    weights = (terms[2] + 0.1) ** -3.0
    sums = csr_matrix((weights, (i, np.arange(len(i)))), (count, len(i)))
    gram = (sums @ (terms[:5, None] * terms).reshape(30, -1).T).reshape(count, 5, 6)
    # Where the points leave it open, the wall is a sphere, and then a plane.
    ridge = np.einsum("nii->n", gram[:, :, :5])[:, None, None] * np.diag([0, 0, 1e-12, 1e-6, 1e-6])
    a, b = np.linalg.solve(gram[:, :, :5] + ridge + 1e-15 * np.eye(5), gram[:, :, 5:])[:, :2, 0].T
    return _unit(normal - a * frame[0] - b * frame[1])[:, sector]


def _neighbours(skin: Skin, sector: ndarray) -> tuple[ndarray, ndarray]:
    """Pairs of sectors within two faces: the first of each, and the step `(3, n)` to the other."""
    count, sizes = sector.max() + 1, np.bincount(skin.face)

    def distinct(i: ndarray, j: ndarray, steps: ndarray) -> tuple[ndarray, ndarray, ndarray]:
        kept = np.unique(i * count + j, return_index=True)[1]
        return i[kept], j[kept], steps[:, kept]

    own = np.repeat(np.arange(len(sector)), sizes[skin.face])
    other = ranges(offsets_of(sizes)[skin.face], sizes[skin.face])
    i, j, steps = distinct(sector[own], sector[other], skin.x[:, other] - skin.x[:, own])
    degrees = np.bincount(i)
    first = np.repeat(np.arange(len(i)), degrees[j])
    second = ranges(offsets_of(degrees)[j], degrees[j])
    return distinct(i[first], j[second], steps[:, first] + steps[:, second])[::2]


def _linear(skin: Skin, slopes: ndarray) -> ndarray:
    """`(faces, 3, 4)`: the value at the centroid and the gradient that fit the corners' slopes."""
    lengths = np.linalg.norm(skin.x[:, skin.following] - skin.x, axis=0)
    weights = lengths + lengths[np.argsort(skin.following)]
    tangents = skin.faces.tangents
    terms = np.vstack(
        [np.ones(len(weights)), np.einsum("ain,in->an", tangents[..., skin.face], skin.x)]
    )
    sums = csr_matrix((weights, (skin.face, np.arange(len(weights)))))
    gram = (sums @ (terms[:, None] * np.vstack([terms, slopes])).reshape(18, -1).T).reshape(
        -1, 3, 6
    )
    fit = np.linalg.solve(gram[:, :, :3], gram[:, :, 3:]).swapaxes(1, 2)
    return np.dstack([fit[:, :, :1], fit[:, :, 1:] @ tangents.transpose(2, 0, 1)])


def _unit(vectors: ndarray) -> ndarray:
    return vectors / np.linalg.norm(vectors, axis=0)

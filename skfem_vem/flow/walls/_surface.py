"""The smooth walls that the faces of a polyhedral mesh stand for."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem.helpers import dot

from ...assembly import VemBasis, VemFacetBasis
from ._normals import corner_normals
from ._outline import ramp, slopes_of
from ._skin import Skin

_FLAT = 1e-9


class Surface:
    """The smooth walls over the faces with the same nonzero label in `follow`.

    Attributes:
        waves: `(mesh facets,)`, the mean squared angle by which the facets of a drawing still show.
    """

    def __init__(self, basis: VemBasis, follow: ndarray) -> None:
        self._basis, facets = basis, np.flatnonzero(follow)
        self._row, self.waves = np.full(len(follow), -1), np.zeros(len(follow))
        self._row[facets] = np.arange(len(facets))
        # The slope on each face is linear; the last row serves the faces that are not followed.
        self._slopes = np.zeros((len(facets) + 1, 3, 4))
        if len(facets) and (skin := Skin(basis, facets)).turn.max(initial=0.0) > _FLAT:
            same = np.equal(*follow[facets][skin.face[skin.joints]])
            normals, (waves,) = np.split(corner_normals(skin, same), [3])
            self.waves[facets] = np.bincount(skin.face, waves**2) / np.bincount(skin.face)
            slopes = slopes_of(normals[:, :, None], skin.normals[:, skin.face])[..., 0]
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

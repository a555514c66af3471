"""Give two sides of a mesh of polyhedra the same faces, so that they pair up."""

from collections.abc import Sequence
from itertools import count, takewhile
from typing import NoReturn

import numpy as np
from numpy import ndarray

from ...._indexing import lookup
from ....errors import MeshError
from ...core import EPS
from ...periodic import HIDDEN, hidden_names
from ..core import Faces, Solid, negligible, noise_of, norm, where
from ..mending import MAX_PASSES, closed, overlaid
from ._seams import twin_corners

Sides = tuple[str, str]


def glued(solid: Solid) -> tuple[Solid, ndarray, ndarray, ndarray]:
    """Pair up the sides that have hidden names, take those names out, and sort the faces.

    Returns:
        The cells, and the `facets`, `period` and `periods` of their seams.
    """
    sides = list(takewhile(lambda pair: set(pair) <= set(solid.names), map(hidden_names, count())))
    if joined := [pair for pair in sides if solid.names[pair[0]].size + solid.names[pair[1]].size]:
        solid = matched(solid, joined, [None] * len(joined))
    solid = solid.sorted()
    pairs = [np.array([solid.names[name] >> 1 for name in pair]) for pair in sides]
    pairs = [each[:, np.argsort(each[0])] for each in pairs]
    period = np.repeat(np.arange(len(pairs)), [each.shape[1] for each in pairs])
    periods = np.reshape([_shift(solid.faces, *each) for each in pairs], (-1, 3)).T
    names = {name: each for name, each in solid.names.items() if not name.startswith(HIDDEN)}
    facets = np.hstack([np.empty((2, 0), dtype=np.int64), *pairs])
    return Solid(solid.faces, solid.f2t, names), facets, period, periods


def matched(solid: Solid, sides: Sequence[Sides], shifts: Sequence[ndarray | None]) -> Solid:
    """Cut the faces of each pair of named sides alike. The names then list them in pairs.

    Args:
        shifts: Each translation that is known. Then parts of the sides may lack a partner, and
            those are named `solid`.
    """
    noise = noise_of(solid.faces)
    for _ in range(MAX_PASSES):
        # A node that one pair of sides gets on its rim is news to the others.
        settled = True
        for names, known in zip(sides, shifts):
            a, b = (np.unique(solid.names[name] >> 1) for name in names)
            if known is None and not (len(a) and len(b)):
                raise MeshError(f"A periodic side needs facets, and one of {names} has none.")
            if (solid.f2t[1, np.append(a, b)] >= 0).any():
                raise MeshError(
                    "A periodic side would lie inside the mesh. Make the mesh periodic last."
                )
            shift = _shift(solid.faces, a, b) if known is None else known
            # With a known shift, a near miss would pass for a wall.
            slack = noise if known is None else noise + 1e-5 * norm(shift)
            solid, pairs = _snapped(solid, a, b, shift, slack)
            a, b = np.setdiff1d(a, pairs[0]), np.setdiff1d(b, pairs[1])
            bare, overlap = np.append(a, b), len(a) and len(b)
            if overlap:
                solid, bare = _imprinted(solid, a, b, shift, slack)
            else:
                solid = Solid(solid.faces, solid.f2t, solid.names | dict(zip(names, 2 * pairs)))
            if len(bare) and known is None:
                _refuse(names, shift, solid.faces.means[bare[solid.faces.areas[bare].argmax()]])
            if len(bare):
                solid.names["solid"] = np.append(solid.names.get("solid", bare[:0]), 2 * bare)
                for name in names:
                    solid.names[name] = solid.names[name][~np.isin(solid.names[name] >> 1, bare)]
            if overlap:
                solid, settled = closed(solid, slack)[0], False
        if settled:
            return solid.compacted()[0]
    raise MeshError(f"The sides {list(sides)} cannot be cut alike. Give them the same vertices.")


def _shift(faces: Faces, a: ndarray, b: ndarray) -> ndarray:
    if not len(a):
        return np.zeros(3)
    first, second = (faces.z[faces.take(each).vertex] for each in (a, b))
    return ((second.min(axis=0) - first.min(axis=0)) + (second.max(axis=0) - first.max(axis=0))) / 2


def _snapped(
    solid: Solid, a: ndarray, b: ndarray, shift: ndarray, noise: float
) -> tuple[Solid, ndarray]:
    """Move faces `b` onto the faces `a` that they are translates of, and return those pairs."""
    from scipy.spatial import KDTree

    if not (len(a) and len(b)):
        return solid, np.empty((2, 0), dtype=np.int64)
    faces = solid.faces
    x, y = faces.take(a).means + shift, faces.take(b).means
    to_b, to_a = KDTree(y).query(x)[1], KDTree(x).query(y)[1]
    near = (to_a[to_b] == np.arange(len(a))) & (faces.sizes[a] == faces.sizes[b[to_b]])
    pairs = np.array([a[near], b[to_b[near]]])
    if not pairs.size:
        return solid, pairs
    first, second = twin_corners(faces, pairs, shift)
    pair = np.repeat(np.arange(pairs.shape[1]), faces.sizes[pairs[0]])
    target, copy = faces.z[faces.vertex[first]] + shift, faces.vertex[second]
    error, blur = norm(target - faces.z[copy]), 16 * EPS * np.abs(faces.z).max()
    slack = negligible(faces.take(pairs[0]), solid.widths[solid.f2t[0, pairs]].min(0), noise) + blur
    alike = np.bincount(pair, error > 3 * slack[pair]) == 0
    if (moves := alike[pair] & (error > blur)).any():
        z = faces.z.copy()
        z[copy[moves]] = target[moves]
        solid = solid.with_faces(faces.moved(z))
    return solid, pairs[:, alike]


def _imprinted(
    solid: Solid, a: ndarray, b: ndarray, shift: ndarray, noise: float
) -> tuple[Solid, ndarray]:
    """Lay the faces `b` against the faces `a`, and give both the pieces that this makes.

    Returns:
        The cells, whose other faces still lack the new nodes, and the pieces without a partner.
    """
    z, both = solid.faces.z, np.append(a, b)
    given = solid.faces.take(both)
    is_copy = np.arange(len(both)) >= len(a)
    laid = given.vertex + len(z) * is_copy[given.cell]
    # Each face stands for a cell of its own.
    f2t = np.array([np.arange(len(both)), np.full(len(both), -1)])
    sheet = Solid(Faces(np.vstack([z, z - shift]), laid, given.offsets), f2t, {})
    noise += 16 * EPS * np.abs(z).max()
    sheet, index, *_ = overlaid(sheet, solid.widths[solid.f2t[0, both]], noise, None)

    pieces, parent = sheet.shells(), sheet.sides[2]
    face = parent[pieces.cell]
    # A corner is the vertex that its own face had there, or else its side, or else a new one.
    had, has = 2 * index[laid] + is_copy[given.cell], 2 * pieces.vertex + is_copy[face]
    own, anywhere = lookup(given.cell << 32 | had, face << 32 | has), lookup(had, has)
    vertex = given.vertex[np.where(own < 0, anywhere, own)]
    new, number = np.unique(has[anywhere < 0], return_inverse=True)
    vertex[anywhere < 0] = len(z) + number
    points = np.vstack([z, pieces.z[new >> 1] + (new & 1)[:, None] * shift])
    # The ends of an edge that was too short to match are left at one place, for `closed` to merge.
    points[given.vertex] = z[given.vertex[lookup(had, had)]]
    solid = solid.split(Faces(points, vertex, pieces.offsets), both[parent])
    return solid, solid.f2t.shape[1] - len(parent) + np.flatnonzero(
        sheet.f2t[1, sheet.sides[0]] < 0
    )


def _refuse(names: Sides, shift: ndarray, x: ndarray) -> NoReturn:
    raise MeshError(
        f"The sides {names[0]!r} and {names[1]!r} are not translates of each other: moved by "
        f"{where(shift)}, the facet at {where(x)} meets nothing that faces it. Pair sides of the "
        "same shape and size, with the mesh between them."
    )

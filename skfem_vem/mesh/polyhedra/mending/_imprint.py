"""What faces that lie against each other need, to be cut into the same pieces."""

import numpy as np
from numpy import ndarray

from ...._indexing import edge_keys, lookup, members
from ...core import cross
from ..core import Faces, divided, in_chunks, norm
from ._cells import on_edge
from ._contacts import Contacts


def twins(faces: Faces) -> ndarray:
    """`(4, n)`: two faces with exactly the same outline, and a vertex of each at one place."""
    used, vertex = np.unique(faces.vertex, return_inverse=True)
    place = np.unique(faces.z[used], axis=0, return_inverse=True)[1].ravel()[vertex]
    keys = Faces(faces.z, place, faces.offsets).keys
    other = lookup(keys, -keys)[faces.cell]
    first = np.flatnonzero(other > faces.cell)
    second = lookup(faces.cell << 32 | place, other[first] << 32 | place[first])
    found = np.array([faces.cell[first], other[first], faces.vertex[first], faces.vertex[second]])
    return found[:, found[2] != found[3]]


def touches(faces: Faces, pairs: Contacts, tolerance: ndarray) -> tuple[ndarray, ndarray]:
    """`(3, n)`: a pair and two of its vertices that coincide; `(4, m)`: a pair, an edge, a node."""
    a, b = np.append(pairs.a, pairs.b), np.append(pairs.b, pairs.a)
    same, hanging = [], []
    for chunk in in_chunks(faces.sizes[a] * faces.sizes[b]):
        i, j, pair = faces.corner_pairs(a[chunk], b[chunk])
        pair = chunk[pair] % len(pairs.a)
        slack = np.minimum(tolerance[pairs.a[pair]], tolerance[pairs.b[pair]])
        tail, head, node = faces.vertex[i], faces.head[i], faces.vertex[j]
        # Wide enough to take in all that is too near an end to be on the edge.
        near = (tail != node) & (norm(faces.z[tail] - faces.z[node]) <= 1.5 * slack)
        same.append(np.array([pair[near], tail[near], node[near]]))
        on = on_edge(faces.z, tail, head, node, slack)
        hanging.append(np.array([pair[on], tail[on], head[on], node[on]]))
    return np.hstack(same), np.hstack(hanging)


def covers(faces: Faces, pairs: Contacts, tolerance: ndarray) -> tuple[Faces, ndarray]:
    """The narrower faces that have together the outline of a wider one, reversed, and that face.

    A warped face has no shape of its own, so it takes theirs.
    """
    a, b, *_ = pairs.only(pairs.within & (pairs.flush | (faces.warps > tolerance)[pairs.a]))
    total = faces.keys.copy()
    np.add.at(total, a, faces.keys[b])
    a, b = a[total[a] == 0], b[total[a] == 0]
    return faces.take(b).reversed(np.ones(len(b), dtype=bool)), a


def crossings(faces: Faces, a: ndarray, b: ndarray) -> tuple[ndarray, ndarray]:
    """The ends `(4, n)` of two edges that cross, on coplanar faces `a` and `b`, and the points."""
    found, shares = [], []
    for chunk in in_chunks(faces.sizes[a] * faces.sizes[b]):
        i, j, pair = faces.corner_pairs(a[chunk], b[chunk])
        ends = np.array([faces.vertex[i], faces.head[i], faces.vertex[j], faces.head[j]])
        p, q, r, s = (faces.in_plane(faces.z[end], a[chunk[pair]]) for end in ends)
        before, after = cross(s - r, p - r), cross(s - r, q - r)
        meet = np.sign(before) * np.sign(after) < 0
        meet &= np.sign(cross(q - p, r - p)) * np.sign(cross(q - p, s - p)) < 0
        # Edges in a line share no more than a vertex by now, whatever round-off says.
        meet &= np.abs(before - after) > 1e-9 * np.abs(s - r) * np.abs(q - p)
        meet &= (ends[:2, None] != ends[2:]).all(axis=(0, 1))
        meet &= _abreast(p, q, r, s)
        found.append(ends[:, meet])
        shares.append(before[meet] / (before - after)[meet])
    ends, share = np.hstack(found), np.concatenate(shares)
    keys = np.sort([edge_keys(ends[:2]), edge_keys(ends[2:])], axis=0)
    once = np.unique(keys, axis=1, return_index=True)[1]
    tail, head = faces.z[ends[:2, once]]
    return ends[:, once], tail + share[once, None] * (head - tail)


def _abreast(p: ndarray, q: ndarray, r: ndarray, s: ndarray) -> ndarray:
    """Whether the segments overlap along the first of them."""
    along = [((x - p) * (q - p).conj()).real for x in (r, s)]
    return (np.maximum(*along) > 0) & (np.minimum(*along) < np.abs(q - p) ** 2)


def pieces(faces: Faces, a: ndarray, b: ndarray) -> tuple[Faces, ndarray]:
    """The parts into which coplanar faces with the same nodes cut each other, and their parents."""
    corners, pair = members(faces.offsets, np.append(b, a))
    ends = np.array([faces.vertex[corners], faces.head[corners]])
    return divided(faces, np.append(a, b)[pair], ends)

"""Close each cell by itself, and turn its faces outward."""

import numpy as np
from numpy import ndarray

from ...._indexing import components, distinct, members, offsets_of
from ....errors import MeshError
from ..core import Faces, Solid, dot, in_chunks, norm, round_off, tolerances, where

MAX_PASSES = 20


def merged(solid: Solid, pairs: ndarray) -> tuple[Solid, ndarray]:
    """Make one vertex of each of the `pairs` `(2, n)`. Also return what each vertex has become."""
    faces = solid.faces
    label = components(len(faces.z), *pairs)
    target = np.unique(label, return_index=True)[1][label]
    faces = Faces(faces.z, target[faces.vertex], faces.offsets).without_repeats()
    return solid.with_faces(faces).take(
        np.flatnonzero((faces.sizes > 2) & (faces.keys != 0))
    ), target


def closed(solid: Solid, noise: float) -> tuple[Solid, ndarray]:
    """Drop edges and faces of no size, and give the faces of a cell each other's vertices.

    Returns:
        The cells, and what each vertex has become.
    """
    index, means = np.arange(len(solid.faces.z)), solid.means
    for _ in range(MAX_PASSES):
        _check_counts(solid, means)
        faces = solid.faces
        blur = round_off(faces)
        short = faces.lengths <= blur[faces.cell]
        same = np.array([faces.vertex[short], faces.head[short]])
        if not same.size:
            if (empty := faces.widths <= blur / 4).any():
                solid = solid.take(np.flatnonzero(~empty))
                continue
            corners, cells = _loose_edges(solid)
            if not len(corners):
                return solid, index
            same, hanging = _meeting(faces, corners, cells, 3 * tolerances(solid, noise))
        if same.size:
            solid, target = merged(solid, same)
            index = target[index]
        elif hanging.size:
            solid = solid.with_faces(faces.with_nodes(hanging[:2], hanging[2]))
        else:
            a, b = faces.z[[faces.vertex[corners[0]], faces.head[corners[0]]]]
            raise MeshError(
                f"Cell {cells[0]} is open: its faces do not pair up along the edge from {where(a)} "
                f"to {where(b)}. List each of its faces once, with the vertices in order round it."
            )
    raise MeshError("The faces of the cells do not fit together. Give them the same vertices.")


def oriented(solid: Solid) -> Solid:
    """Turn the faces of closed cells outward. Each face must have one cell."""
    faces, n = solid.faces, solid.f2t.shape[1]
    cell = solid.f2t[0]
    order, starts = _by_edge(faces.edge_keys, cell[faces.cell])
    starts = starts[:-1][np.diff(starts) == 2]
    a, b = order[starts], order[starts + 1]
    # Each face is here twice, as given and reversed, and is linked to the neighbours that agree.
    clash = faces.vertex[a] == faces.vertex[b]
    a, b = faces.cell[a], faces.cell[b]
    label = components(2 * n, np.append(a, a + n), np.append(b + n * clash, b + n * ~clash))
    lead = label[solid.sides[0][solid.offsets[:-1]]][cell]
    flip = label[n:] == lead
    if (wrong := flip == (label[:n] == lead)).any():
        bad = cell[wrong.argmax()]
        raise MeshError(
            f"Cell {bad} near {where(solid.means[bad])} is not one body with one surface: it is in "
            "pieces, has a cavity or passes through itself. Split it into plain cells."
        )
    flip ^= (solid.sum(solid.prisms * (1 - 2 * flip[solid.sides[0]])) < 0)[cell]
    return solid.turned(flip, cells=False) if flip.any() else solid


def _check_counts(solid: Solid, means: ndarray) -> None:
    counts = np.bincount(solid.f2t.ravel() + 1, minlength=len(means) + 1)[1:]
    if counts.min() < 4:
        cell = counts.argmin()
        raise MeshError(
            f"Cell {cell} near {where(means[cell])} is flat: fewer than 4 of its faces have an "
            "area. Remove the cell, or list the vertices of each face in order round it."
        )


def _by_edge(keys: ndarray, cells: ndarray) -> tuple[ndarray, ndarray]:
    """The order that sorts corners by their cell and edge, and the offsets of the runs."""
    keys = cells << 32 | np.unique(keys, return_inverse=True)[1]
    order = np.argsort(keys, kind="stable")
    return order, np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))


def _loose_edges(solid: Solid) -> tuple[ndarray, ndarray]:
    """A corner and the cell of each edge that an odd number of a cell's faces have, by cell."""
    corners, side = members(solid.faces.offsets, solid.sides[0])
    cells = solid.sides[2][side]
    order, starts = _by_edge(solid.faces.edge_keys[corners], cells)
    odd = order[starts[:-1][np.diff(starts) % 2 == 1]]
    return corners[odd], cells[odd]


def _meeting(
    faces: Faces, corners: ndarray, cells: ndarray, tolerance: ndarray
) -> tuple[ndarray, ndarray]:
    """Among the loose edges of each cell: `(2, n)` equal vertices, `(3, m)` edges with a node."""
    ends = np.array([faces.vertex[corners], faces.head[corners]])
    keys = distinct(cells << 32 | ends)
    offsets = offsets_of(np.bincount(keys >> 32))
    shortest = np.full(len(faces.z), np.inf)
    np.minimum.at(shortest, ends.ravel(), np.tile(faces.lengths[corners], 2))
    same, hanging = [], []
    for chunk in in_chunks(np.diff(offsets)[cells]):
        entry, edge = members(offsets, cells[chunk])
        edge, node = chunk[edge], keys[entry] & 0xFFFFFFFF
        (tail, head), slack = ends[:, edge], tolerance[faces.cell[corners[edge]]]
        other = (node != tail) & (node != head)
        for end in (tail, head):
            reach = np.minimum(slack, np.minimum(shortest[node], shortest[end]) / 3)
            near = other & (norm(faces.z[node] - faces.z[end]) <= reach)
            same.append(np.array([node[near], end[near]]))
        within = other & on_edge(faces.z, tail, head, node, slack)
        hanging.append(np.array([tail, head, node])[:, within])
    return np.hstack(same), np.hstack(hanging)


def on_edge(z: ndarray, tail: ndarray, head: ndarray, node: ndarray, slack: ndarray) -> ndarray:
    """Whether each node lies between the ends of its edge, and within the `slack` of it."""
    step, offset = z[head] - z[tail], z[node] - z[tail]
    along = dot(offset, step) / np.maximum(dot(step, step), 1e-300)
    # A node beside an end is not on the edge, however near.
    slack = np.minimum(slack, np.minimum(along, 1 - along) * norm(step))
    return norm(offset - along[:, None] * step) < slack

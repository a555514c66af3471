"""Lay the pieces of a file end to end."""

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of
from ...errors import MeshError
from ._grid import Grid, carries_names
from ._integers import join


def joined(pieces: list[Grid]) -> Grid:
    """One grid with the items, names and data of all. The mesh merges the points they repeat."""
    if len(pieces) == 1:
        return pieces[0]
    npoints, nitems = [len(p.points) for p in pieces], [len(p.sizes) for p in pieces]
    shifts = np.array([offsets_of(np.array(nitems)), offsets_of(np.array(npoints))]).T
    grid = Grid(
        np.concatenate([piece.points for piece in pieces]),
        join([piece.vertex + shift for piece, (_, shift) in zip(pieces, shifts)]),
        join([piece.sizes for piece in pieces]),
        join([piece.dims for piece in pieces]),
        np.hstack([piece.extra + shift[:, None] for piece, shift in zip(pieces, shifts)]),
        np.hstack(
            [piece.faces + shift[:, None] * [[1], [0]] for piece, shift in zip(pieces, shifts)]
        ),
        np.repeat(np.arange(len(pieces)), nitems),
        data=_stacked([piece.data for piece in pieces], nitems),
        point_data=_stacked([piece.point_data for piece in pieces], npoints),
    )
    for piece, (shift, _) in zip(pieces, shifts):
        grid.fields |= piece.fields
        for name, items in piece.sets.items():
            grid.add_to_set(name, items + shift)
    return grid


def _stacked(data: list[dict[str, ndarray]], counts: list[int]) -> dict[str, ndarray]:
    """Join arrays by name. A piece that lacks one gets NaN, or is left out of the name."""
    stacked = {}
    for name, sample in {name: each[name] for each in data for name in each}.items():
        fill = 0 if carries_names(name) else np.nan
        parts = [
            each[name] if name in each else np.full((count, *sample.shape[1:]), fill)
            for each, count in zip(data, counts)
            if count
        ]
        if any(part.shape[1:] != sample.shape[1:] for part in parts):
            raise MeshError(f"the pieces differ in the number of components of {name!r}")
        stacked[name] = np.concatenate(parts or [sample])
    return stacked

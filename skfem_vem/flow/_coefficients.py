"""The coefficients of a flow, from the many ways of giving each."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy import ndarray

from .._inputs import as_field, positive_number, refuse, sample
from .._types import Coefficient, Shape
from ..assembly import VemBasis, VemFacetBasis

ByCell: TypeAlias = Coefficient | Mapping[str, Coefficient]
"""A constant, one value for each cell, a callable, or a dict of these by subdomain."""


class Sites(NamedTuple):
    """Where a coefficient is wanted: at some points `(dim, n, points)` in each of `n` cells."""

    basis: VemBasis
    cells: ndarray
    points: Callable[[], ndarray]

    @staticmethod
    def of(basis: VemBasis) -> "Sites":
        return Sites(basis, basis.cells, lambda: np.asarray(basis.global_coordinates()))

    @staticmethod
    def beside(facets: VemFacetBasis, basis: VemBasis) -> "Sites":
        """Just inside the facets, since a coefficient may jump on them."""

        def points() -> ndarray:
            x, size = facets.points(facets.X), facets.mesh_parameters()[:, :1]
            depth = 1e-10 * size + 4 * np.spacing(np.abs(x).max())
            return x - depth * facets.facet_normals[:, :, None]

        return Sites(basis, facets.tind, points)

    @property
    def centers(self) -> ndarray:
        return self.basis.centers[:, self.cells, None]

    def some(self, rows: ndarray) -> "Sites":
        return Sites(self.basis, self.cells[rows], lambda: self.points()[:, rows])


Reader: TypeAlias = Callable[[Coefficient, Sites, str], ndarray]


def by_subdomain(
    data: ByCell, sites: Sites, name: str, read: Reader, default: float | None = None
) -> ndarray:
    """`(..., n, points)`, with a last axis of length 1 unless something is a callable.

    Args:
        read: does the same for anything but a dict.
        default: the value outside the subdomains, if they need not cover the mesh.
    """
    if not isinstance(data, Mapping):
        return read(data, sites, name)
    mesh = sites.basis.mesh
    given = [
        (np.isin(sites.cells, mesh.normalize_elements(key)), value, f"{name} in {key!r}")
        for key, value in data.items()
    ]
    count = sum((inside for inside, _, _ in given), np.zeros(len(sites.cells)))
    remedy = f"Give subdomains that cover each cell once; the mesh has {list(mesh.subdomains)}."
    refuse(count > 1, sites.centers, f"{name} has two values for the cell", remedy)
    if default is None:
        refuse(count == 0, sites.centers, f"{name} has no value for the cell", remedy)
    else:
        given.append((count == 0, default, name))
    parts = [(rows, read(value, sites.some(rows), key)) for rows, value, key in given if rows.any()]
    shape = max((values.shape[:-2] for _, values in parts), key=len)
    out = np.empty((*shape, len(sites.cells), max(values.shape[-1] for _, values in parts)))
    for rows, values in parts:
        is_isotropic = values.ndim < out.ndim
        out[..., rows, :] = (
            np.eye(mesh.dim())[:, :, None, None] * values if is_isotropic else values
        )
    return out


def _read(data: Coefficient, sites: Sites, name: str, shape: Shape) -> ndarray:
    count = sites.basis.mesh.nelements
    if callable(data) or _depth(data) == len(shape) + 2:
        return sample(data, sites.points(), shape, name, real=True)
    if shape and isinstance(data, ndarray) and data.shape == (count, *shape) != (*shape, count):
        data = data.T
    try:
        values = as_field(data, shape, (count,), name)
    except ValueError as error:
        raise ValueError(
            f"{name} has the wrong shape. Give a constant of shape {shape}, one for each cell as "
            f"{(*shape, count)}, a dict by subdomain, or a callable."
        ) from error
    return sample(values[..., sites.cells, None], sites.centers, shape, name, real=True)


def _depth(data: object) -> int:
    """The number of axes, though some components may be constants."""
    if isinstance(data, (tuple, list)):
        return 1 + max(map(_depth, data[:3]), default=0)
    return getattr(data, "ndim", 0)


def density(data: ByCell | None, sites: Sites, name: str, shape: Shape = ()) -> ndarray:
    """A force or a source, which is zero where none is given."""
    read = partial(_read, shape=shape)
    return by_subdomain(0.0 if data is None else data, sites, name, read, default=0.0)


def positive(data: ByCell, sites: Sites, name: str) -> ndarray:
    """A viscosity. A constant comes back as `(1, 1)`."""
    if is_constant(data):
        return np.full((1, 1), positive_number(data, name))
    values = by_subdomain(data, sites, name, partial(_read, shape=()))
    cause = f"{name} is not positive in the cell"
    refuse(values.min(axis=1) <= 0, sites.centers, cause, "Give a value above zero.")
    return values


def is_constant(data: ByCell) -> bool:
    return not (callable(data) or isinstance(data, Mapping) or _depth(data))


def doubled(data: ByCell) -> ByCell:
    if isinstance(data, Mapping):
        return {key: doubled(value) for key, value in data.items()}  # type: ignore[misc]
    return partial(_twice, data) if callable(data) else (2 * np.asarray(data))[()]


def _twice(function: Callable, x: ndarray) -> ndarray:
    return 2 * np.asarray(function(x))


def cell_means(basis: VemBasis, values: ndarray) -> ndarray:
    """`(..., cells)`, of values as `by_subdomain` gives them."""
    if values.shape[-1] == 1:
        return values[..., 0]
    return (values * basis.dx).sum(axis=-1) / basis.dx.sum(axis=-1)

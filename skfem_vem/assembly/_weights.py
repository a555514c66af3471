"""The weights of the stabilization, from the coefficients of a form."""

from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy import ndarray

from ..element import MASS_WEIGHT, copies
from ._basis import BasisOnCells
from ._probing import Probe, coefficients

_UPWIND = 0.3  # the diffusion that stands for convection, over the speed and the cell's size
_MOST_SPREAD = 10.0  # a mass over the harmonic mean of its coefficient
_IGNORED_PART = 0.1  # of a cell, where that coefficient is least
_LEAST_SHARE = 0.01  # of a tensor's mean, so that a singular one still has a weight


def weights(probe: Probe, basis: BasisOnCells) -> tuple[ndarray, ndarray]:
    """The stiffness and the mass `(cells or 1, c, c)`, between the element's `c` copies."""
    shapes, dim = basis._space.shapes, basis.mesh.dim()
    size = prod(basis.elem.shape)
    masses = coefficients(probe, basis, basis, "value", "value")
    mass = masses[:, 0]
    if masses.shape[1] > 1 and "grad" in shapes:
        mass = _toward_harmonic_mean(mass, probe, basis)
    if size > 1 and not copies(basis.elem):
        mass = _toward_geometric_mean(mass)
    stiffness: Any = np.zeros((1, size, size))
    if "grad" in shapes:
        tensor = coefficients(probe, basis, basis, "grad", "grad")
        if tensor.any():
            metric, tensors = _metric(basis), tensor.reshape(len(tensor), -1, size, dim, size, dim)
            stiffness = _second_order(tensors, metric, basis)
            stiffness = _with_convection(stiffness, probe, metric, basis)
    if "hess" in shapes:
        # The element's stiffness is of fourth order. The second acts on a cell as a mass does.
        measure = basis._space.geometry.measures[basis.cells, None, None]
        mass = mass + stiffness / (MASS_WEIGHT * measure ** (2 / dim))
        tensor = coefficients(probe, basis, basis, "hess", "hess")[:, 0]
        tensor = tensor.reshape(-1, size, dim, dim, size, dim, dim)
        # The mean over all directions of a plane wave's energy, which is D for a plate.
        pairings = "niaajbb->nij", "niabjab->nij", "niabjba->nij"
        stiffness = sum(np.einsum(each, tensor) for each in pairings) / (dim * (dim + 2))
    return _between_copies(stiffness, basis), _between_copies(mass, basis)


def coupling_weight(
    probe: Probe, trial: BasisOnCells, test: BasisOnCells, names: tuple[str, str]
) -> ndarray:
    """`(cells or 1, 1, 1)`, the mass between the vectors `names` of the trial and test fields."""
    tensor = coefficients(probe, trial, test, *names)[:, 0]
    return np.einsum("nii->n", tensor)[:, None, None] / tensor.shape[1]


def _second_order(tensors: ndarray, metric: ndarray, basis: BasisOnCells) -> ndarray:
    """`(cells, size, size)`, from `coefficients` with the axes `(size, dim, size, dim)` last."""
    dim, tensor = basis.mesh.dim(), tensors[:, 0]
    weight = mean = np.einsum("niaja->nij", tensor) / dim
    if basis.elem.shape == (dim,):
        weight = _without_constraint(tensors, mean, basis.elem.exact_divergence)
    # Across a thin cell that lies along the strong direction, only the weak one acts.
    felt = np.einsum("...iajb,...ab->...ij", tensor, metric) / dim
    felt, full = np.broadcast_arrays(*(np.abs(each).sum(axis=(1, 2)) for each in (felt, mean)))
    share = np.divide(felt, full, out=np.ones(len(felt)), where=felt < full)
    return weight * share[:, None, None]


def _with_convection(
    stiffness: ndarray, probe: Probe, metric: ndarray, basis: BasisOnCells
) -> ndarray:
    """Raise the diffusion where convection rules, which would excite what the form cannot see."""
    size, dim = stiffness.shape[1], basis.mesh.dim()
    forward = coefficients(probe, basis, basis, "grad", "value")[:, 0].reshape(-1, size, size, dim)
    backward = coefficients(probe, basis, basis, "value", "grad")[:, 0].reshape(-1, size, dim, size)
    wind = np.einsum("niia->nia", forward) - np.einsum("niai->nia", backward)
    if not wind.any():
        return stiffness
    felt = np.abs((wind.conj() @ metric * wind).sum(axis=2))
    speed = np.sqrt(np.minimum(felt, (np.abs(wind) ** 2).sum(axis=2)))
    upwind = _UPWIND * speed * basis.mesh_parameters()[:, :1]
    own = np.abs(np.einsum("nii->ni", stiffness))
    growth = np.divide(np.hypot(own, upwind), own, out=np.ones(own.shape), where=own > 0)
    return stiffness * np.where(np.eye(size), growth[:, None], 1)


def _toward_harmonic_mean(mass: ndarray, probe: Probe, basis: BasisOnCells) -> ndarray:
    """Limit a mass that acts on part of a cell, as a penalty does: it must not hold the rest."""
    shares, limits = basis.dx / basis.dx.sum(axis=1, keepdims=True), []
    for unit in np.eye(mass.shape[1]):
        along = {"value": unit.reshape(basis.elem.shape)}
        sizes = np.broadcast_to(np.abs(probe(along, along)), shares.shape)
        # A point where a smooth coefficient happens to vanish must not sway the weight.
        order = np.argsort(sizes, axis=1)
        passed = (np.take_along_axis(shares, order, 1).cumsum(axis=1) < _IGNORED_PART).sum(axis=1)
        rows = np.arange(len(sizes))
        sizes = np.maximum(sizes, sizes[rows, order[rows, passed], None])
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            spread = (shares * sizes).sum(axis=1) * np.nansum(shares / sizes, axis=1)
        limits.append(np.sqrt(np.fmin(_MOST_SPREAD / spread, 1)))
    factors = np.transpose(limits)
    return mass * factors[:, :, None] * factors[:, None]


def _toward_geometric_mean(mass: ndarray) -> ndarray:
    """Scale a tensor so that one weight can serve: its strong direction would lock the weak."""
    sizes = np.linalg.svd(mass, compute_uv=False)
    shares = sizes / np.maximum(sizes.mean(axis=1, keepdims=True), np.finfo(float).tiny)
    ratio = shares.prod(axis=1) ** (1 / sizes.shape[1])
    return mass * np.maximum(ratio, _LEAST_SHARE)[:, None, None]


def _without_constraint(tensors: ndarray, mean: ndarray, exact_divergence: bool) -> ndarray:
    """The `mean` of a vector's coefficients, less a stiff constraint such as incompressibility.

    That would lock. The limit is twice the stiffness of the softest plane waves, which is 2 mu in
    elasticity, whatever the pressure and however far the body has turned.
    """
    dim, (left, sizes, right) = mean.shape[1], np.linalg.svd(mean)
    if exact_divergence:  # the constraint is known, so a lone curl-curl term is none
        trace = np.eye(dim).ravel()
        free = np.eye(dim**2) - np.outer(trace, trace) / dim
        shear = np.linalg.norm(
            free @ tensors[:, 0].reshape(-1, dim**2, dim**2) @ free, 2, axis=(1, 2)
        )
        return left * np.minimum(shear[:, None], 2 * sizes)[:, None] @ right

    def softest(matrices: ndarray) -> ndarray:
        return np.linalg.svd(matrices, compute_uv=False)[..., -1]

    # Waves along given directions see past anisotropy; waves of one component see past the others.
    ways = np.array([way for way in product((-1, 0, 1), repeat=dim) if way > (0,) * dim])
    ways = ways / np.linalg.norm(ways, axis=1, keepdims=True)
    # Point by point, since the mean of a constraint that turns within the cell is stiff all round.
    samples = tensors[:, 1:] if tensors.shape[1] > 1 else tensors
    along = softest(np.einsum("nsiajb,wa,wb->nswij", samples, ways, ways)).mean(2, keepdims=True)
    own = np.einsum("nsiajb,niw,nwj->nswab", samples, left.conj(), right.conj())
    shear = np.maximum(along, softest(own + own.swapaxes(3, 4)) / 2).mean(axis=1)
    return left * np.minimum(2 * shear, sizes)[:, None] @ right


def _metric(basis: BasisOnCells) -> ndarray:
    """`(cells, dim, dim)`, the inverse of each cell's inertia, scaled to a determinant of one."""
    dim = basis.mesh.dim()
    out = np.empty((basis.nelems, dim, dim))
    for rows, local, which in basis._parts:
        points, shares = local.cells.quadrature(2, which)
        to_local = local.cells.inverse_axes[which]
        xi = to_local @ points.transpose(1, 0, 2)
        inertia = (xi * shares[:, None]) @ xi.transpose(0, 2, 1)
        size = (np.linalg.det(inertia) * local.cells.scales[which].prod(axis=1) ** 2) ** (1 / dim)
        inverse = to_local.transpose(0, 2, 1) @ np.linalg.solve(inertia, to_local)
        out[rows] = inverse * size[:, None, None]
    return out


def _between_copies(weight: ndarray, basis: BasisOnCells) -> ndarray:
    """Average over what one copy holds, and order the copies as their unknowns are."""
    shape = copies(basis.elem)
    count, each = prod(shape), prod(basis.elem.shape[len(shape) :])
    weight = np.einsum("niaja->nij", weight.reshape(-1, count, each, count, each)) / each
    order = np.arange(count).reshape(shape).T.ravel()
    return weight[:, order[:, None], order]

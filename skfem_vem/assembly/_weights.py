"""The weights of the stabilization, from the coefficients of a form."""

from collections.abc import Callable, Mapping
from math import prod

import numpy as np
from numpy import ndarray

from .._types import Shape
from ..element import MASS_WEIGHT, copies
from ._basis import BasisOnCells

Direction = Mapping[str, ndarray]
"""A field that is the same at all points, by its quantities."""

Probe = Callable[[Direction, Direction], ndarray]
"""From a trial and a test direction to the integrand, `(cells or 1, points or 1)`."""

_UPWIND = 0.1  # the diffusion that stands for convection, over the speed and the cell's size
_LEAST_SHARE = 0.01  # of a tensor's mean, so that a singular one still has a weight


def weights(probe: Probe, basis: BasisOnCells) -> tuple[ndarray, ndarray]:
    """The stiffness and the mass `(cells or 1, c, c)`, between the element's `c` copies."""
    shapes, dim = basis._space.shapes, basis.mesh.dim()
    size = prod(basis.elem.shape)
    mass = _coefficients(probe, basis, basis, "value", "value")
    if size > 1 and not copies(basis.elem):
        mass = _toward_geometric_mean(mass)
    stiffness = np.zeros((1, size, size))
    if "grad" in shapes:
        tensor = _coefficients(probe, basis, basis, "grad", "grad")
        if tensor.any():
            metric = _metric(basis)
            stiffness = _second_order(tensor.reshape(-1, size, dim, size, dim), metric, basis)
            stiffness = _with_convection(stiffness, probe, metric, basis)
    if "hess" in shapes:
        # The element's stiffness is of fourth order. The second acts on a cell as a mass does.
        measure = basis._space.geometry.measures[basis.cells, None, None]
        mass = mass + stiffness / (MASS_WEIGHT * measure ** (2 / dim))
        tensor = _coefficients(probe, basis, basis, "hess", "hess")
        tensor = tensor.reshape(-1, size, dim, dim, size, dim, dim)
        # The mean over all directions of a plane wave's energy, which is D for a plate.
        pairings = "niaajbb->nij", "niabjab->nij", "niabjba->nij"
        stiffness = sum(np.einsum(each, tensor) for each in pairings) / (dim * (dim + 2))
    return _between_copies(stiffness, basis), _between_copies(mass, basis)


def coupling_weight(
    probe: Probe, trial: BasisOnCells, test: BasisOnCells, names: tuple[str, str]
) -> ndarray:
    """`(cells or 1, 1, 1)`, the mass between the vectors `names` of the trial and test fields."""
    tensor = _coefficients(probe, trial, test, *names)
    return np.einsum("nii->n", tensor)[:, None, None] / tensor.shape[1]


def _direction(shapes: Mapping[str, Shape], name: str, components: ndarray) -> Direction:
    values = components.reshape(shapes[name])
    direction = {name: values}
    if name == "grad" and "div" in shapes:
        direction["div"] = np.asarray(np.trace(values, axis1=-2, axis2=-1))
    if name == "grad" and "strain" in shapes:
        direction["strain"] = (values + values.T) / 2
    return direction


def _coefficients(
    probe: Probe, trial: BasisOnCells, test: BasisOnCells, of_trial: str, of_test: str
) -> ndarray:
    """`(cells or 1, test components, trial components)`, the means over the cells."""

    def mean(a: ndarray, b: ndarray) -> ndarray:
        values = probe(
            _direction(trial._space.shapes, of_trial, a), _direction(test._space.shapes, of_test, b)
        )
        if values.shape[1] == 1:
            return values[:, 0]
        return (values * test.dx).sum(axis=1) / test.dx.sum(axis=1)

    m, n = prod(trial._space.shapes[of_trial]), prod(test._space.shapes[of_test])
    random = np.random.default_rng(0).random
    if m * n > 4 and not mean(1 + random(m), 1 + random(n)).any():
        return np.zeros((1, n, m))
    means = np.broadcast_arrays(*(mean(a, b) for b in np.eye(n) for a in np.eye(m)))
    tensor = np.stack(means, axis=1).reshape(-1, n, m)
    if not np.isfinite(tensor).all():
        raise ValueError(
            "The form's coefficients are NaN or infinite, so they cannot weight its "
            "stabilization. Check them and the fields in w."
        )
    return tensor


def _second_order(tensor: ndarray, metric: ndarray, basis: BasisOnCells) -> ndarray:
    """`(cells, size, size)`, from the coefficients `(cells or 1, size, dim, size, dim)`."""
    dim = basis.mesh.dim()
    weight = mean = np.einsum("niaja->nij", tensor) / dim
    if basis.elem.shape == (dim,):
        weight = _without_constraint(tensor, mean, basis.elem.exact_divergence)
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
    forward = _coefficients(probe, basis, basis, "grad", "value").reshape(-1, size, size, dim)
    backward = _coefficients(probe, basis, basis, "value", "grad").reshape(-1, size, dim, size)
    wind = np.einsum("niia->nia", forward) - np.einsum("niai->nia", backward)
    if not wind.any():
        return stiffness
    felt = np.abs((wind.conj() @ metric * wind).sum(axis=2))
    speed = np.sqrt(np.minimum(felt, (np.abs(wind) ** 2).sum(axis=2)))
    upwind = _UPWIND * speed * basis.mesh_parameters()[:, :1]
    own = np.abs(np.einsum("nii->ni", stiffness))
    growth = np.divide(np.hypot(own, upwind), own, out=np.ones(own.shape), where=own > 0)
    return stiffness * np.where(np.eye(size), growth[:, None], 1)


def _toward_geometric_mean(mass: ndarray) -> ndarray:
    """Scale a tensor so that one weight can serve: its strong direction would lock the weak."""
    sizes = np.linalg.svd(mass, compute_uv=False)
    shares = sizes / np.maximum(sizes.mean(axis=1, keepdims=True), np.finfo(float).tiny)
    ratio = shares.prod(axis=1) ** (1 / sizes.shape[1])
    return mass * np.maximum(ratio, _LEAST_SHARE)[:, None, None]


def _without_constraint(tensor: ndarray, mean: ndarray, exact_divergence: bool) -> ndarray:
    """The `mean` of a vector's coefficients, less a stiff constraint such as incompressibility.

    That is the tensor's largest singular value, and would lock. The next is 2 mu in elasticity.
    """
    dim = mean.shape[1]
    matrix = tensor.reshape(-1, dim**2, dim**2)
    if exact_divergence:  # the constraint is known, so a lone curl-curl term is none
        trace = np.eye(dim).ravel()
        free = np.eye(dim**2) - np.outer(trace, trace) / dim
        shear = np.linalg.svd(free @ matrix @ free, compute_uv=False)[:, :1]
    else:
        shear = np.linalg.svd(matrix, compute_uv=False)[:, 1:2]
    left, sizes, right = np.linalg.svd(mean)
    return left * np.minimum(shear, 2 * sizes)[:, None] @ right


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

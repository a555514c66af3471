"""What a name means to a flux, a force and a mean pressure."""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from .._inputs import as_points
from .._types import Selection
from ..assembly import VemBasis, VemFacetBasis, confined, own_facets
from ..geometry import Rim
from ..mesh import AnyMesh, MeshPoly
from ._boundary import Boundary
from ._conditions import Dirichlet, FlowRate, Pressure, Slip, midpoint
from ._domain import Domain, Faces
from ._rigid import spins


def _chosen(mesh: AnyMesh, name: "Selection | None") -> list[ndarray]:
    """The facets of each of several names apart, so that they keep their sides."""
    if isinstance(name, (tuple, list, set)) and all(isinstance(each, str) for each in name):
        return [mesh.normalize_facets(each) for each in name]
    return [mesh.normalize_facets(name)]


def crossed(domain: Domain, name: "Selection | None") -> Faces:
    """The facets whose fluxes out of `f2t[0]` sum, with these signs, to that through `name`."""
    mesh, signs = domain.mesh, np.zeros(domain.mesh.nfacets)
    is_wall = np.zeros(mesh.nfacets, dtype=bool)
    for _, condition, facets in domain.conditions:
        is_wall[facets] = isinstance(condition, (Dirichlet, Slip))
    for chosen in _chosen(domain.given, name):
        facets, sign = domain.faces(chosen)
        is_inner, is_face = domain.is_inner(facets), mesh.f2t[1, facets] < 0
        # An inner opening takes from both sides, and an inner wall passes on what it takes.
        is_through = is_inner & (~is_face | is_wall[facets])
        if getattr(chosen, "ori", None) is None:
            _refuse_disorder(domain.given, domain.origin[0, facets[is_inner & ~is_face]], name)
        signs[facets] = np.where(is_face, ~is_through | (sign > 0), sign)
    return Faces(facets := np.flatnonzero(signs), signs[facets])


def _refuse_disorder(mesh: AnyMesh, facets: ndarray, name: object) -> None:
    """Where two facets run the same way through a vertex or an edge, their normals disagree."""
    facets = np.unique(facets)
    if isinstance(mesh, MeshPoly):
        ways, facets = (2 * mesh.facet_ends(facets).T + [0, 1]).ravel(), facets.repeat(2)
    else:
        rim = Rim.of(mesh, facets)
        ways, facets = (2 * rim.edge + rim.forward)[rim.real], facets.repeat(rim.real.sum(axis=1))
    _, first, counts = np.unique(ways, return_index=True, return_counts=True)
    if (counts > 1).any():
        raise ValueError(
            f"The {'curve' if mesh.dim() == 2 else 'surface'} {name!r} has no one direction across "
            f"it, at {midpoint(mesh, facets[first[counts.argmax()]])}. Choose one, by "
            "mesh.facets_satisfying(test, normal=...) or mesh.facets_around(cells)."
        )


def touched(domain: Domain, name: "Selection | None") -> ndarray:
    """The faces of walls and openings that `name` selects."""
    mesh, (facets, _) = domain.mesh, domain.faces(domain.given.normalize_facets(name))
    if len(inner := facets[mesh.f2t[1, facets] >= 0]):
        raise ValueError(
            f"{name!r} has a facet inside the fluid, at {midpoint(mesh, inner[0])}. "
            "Use a name for walls and openings only."
        )
    return facets


def rotations_at(ubasis: VemBasis, facets: ndarray, about: ArrayLike | None) -> ndarray:
    """The unit rotations about a point, or the origin, on the cells at some facets."""
    mesh, dim = ubasis.mesh, ubasis.mesh.dim()
    about = as_points(np.zeros(dim) if about is None else about, dim)
    if about.ndim > 1 or not np.isfinite(about).all():
        raise ValueError(f"about must be one finite point, not {about!r}.")
    cells = np.unique(mesh.f2t[0, facets])
    vertices = np.unique(mesh.topology.vertex[np.isin(mesh.topology.cell, cells)])
    if len(np.unique(mesh.seams.vertex[vertices])) < len(vertices):
        raise ValueError(
            "The cells at that wall reach across a periodic side, so it has no one torque. Shift "
            "the box, so that the body lies well inside."
        )
    basis = confined(ubasis).with_elements(cells)
    return np.array([basis.linear(spin, about) for spin in spins(dim)])


def mean_pressure(
    domain: Domain,
    boundary: Boundary,
    pbasis: VemBasis,
    p: ndarray,
    levels: ndarray,
    name: "Selection | None",
) -> float:
    """`levels` holds the pressure of each facet's reservoir, or zero."""
    given, mesh = domain.given, domain.mesh
    if isinstance(name, str) and name in given.subdomains and name not in given.boundaries:
        cells = given.subdomains[name]
        values, weights = (
            p[pbasis.interior_dofs[0, cells]],
            mesh.measures[cells] * ~domain.solid[cells],
        )
    else:
        facets = own_facets(mesh, domain.faces(given.normalize_facets(name)).facets)
        means, lengths = np.zeros((2, mesh.nfacets))
        for side, some in enumerate((facets, facets[mesh.f2t[1, facets] >= 0])):
            basis = VemFacetBasis(mesh, pbasis.elem, some, side=side)
            means[some] += (basis.means(basis.interpolate(p)) - means[some]) / (1 + side)
            lengths[some] = basis.facet_measures
        means, lengths = map(mesh.partition.ranks.total, (means, lengths))
        for part in boundary.parts:
            if isinstance(part.condition, (Pressure, FlowRate)):
                pushed = part.basis.means((part.traction() * part.basis.normals).sum(axis=0))
                means[part.facets] = levels[part.facets] - pushed
        values, weights = means[lengths > 0], lengths[lengths > 0]
    if not weights.any():
        raise ValueError(f"{name!r} touches no fluid, so it has no mean pressure.")
    return float(np.average(values, weights=weights))

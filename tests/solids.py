"""Small meshes of polyhedra, and what must hold for any."""

import numpy as np
from scipy.spatial.transform import Rotation

from skfem_vem import MeshPolyhedral

SIDES = ("left", "right"), ("bottom", "top"), ("front", "back")
TURN = Rotation.from_rotvec([0.3, -0.5, 0.8]).as_matrix()


def boxes(nx, ny, nz, low=(0, 0, 0), high=(1, 1, 1)):
    axes = (np.linspace(a, b, n + 1) for a, b, n in zip(low, high, (nx, ny, nz)))
    return MeshPolyhedral.init_tensor(*axes)


def turned(mesh):
    return mesh.morphed(*(lambda x, row=row: row @ x for row in TURN))


def listed(*meshes, share=False):
    """The points and cells of several meshes, which `share` equal points or have their own."""
    p = np.hstack([mesh.p for mesh in meshes])
    index = np.arange(p.shape[1])
    if share:
        p, index = np.unique(p, axis=1, return_inverse=True)
    starts = np.cumsum([0] + [mesh.nvertices for mesh in meshes])
    return p, [
        [index.ravel()[face + start] for face in cell]
        for mesh, start in zip(meshes, starts)
        for cell in mesh.cells
    ]


def loops(mesh):
    topology = mesh.topology
    return np.split(topology.face_vertex, topology.face_offsets[1:-1])


def vector_areas(mesh):
    corners = [mesh.p.T[loop] - mesh.p.T[loop[0]] for loop in loops(mesh)]
    return np.array([np.cross(x[:-1], x[1:]).sum(axis=0) / 2 for x in corners])


def area(mesh, facets=None):
    return np.linalg.norm(vector_areas(mesh)[mesh.normalize_facets(facets)], axis=1).sum()


def assert_sound(mesh, tolerance=1e-9):
    """Cells are closed, faces are plane, seams are translates, and Gauss's theorem holds."""
    for cell in mesh.cells:
        edges = [(a, b) for face in cell for a, b in zip(face, np.roll(face, -1))]
        assert sorted(edges) == sorted((b, a) for a, b in edges)
    x, areas = (mesh.p.T - mesh.p[:, 0]), vector_areas(mesh)
    size = np.ptp(x, axis=0).max()
    for loop, normal in zip(loops(mesh), areas):
        assert np.ptp(x[loop] @ normal) <= tolerance * size * np.linalg.norm(normal)
    # The integral of x n over a cell's surface is its volume times the identity.
    moments = (mesh._facet_centers().T - mesh.p[:, 0])[:, :, None] * areas[:, None]
    total = np.zeros((mesh.nelements + 1, 3, 3))
    np.add.at(total, mesh.topology.f2t[0], moments)
    np.add.at(total, mesh.topology.f2t[1], -moments)
    expected = mesh.volumes[:, None, None] * np.eye(3)
    np.testing.assert_allclose(total[:-1], expected, atol=tolerance * size**3)
    faces, seams = loops(mesh), mesh.seams
    for (a, b), shift in zip(seams.facets.T, seams.periods.T[seams.period]):
        apart = np.abs(x[faces[a], None] + shift - x[faces[b]]).max(axis=2)
        assert apart.shape[0] == apart.shape[1]
        assert apart.min(axis=1).max() <= tolerance * size
        assert sorted(seams.vertex[faces[a]]) == sorted(seams.vertex[faces[b]])

"""Cross-sections of polyhedra, and the pictures of those and of the outer surface."""

from itertools import pairwise
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from mpl_toolkits.mplot3d.proj3d import proj_transform
from numpy.testing import assert_allclose, assert_array_equal
from solid_files import house, seen

from skfem_vem import (
    Brinkman,
    Dirichlet,
    ElementPolyH1,
    ElementPolyVector,
    MeshPoly,
    MeshPolyhedral,
    VemBasis,
    visuals,
)

HOUSE = house()
BOX = MeshPolyhedral.init_tensor([0, 1, 2], [0, 1, 2], [0, 1, 2]).with_defaults()


def voxels(filled):
    """One cell whose faces are those that the unit cubes at the given places do not share."""
    box = MeshPolyhedral.init_tensor(*[np.arange(4.0)] * 3)
    cubes = box.locate(np.transpose(filled) + 0.5)
    faces = [face for cube in cubes for face in box.cells[cube]]
    keys = [frozenset(face.tolist()) for face in faces]
    return MeshPolyhedral(box.p, [[f for f, key in zip(faces, keys) if keys.count(key) == 1]])


FLOOR = [(i, j, 0) for i in range(3) for j in range(3)]
CUP = voxels(FLOOR + [(i, j, 1) for i, j, _ in FLOOR if (i, j) != (1, 1)])
MESHES = {
    "house": HOUSE,
    "cup": CUP,
    "zigzag": MeshPoly.init_nonconvex(3).extruded([0, 0.4, 1]),
    "voronoi": MeshPolyhedral.init_voronoi(12),
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("name", MESHES)
@pytest.mark.parametrize("normal", [(0, -1, 0), (1, 1, 0), (0.3, -0.5, 0.4)])
def test_sections_add_up_to_the_volumes(name, normal):
    """The area in a cell is quadratic between the heights of its vertices."""
    mesh, normal = MESHES[name], np.divide(normal, np.linalg.norm(normal))
    cell = mesh.nelements // 2
    levels = np.unique((normal @ mesh.p[:, np.concatenate(mesh.cells[cell])]).round(12))
    volume = 0
    for low, high in pairwise(levels):
        for share in 0.5 - 12**-0.5, 0.5 + 12**-0.5:
            cut = mesh.sliced(normal, normal * (low + share * (high - low)))
            volume += cut.mesh.areas[cut.cells == cell].sum() * (high - low) / 2
    assert_allclose(volume, mesh.volumes[cell])


@pytest.mark.parametrize("name", MESHES)
@example(normal=(0, 1, 1), vertex=15)
@given(normal=st.tuples(*[st.integers(-1, 2)] * 3).filter(any), vertex=st.integers(0, 1000))
def test_a_plane_through_vertices_gives_a_sound_mesh(name, normal, vertex):
    mesh = MESHES[name]
    point = mesh.p[:, vertex % mesh.nvertices]
    heights = normal @ (mesh.p - point[:, None])
    if heights.min() > -1e-9 or heights.max() < 1e-9:
        return
    cut = mesh.sliced(normal, point)
    assert MeshPoly(cut.mesh.p, cut.mesh.cells).nfacets == cut.mesh.nfacets
    assert_allclose(cut.at_vertices(mesh.p), cut.to_space(cut.mesh.p), atol=1e-12)
    low, high = (cut.axes.T @ mesh.p).min(axis=1), (cut.axes.T @ mesh.p).max(axis=1)
    x = np.random.default_rng(0).uniform(low, high, (200, 2)).T
    step = 1e-6 * np.array(normal)[:, None]
    behind, ahead = mesh.locate(cut.to_space(x) - step), mesh.locate(cut.to_space(x) + step)
    found = np.append(cut.cells, -1)[cut.mesh.locate(x)]
    assert_array_equal(found, np.where(behind < 0, ahead, behind))


@pytest.mark.parametrize(
    ("mesh", "normal", "z", "areas"),
    [
        (HOUSE, 1, 1, [1, 3, 0]),
        (HOUSE, -1, 1, [0, 3, 1]),
        (HOUSE, 1, 0, [1, 3, 0]),
        (HOUSE, 1, 1e-13, [1, 3, 0]),
        (CUP, 1, 1.5, [8]),
        (CUP, -1, 1, [9]),
        (CUP, 1, 2, [8]),
    ],
)
def test_planes_along_faces_and_round_holes(mesh, normal, z, areas):
    cut = mesh.sliced((0, 0, normal), (5, 5, z))
    assert_allclose(np.bincount(cut.cells, cut.mesh.areas, len(areas)), areas)
    assert_allclose(cut.to_space([2, 3]), [2, 3, z])


def test_legs_that_touch_at_their_edges_enclose_no_polygon():
    legs = [(1, 0, 1), (0, 1, 1), (2, 1, 1), (1, 2, 1)]
    assert voxels(FLOOR + legs).sliced(point=(0, 0, 1.5)).mesh.areas.tolist() == [1] * 4


@pytest.mark.parametrize("normal", [(0, 1, 0), (0, -1, 0)])
def test_a_section_has_the_names(normal):
    cut = HOUSE.sliced(normal, (0, 0.5, 0))
    assert cut.cells.tolist() == [0, 1, 2]
    assert cut.mesh.subdomains["tower"].tolist() == [0, 2]
    assert seen(cut.mesh, "door") == [((1, 0.5), 1)]
    assert seen(cut.mesh, "floor") == [((0.5, 0), 0), ((2, 0), 1)]


def test_planes_that_cannot_be_used():
    for normal, point, message in [
        ((0, 0, 1), (0, 0, 5), "cuts no cell"),
        ((0, 0, 1), (0, 0, 1.75), "cuts no cell"),
        ((0, 0, 0), None, "zero"),
        ((0, 1), None, "normal.*three"),
        ((0, 0, 1), (0, np.nan, 0), "point.*three"),
    ]:
        with pytest.raises(ValueError, match=message):
            HOUSE.sliced(normal, point)
    with pytest.raises(ValueError, match="pair"):
        HOUSE.draw(plane=(0, 0, 1))
    with pytest.raises(ValueError, match="projection='3d'"):
        HOUSE.draw(ax=plt.gca())
    with pytest.raises(ValueError, match="3 cells or of the 17 vertices"):
        HOUSE.plot(np.ones(5))


def shown_at(ax, x):
    """The value whose colour the finished picture has at a point."""
    ax.figure.canvas.draw()
    place = proj_transform(*x, ax.M)[:2] if ax.name == "3d" else x
    column, row = ax.transData.transform(place).astype(int)
    colour = np.asarray(ax.figure.canvas.buffer_rgba())[-1 - row, column] / 255
    values = np.linspace(*ax.collections[0].get_clim(), 256)
    return values[np.abs(ax.collections[0].to_rgba(values) - colour).sum(axis=1).argmin()]


def test_the_near_side_is_shown_from_any_view():
    ax = BOX.plot(np.arange(8), colorbar="$number")
    for view, x in [((30, -60), (1.5, 0, 1.5)), ((-20, 150), (0, 0.5, 0.5))]:
        ax.view_init(*view)
        assert shown_at(ax, x) == pytest.approx(BOX.locate(np.c_[list(x)])[0], abs=0.05)


def test_values_at_vertices_are_blended():
    height = BOX.p[2] + BOX.p[0]
    assert shown_at(BOX.plot(height, shade=False), (1.3, 0, 0.6)) == pytest.approx(1.9, abs=0.1)
    ax = BOX.plot(height, plane=((1, 0, 0), (0.25, 0, 0)))
    assert shown_at(ax, (0.4, 0.9)) == pytest.approx(1.15, abs=0.1)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("y", "z")


def test_names_and_the_picture_for_a_notebook():
    ax = HOUSE.draw(boundaries=True, subdomain="tower")
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == list(HOUSE.boundaries)
    assert len(ElementTree.fromstring(BOX._repr_svg_())) == 12


def quadratic(x):
    return x[0] ** 2 + x[1] * x[2]


@pytest.fixture(scope="module")
def function():
    basis = VemBasis(MeshPolyhedral.init_tensor([0, 1, 2], [0, 2], [0, 2]), ElementPolyH1(2))
    return basis, basis.project(quadratic)


def test_a_function_is_shown_at_its_full_order(function):
    for x in (0.5, 0, 1), (1.4, 1.2, 2):
        assert shown_at(visuals.plot(*function, nrefs=3, shade=False), x) == pytest.approx(
            quadratic(x), abs=0.1
        )
    plane = (1, 2, 0), (1, 1, 1)
    ax, cut = visuals.plot(*function, plane=plane, nrefs=3), function[0].mesh.sliced(*plane)
    x = cut.mesh.p.mean(axis=1) + 0.3
    assert shown_at(ax, x) == pytest.approx(quadratic(cut.to_space(x)), abs=0.1)
    with pytest.raises(TypeError, match="no graph"):
        visuals.plot3(*function)


def test_a_basis_on_some_cells_shows_their_surface(function):
    basis = VemBasis(function[0].mesh, ElementPolyH1(2), elements=np.array([0]))
    assert shown_at(basis.plot(function[1], nrefs=3, shade=False), (1, 1, 1)) == pytest.approx(
        2, abs=0.1
    )
    assert (basis.draw().name, visuals.draw(basis, plane=((0, 0, 1), None)).name) == (
        "3d",
        "rectilinear",
    )
    with pytest.raises(ValueError, match="no cell of the basis"):
        basis.plot(function[1], plane=((1, 0, 0), (1.5, 0, 0)))


def test_lines_and_arrows_in_a_section(function):
    plane = (0, 1, 0), (0, 0.5, 0)
    lines = visuals.contour(*function, plane=plane, levels=[1.5]).collections[0]
    x, z = lines.get_paths()[0].vertices.T
    assert_allclose(quadratic([x, 0.5, z]), 1.5, atol=1e-4)
    basis = VemBasis(function[0].mesh, ElementPolyVector(ElementPolyH1(1)))
    arrows = visuals.arrows(basis, basis.project(lambda x: x[::-1]), plane=plane).collections[0]
    assert_allclose([arrows.U, arrows.V], [arrows.Y, arrows.X], atol=1e-12)
    with pytest.raises(ValueError, match="Give plane"):
        visuals.contour(*function)


@pytest.mark.slow
def test_a_flow_shows_its_middle_section():
    def velocity(x):
        return np.array([x[2], 0 * x[0], x[1]])

    flow = Brinkman(
        BOX, K=np.inf, order=1, bcs={tuple(BOX.boundaries): Dirichlet(velocity)}
    ).solve()
    assert shown_at(flow.plot(nrefs=2), (0.7, 1.5)) == pytest.approx(np.hypot(1, 1.5), abs=0.03)
    assert shown_at(
        flow.plot("u3", plane=None, nrefs=2, shade=False), (2, 0.5, 1)
    ) == pytest.approx(0.5, abs=0.05)
    with pytest.raises(ValueError, match="u3"):
        flow.plot("stream_function")

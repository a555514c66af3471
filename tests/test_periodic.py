import pickle
from functools import cache

import numpy as np
import pytest
import shapely
from cases import family, mapped, rotation
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.linalg import eigsh, spsolve
from skfem.helpers import dot, grad, inner, jump
from skfem.models.poisson import laplace, mass

import skfem_vem as vem
from skfem_vem import (
    AccuracyWarning,
    Brinkman,
    Dirichlet,
    IllPosedError,
    MeshError,
    MeshPoly,
    Slip,
    VemBasis,
    asm,
    permeability_tensor,
    stabilization,
)

BOTH = ("left", "right"), ("bottom", "top")
TAU = 2 * np.pi
methods = pytest.mark.parametrize("method", ["continuous", "hybrid"])


def torus(name="voronoi", n=6):
    return family(name, n).with_periodic(*BOTH)


def grid(x, y):
    return MeshPoly.init_tensor(x, y).with_defaults()


@cache
def cylinders(fraction, center, cells=120):
    """A unit cell of the square array; the circle keeps its area."""
    segments = 96
    radius = np.sqrt(fraction * 2 / segments / np.sin(TAU / segments))
    domain = shapely.box(0, 0, 1, 1)
    for shift in np.mgrid[-1:2, -1:2].reshape(2, -1).T:
        domain -= shapely.Point(center + shift).buffer(radius, segments // 4)
    return MeshPoly.init_voronoi(cells, domain).with_defaults().with_periodic(*BOTH)


@given(
    cells=st.integers(1, 30), seed=st.integers(0, 99), angle=st.floats(0, 6), shear=st.floats(-1, 1)
)
def test_any_mesh_of_a_parallelogram_becomes_a_torus(cells, seed, angle, shear):
    matrix = 1e-5 * rotation(angle) @ [[1, shear], [0, 0.3]]
    plain = mapped(MeshPoly.init_voronoi(cells, seed=seed).with_defaults(), matrix, (1e-3, 2e-3))
    mesh = plain.with_periodic(*BOTH)
    assert not len(mesh.boundary_facets())
    assert len(np.unique(mesh.seams.vertex)) - len(np.unique(mesh.seams.facet)) + cells == 0
    np.testing.assert_allclose(mesh.areas, plain.areas, rtol=1e-9)
    np.testing.assert_allclose(mesh.seams.periods, matrix, atol=1e-17)


@pytest.mark.parametrize(
    "element", [vem.ElementPolyH1(3), vem.ElementPolyNC(3), vem.ElementPolyNC(4)]
)
def test_the_eigenvalues_of_the_torus(element):
    basis = VemBasis(torus(), element)
    A, M = asm(laplace, basis) + stabilization(basis), asm(mass, basis)
    values = np.sort(eigsh(A, 9, M, sigma=-1, return_eigenvectors=False))
    np.testing.assert_allclose(values / TAU**2, [0, 1, 1, 1, 1, 2, 2, 2, 2], atol=2e-3)


@pytest.mark.parametrize("mesh", [torus(), grid([0, 1], np.linspace(0, 1, 9)).with_periodic(*BOTH)])
@pytest.mark.parametrize(
    "element", [vem.ElementPolyHdiv(3), vem.ElementPolyHybrid(3), vem.ElementPolyDivFree(4)]
)
def test_both_copies_of_a_side_have_the_same_trace(mesh, element):
    def wind(x):
        return np.array([2 + np.sin(TAU * x[1]), np.cos(TAU * x[1])])

    basis = VemBasis(mesh, element)
    u = basis.project(wind)
    for name, flux in (("left", -2), ("right", 2), ("bottom", -1), ("top", 1)):
        for side in (0, 1):
            facets = vem.VemFacetBasis(mesh, element, name, side=side)
            np.testing.assert_allclose(
                facets.interpolate(u), wind(facets.global_coordinates()), atol=0.03
            )
            assert asm(lambda w: dot(w.u, w.n), facets, u=facets.interpolate(u)) == pytest.approx(
                flux, abs=1e-2
            )


def test_interior_penalty_forms_see_each_seam_once():
    def exact(x):
        return np.sin(TAU * x[0] + 1) * np.cos(TAU * x[1])

    mesh, element = torus(), vem.ElementPolyDG(4)
    basis = VemBasis(mesh, element)
    sides = [vem.VemInteriorFacetBasis(mesh, element, side=i) for i in (0, 1)]

    def facets(u, v, w):
        du, dv = jump(w, u, v)
        return 400 * du * dv - (dot(grad(u), w.n) * dv + dot(grad(v), w.n) * du) / 2

    A = asm(laplace, basis) + asm(mass, basis) + asm(facets, sides, sides)
    u = spsolve(A, asm(lambda v, w: inner((1 + 2 * TAU**2) * exact(w.x), v), basis))
    np.testing.assert_allclose(basis.interpolate(u), exact(basis.global_coordinates()), atol=2e-3)


def test_a_mesh_stays_periodic(tmp_path):
    mesh = torus(n=4)
    mesh.save(tmp_path / "torus.vtu")
    for other in (
        mesh.refined(),
        mesh.refined(mesh.f2t[0, mesh.boundaries["left"]]),
        mesh.scaled((-2, 0.5)).translated((3, 4)),
        mesh.smoothed(),
        torus("triangles", 3).dual(),
        pickle.loads(pickle.dumps(mesh)),
        MeshPoly.load(tmp_path / "torus.vtu"),
        MeshPoly.from_dict(mesh.to_dict()),
    ):
        assert not len(other.boundary_facets())
        assert sorted(other.boundaries) == ["bottom", "left", "right", "top"]
    band = torus("squares", 4).restrict(lambda x: x[1] < 0.5)
    assert len(band.boundary_facets()) == 8


def test_a_brick_takes_three_pairs_one_after_another():
    mesh = grid([0, 1, 2], [0, 1])
    halves = {"a": (0.5, 0), "b": (1.5, 1), "c": (1.5, 0), "d": (0.5, 1)}
    mesh = mesh.with_boundaries(
        {k: lambda x, at=at: (at == x.T).all(1) for k, at in halves.items()}
    )
    mesh = mesh.with_periodic(BOTH[0], ("a", "b")).with_periodic(("c", "d"))
    assert not len(mesh.boundary_facets())
    np.testing.assert_allclose(permeability_tensor(mesh, 3.0), 3 * np.eye(2), atol=1e-12)


def test_rounded_sides_gain_no_slivers():
    exact = torus()
    turned = mapped(MeshPoly(exact.p, exact.cells).with_defaults(), rotation(0.4))
    rounded = MeshPoly(turned.p.astype(np.float32), turned.cells).with_boundaries(turned.boundaries)
    assert rounded.with_periodic(*BOTH).nvertices == exact.nvertices


def test_bad_sides_are_named():
    square = family("squares", 2)
    trapezoid = square.morphed(None, lambda x: x[1] * (1 + x[0] / 100))
    for mesh, sides, message in (
        (trapezoid, ("left", "right"), "not translates"),
        (square, ("left", "top"), "not translates"),
        (square, ("left", "left"), "Pair each side once"),
        (torus(), ("left", "right"), "periodic already"),
    ):
        with pytest.raises(MeshError, match=message):
            mesh.with_periodic(sides)
    with pytest.raises(TypeError, match="pairs of names"):
        square.with_periodic("left", "right")
    with pytest.raises(ValueError, match="is periodic"):
        Brinkman(torus(), bcs={"left": Dirichlet()})
    with pytest.raises(MeshError, match="periodic mesh"):
        permeability_tensor(square)
    with pytest.raises(IllPosedError, match="translation"):
        permeability_tensor(torus())


@methods
@pytest.mark.parametrize(
    "mesh", [family("voronoi", 4), grid([0, 1], [0, 1]), grid([0, 0.5, 1], [0, 1])]
)
@pytest.mark.parametrize("top", [Dirichlet(), Slip()])
def test_gravity_drives_a_film_down_a_slope(method, mesh, top):
    bcs, mesh = {"bottom": Dirichlet(), "top": top}, mesh.with_periodic(BOTH[0])
    flow = Brinkman.from_fluid(mesh, 1.0, f=(3, -4), bcs=bcs, method=method).solve()
    x, depth = np.random.default_rng(0).random((2, 20)), 2 if isinstance(top, Slip) else 1
    np.testing.assert_allclose(
        flow.velocity(x), [1.5 * x[1] * (depth - x[1]), 0 * x[1]], atol=1e-12
    )
    np.testing.assert_allclose(flow.pressure(x), 2 - 4 * x[1], atol=1e-11)
    np.testing.assert_allclose(flow.force(), (3, -4), atol=1e-11)
    assert flow.flux("right") == pytest.approx(0.75 * depth - 0.5) == -flow.flux("left")


@methods
def test_a_curved_slip_wall_does_not_feel_where_the_box_is_cut(method):
    def flux(phase):
        mesh = grid(np.linspace(0, 1, 17), np.linspace(0, 1, 5)).with_periodic(BOTH[0])
        mesh = mesh.morphed(None, lambda x: x[1] * (0.4 + 0.1 * np.sin(TAU * (x[0] + phase))))
        bcs = {"bottom": Dirichlet(), "top": Slip()}
        return Brinkman.from_fluid(mesh, 1, f=(1, 0), bcs=bcs, method=method).solve().flux("right")

    assert flux(0.25) == pytest.approx(flux(0.0), rel=1e-6)


@methods
@pytest.mark.parametrize(
    ("fraction", "center", "drag"),
    [
        (0.05, (0.3, 0.6), 15.56),
        (0.1, (0.9, 0.4), 24.83),
        (0.2, (0.4, 0.6), 51.53),
        (0.3, (0.1, 0.8), 102.90),
        (0.4, (0.55, 0.42), 217.89),
        (0.5, (0.1, 0.8), 532.55),
        (0.6, (0.0, 0.0), 1763.0),
        (0.7, (0.3, 0.2), 1.352e4),
    ],
)
def test_the_square_array_of_sangani_and_acrivos(method, fraction, center, drag):
    tensor = permeability_tensor(cylinders(fraction, center), order=3, method=method)
    np.testing.assert_allclose(tensor * drag, np.eye(2), atol=5e-3)


@methods
def test_the_tensor_turns_and_scales_with_the_sample(method):
    hole = shapely.affinity.rotate(shapely.box(0.2, 0.4, 0.8, 0.55), 30)
    mesh = MeshPoly.init_voronoi(80, shapely.box(0, 0, 1, 1) - hole).with_defaults()
    torus, turn = mesh.with_periodic(*BOTH), 1e-6 * rotation(0.7)
    tensor = permeability_tensor(torus, method=method)
    assert tensor[0, 1] > 0.1 * tensor[1, 1]
    turned = permeability_tensor(mapped(mesh, turn, (1e-3, 0)).with_periodic(*BOTH), method=method)
    np.testing.assert_allclose(turned, turn @ tensor @ turn.T, rtol=1e-7)
    # Each entry off the diagonal comes from a flow of its own here, so this tests the symmetry.
    for unit, column in zip(np.eye(2), tensor.T):
        flow = Brinkman.from_fluid(torus, 1, f=unit, method=method).solve()
        np.testing.assert_allclose([flow.flux("right"), flow.flux("top")], column, rtol=1e-9)


@pytest.mark.parametrize("columns", [1, 3])
def test_layers_give_the_arithmetic_and_the_harmonic_mean(columns):
    levels, rock = np.array([0, 0.1, 0.5, 0.6, 1]), np.array([1e-18, 1e-12, 1e-15, 3e-13])
    mesh = grid(np.linspace(0, 2, columns + 1), levels).with_periodic(*BOTH)
    tensor = permeability_tensor(mesh, lambda x: rock[np.searchsorted(levels, x[1]) - 1])
    means = np.diff(levels) @ rock, 1 / (np.diff(levels) @ (1 / rock))
    np.testing.assert_allclose(tensor / np.sqrt(np.outer(means, means)), np.eye(2), atol=1e-5)


def test_the_continuous_method_needs_thin_cells_between_layers():
    def tensor(levels):
        mesh = grid([0, 1], levels).with_periodic(*BOTH)
        rock = np.where(np.array(levels[1:]) > 0.5, 1e-12, 1e-15)
        return permeability_tensor(mesh, rock, method="continuous")

    with pytest.warns(AccuracyWarning, match="hybrid") as caught:
        tensor([0, 0.5, 1])
    assert caught[0].filename == __file__
    graded = tensor([0, 0.5, 0.501, 0.999, 1])
    np.testing.assert_allclose(np.diag(graded), [1.001e-12 / 2, 2e-12 / 1001], rtol=1e-3)


def test_a_vug_does_not_feel_where_the_box_is_cut():
    vug, mesh = np.zeros((8, 8), dtype=bool), torus("squares", 8)
    vug[2:6, 3:5] = True
    tensors = [
        permeability_tensor(mesh, np.where(np.roll(vug, shift, (0, 1)).ravel(), np.inf, 1e-20))
        for shift in ((0, 0), (4, 4))
    ]
    assert tensors[0][0, 0] > 1.1e-20
    np.testing.assert_allclose(*tensors, atol=1e-28)


@methods
def test_a_checkerboard_gives_the_geometric_mean_or_a_warning(method):
    mesh, dark = torus("squares", 8), np.kron(np.eye(2), np.ones((4, 4))).ravel()
    tensor = permeability_tensor(mesh, 1e-18 * 2**dark, method=method)
    np.testing.assert_allclose(tensor / 1e-18, np.sqrt(2) * np.eye(2), atol=0.02)
    with pytest.warns(AccuracyWarning, match="a third or more"):
        assert permeability_tensor(mesh, 1e-18 * 100**dark, method=method)[0, 0] < 0.7e-17


@methods
def test_solids_count_in_the_box_and_block_exactly(method):
    mesh = torus("squares", 4)
    rock = {"solid": 0.0, "pores": np.inf}
    slit = mesh.with_subdomains({"solid": lambda x: x[1] < 0.5, "pores": lambda x: x[1] > 0.5})
    tensor = permeability_tensor(slit, rock, method=method)
    np.testing.assert_allclose(tensor, [[0.5**3 / 12, 0], [0, 0]], rtol=1e-11)
    carved = permeability_tensor(slit.remove_elements("solid"), method=method)
    np.testing.assert_allclose(carved, tensor, rtol=1e-11)
    pocket = np.where(
        (np.abs(VemBasis(mesh, vem.ElementPolyDG(0)).centers - 0.5) > 0.25).all(0), np.inf, 0
    )
    assert not permeability_tensor(mesh, pocket, method=method).any()

"""From an image to its permeability."""

import pickle

import numpy as np
import pytest
from cases import SHARED, rotation
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import ndimage

from skfem_vem import (
    AccuracyWarning,
    Brinkman,
    Dirichlet,
    MeshError,
    MeshPoly,
    Pressure,
    Slip,
    permeability_tensor,
)

BOTH = ("left", "right"), ("bottom", "top")
methods = pytest.mark.parametrize("method", ["continuous", "hybrid"])
coarse = pytest.mark.filterwarnings("ignore:.*past corners")


def upscaled(fluid, pixel=1.0, cells=None, **options):
    mesh = MeshPoly.from_image(fluid, pixel, cells).with_periodic(*BOTH)
    return permeability_tensor(mesh, **options)


def slit():
    """Two pixels wide in a box of 10 by 7, with pockets at the left side and inside."""
    fluid = np.zeros((7, 10), dtype=bool)
    fluid[2:4] = fluid[5, :2] = fluid[5, 4] = True
    return fluid


SLIT = np.diag([2**3 / 12 / 7, 0])


def transformed(mesh, matrix, shift=(0.0, 0.0)):
    return mesh.morphed(*(lambda x, i=i: matrix[i] @ x + shift[i] for i in (0, 1)))


@coarse
@settings(max_examples=6)
@given(
    shape=st.tuples(st.integers(1, 7), st.integers(2, 7)),
    seed=st.integers(0, 999),
    method=st.sampled_from(["continuous", "hybrid"]),
)
def test_an_image_is_a_torus_with_solid_cells_however_it_is_rolled(shape, seed, method):
    random = np.random.default_rng(seed)
    fluid = random.random(shape) < 0.7
    fluid.flat[0], fluid.flat[-1] = False, True
    full = MeshPoly.from_image(np.ones(shape)).with_periodic(*BOTH)
    expected = permeability_tensor(full, np.where(fluid, np.inf, 0).ravel(), method=method)
    rolled = np.roll(fluid, random.integers(7, size=2), (0, 1))
    assert_allclose(upscaled(rolled, method=method), expected, atol=1e-9)


@coarse
@methods
def test_a_mirrored_image_gives_the_flux_under_a_pressure_drop(method):
    fluid = ndimage.gaussian_filter(np.random.default_rng(2).normal(size=(9, 13)), 1) < 0.3
    bcs = {"left": Pressure(13), "right": Pressure(0), ("top", "bottom", "solid"): Dirichlet()}
    flux = Brinkman.from_fluid(MeshPoly.from_image(fluid), 1, bcs=bcs, method=method).solve().flux
    mesh = MeshPoly.from_image(np.hstack([fluid, fluid[:, ::-1]])).with_periodic(BOTH[0])
    tensor = permeability_tensor(mesh, method=method)
    assert tensor[0, 0] > 0.1
    assert_allclose(tensor, np.diag([flux("right") / 9, 0]), rtol=1e-3)


@methods
@pytest.mark.parametrize("sides", [BOTH, BOTH[:1], [("top", "bottom"), ("right", "left")]])
def test_a_slit_counts_its_solid_margins(method, sides):
    mesh = MeshPoly.from_image(slit(), 1e-9)
    for named in (mesh, mesh.with_defaults()):
        tensor = permeability_tensor(named.with_periodic(*sides), method=method)
        assert_allclose(tensor, 1e-18 * SLIT, rtol=1e-10)


@pytest.mark.parametrize(
    "fluid",
    [np.eye(3), np.pad([[1]], 1), [[1, 1, 0], [0, 0, 0]], [[1, 1, 0], [0, 1, 1], [0, 0, 0]]],
)
def test_nothing_passes_a_corner_a_pocket_or_sides_that_miss(fluid):
    assert upscaled(fluid).tolist() == [[0, 0], [0, 0]]


@coarse
def test_a_diagonal_channel_conducts_along_itself_only():
    tensor = upscaled(np.eye(4) + np.roll(np.eye(4), 1, axis=0))
    assert tensor[0, 0] > 0.01
    assert_allclose(tensor, tensor[0, 0] * np.array([[1, -1], [-1, 1]]))


@methods
def test_a_throat_of_one_pixel_draws_a_warning_whose_advice_works(method):
    stairs = MeshPoly.from_image(np.eye(3) + np.roll(np.eye(3), 1, 0)).with_periodic(*BOTH)
    right = permeability_tensor(stairs.refined(4), method=method)
    with pytest.warns(AccuracyWarning, match="past corners"):
        assert permeability_tensor(stairs, method=method)[0, 0] < 0.9 * right[0, 0]
    assert_allclose(permeability_tensor(stairs.refined(2), method=method), right, rtol=0.03)


def test_what_faces_solid_across_a_side_is_solid(tmp_path):
    mesh = MeshPoly.from_image(slit()).with_periodic(*BOTH)
    assert np.array_equal(mesh.boundaries["solid"], mesh.boundary_facets())
    flow = Brinkman.from_fluid(mesh, 1, f=(1, 0), bcs={"solid": Slip(slip_length=0)}).solve()
    assert flow.flux("right") == pytest.approx(2**3 / 12)
    flow.save(tmp_path / "flow.vtu", subdivided=True)
    assert_allclose(permeability_tensor(MeshPoly.load(tmp_path / "flow.vtu")), SLIT)


@pytest.mark.parametrize("first", [True, False])
def test_the_box_outlives_each_change(first, tmp_path):
    def reloaded(mesh, name):
        mesh.save(tmp_path / name)
        return MeshPoly.load(tmp_path / name)

    start = MeshPoly.from_image(slit())
    for change in (
        lambda mesh: mesh.refined([0, 3]),
        lambda mesh: mesh.agglomerated(6),
        lambda mesh: mesh.smoothed().mirrored((1, 0)).translated((1e6, 0.1)),
        lambda mesh: mesh.restrict(lambda x: x[1] > 3),
        lambda mesh: mesh.cut(lambda x: (x[0] == 1) & (x[1] < 2))[0],
        lambda mesh: pickle.loads(pickle.dumps(mesh)),
        lambda mesh: MeshPoly.from_dict(mesh.to_dict()),
        lambda mesh: reloaded(mesh, "a.vtu"),
        lambda mesh: reloaded(mesh, "a.vtk"),
    ):
        mesh = change(start.with_periodic(*BOTH)) if first else change(start).with_periodic(*BOTH)
        assert_allclose(np.abs(mesh.box), np.diag([10, 7]), atol=1e-8)
        assert_allclose(permeability_tensor(mesh), SLIT, atol=1e-9)


@pytest.mark.parametrize("shift", [(0, 0), (0.3, -2.0)])
def test_a_turned_and_skewed_image(shift):
    turn, mesh = 1e-6 * rotation(0.7), MeshPoly.from_image(slit())
    mesh = transformed(mesh, turn @ [[1, 0.6], [0, 1]], shift)
    for each in (mesh, mesh.translated(np.negative(shift))):
        tensor = permeability_tensor(each.with_periodic(*BOTH))
        assert_allclose(tensor, turn @ SLIT @ turn.T, rtol=1e-7)


def test_moving_the_walls_keeps_the_box_and_bending_it_is_refused():
    mesh = MeshPoly.from_image(slit())
    wavy = mesh.morphed(None, lambda x: x[1] + 0.1 * np.sin(np.pi * x[0] / 10))
    assert_allclose(wavy.box, mesh.box, atol=1e-12)
    bent = mesh.with_periodic(*BOTH).morphed(None, lambda x: x[1] ** 1.1)
    with pytest.raises(MeshError, match="box of this sample is lost"):
        permeability_tensor(bent)


def test_only_opposite_sides_of_the_image_may_differ():
    mesh = MeshPoly.from_image([[1, 1, 1], [1, 1, 0], [1, 0, 0]])
    cropped = mesh.restrict(lambda x: x[0] < 2).with_defaults()
    for each, sides in (mesh, ("left", "top")), (mesh, ("left", "solid")), (cropped, BOTH[0]):
        with pytest.raises(MeshError, match="not translates"):
            each.with_periodic(sides)
    with pytest.raises(MeshError, match="periodic mesh"):
        permeability_tensor(mesh)
    with pytest.raises(MeshError, match="box must be"):
        MeshPoly.from_dict(mesh.to_dict() | {"box": [[1, 2], [2, 4]]})


def test_a_periodic_mesh_agglomerates():
    fluid = np.roll(np.hypot(*np.mgrid[-12:12, -12:12] + 0.5) > 6, (7, 10), (0, 1))
    fine = MeshPoly.from_image(fluid).with_periodic(*BOTH)
    coarse = fine.agglomerated(100)
    assert coarse.nelements == 100
    assert np.array_equal(coarse.boundaries["solid"], coarse.boundary_facets())
    expected = permeability_tensor(fine)
    assert_allclose(permeability_tensor(coarse), expected, atol=0.03 * expected[0, 0])


@methods
@pytest.mark.parametrize("roll", [(0, 0), (13, 71)])
def test_the_disc_image_of_chfem(method, roll):
    if not (path := SHARED / "data/images/discs_100x100.raw").exists():
        pytest.skip("the reference folder is absent")
    fluid = np.roll(np.fromfile(path, np.uint8).reshape(100, 100) == 0, roll, (0, 1))
    assert_allclose(upscaled(fluid, 0.01, 600, method=method) / 0.02, np.eye(2), atol=0.02)


@methods
def test_an_image_of_a_disc_is_near_the_square_array(method):
    """Sangani and Acrivos give 1 / 51.53 at a solid fraction of 0.2."""
    fluid = np.hypot(*np.mgrid[-150:150, -150:150] + 0.5) > 300 * np.sqrt(0.2 / np.pi)
    tensor = upscaled(np.roll(fluid, (90, 170), (0, 1)), 1 / 300, 400, method=method)
    assert_allclose(tensor * 51.53, np.eye(2), atol=0.02)

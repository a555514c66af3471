"""Open water in tight rock, in SI units: each region is right on its own scale, or says so."""

from functools import cache

import numpy as np
import pytest
from skfem import MeshTri

from skfem_vem import AccuracyWarning, Brinkman, Dirichlet, MeshPoly, Pressure, Slip, Traction

# These coarse meshes rightly draw other warnings, about their contacts of rock and water.
pytestmark = pytest.mark.filterwarnings(
    "ignore::skfem_vem.AccuracyWarning", "error:Round-off:skfem_vem.AccuracyWarning"
)
both_methods = pytest.mark.parametrize("method", ["continuous", "hybrid"])

MU, DROP, DEPTH, WEIGHT = 1e-3, 1e5, 3e7, 9810.0


@cache
def unit_mesh(kind, nx=6, ny=6):
    x, y = np.linspace(0, 1, nx + 1), np.linspace(0, 1, ny + 1)
    if kind == "voronoi":
        return MeshPoly.init_voronoi(nx * ny).with_defaults()
    if kind == "triangles":
        return MeshPoly.from_mesh(MeshTri.init_tensor(x, y)).with_defaults()
    return MeshPoly.init_tensor(x, y).with_defaults()


def centers(mesh):
    return np.array([mesh.p[:, cell].mean(axis=1) for cell in mesh.cells]).T


def velocities(unit, permeability, bcs, size=1.0, angle=0.0, shift=0.0, **options):
    """Solve on a scaled, turned and shifted mesh; give each cell's velocity, turned back."""
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    points = turn @ (unit.p.T * size).T + shift
    mesh = MeshPoly(points, unit.cells).with_boundaries(unit.boundaries)
    flow = Brinkman.from_fluid(mesh, MU, permeability, bcs=bcs, **options).solve()
    assert flow.residual < 1e-11
    return turn.T @ flow.velocity(centers(mesh))


def driven(background=DEPTH, wall=Slip):
    inlet, outlet = Pressure(background + DROP), Pressure(background)
    return {"left": inlet, "right": outlet, ("top", "bottom"): wall()}


def local_error(u, exact):
    return (np.hypot(*(u - exact)) / np.hypot(*exact)).max()


def along_x(speed):
    return np.array([speed, 0 * speed]).reshape(2, -1)


@both_methods
@pytest.mark.parametrize("water", [[2, 3], [1, 3], [0, 1, 5]], ids=["one", "two", "at openings"])
@pytest.mark.parametrize(
    ("kind", "order", "size", "kappa", "angle", "shift"),
    [
        ("squares", 2, 1e4, 1e-21, 0.0, 0.0),
        ("triangles", 3, 1e-5, 1e-21, 0.5, 0.0),
        ("squares", 4, 100.0, 1e-18, 0.5, 1e6),
    ],
)
def test_vugs_in_series(method, water, kind, order, size, kappa, angle, shift):
    mesh = unit_mesh(kind)
    is_water = np.isin((6 * centers(mesh)[0]).astype(int), water)
    permeability = np.where(is_water, np.inf, kappa)
    u = velocities(mesh, permeability, driven(), size, angle, shift, order=order, method=method)
    speed = kappa / MU * DROP / (size * np.mean(~is_water))
    assert local_error(u, along_x(speed)) < 1e-8


@both_methods
def test_layers_of_every_permeability_in_series(method):
    mesh, layers = unit_mesh("squares", 12, 2), 10.0 ** -np.array([9, 21, 13, 0, 17, 20] * 2)
    layers[layers == 1] = np.inf
    permeability = layers[(12 * centers(mesh)[0]).astype(int)]
    u = velocities(mesh, permeability, driven(), 1e3, method=method)
    assert local_error(u, along_x(DROP / MU / 1e3 / np.mean(1 / layers))) < 1e-10


@both_methods
@pytest.mark.parametrize("ends", ["closed", "traction", "gravity"])
def test_a_vug_between_other_ends(method, ends):
    mesh, kappa = unit_mesh("triangles"), 1e-20
    permeability = np.where(abs(centers(mesh)[0] - 0.5) < 1 / 6, np.inf, kappa)
    speed, bcs, f = kappa / MU * DROP / (200 / 3), driven(), None
    if ends == "closed":
        bcs["left"] = bcs["right"] = Dirichlet((speed, 0))
    elif ends == "traction":
        bcs["left"], bcs["right"] = Traction((DEPTH + DROP, 0)), Traction((-DEPTH, 0))
    else:
        speed, f = speed * (1 + 100 * WEIGHT / DROP), (WEIGHT, 0)
    u = velocities(mesh, permeability, bcs, 100.0, f=f, method=method)
    assert local_error(u, along_x(speed)) < 1e-10


@both_methods
@pytest.mark.parametrize("pattern", ["lens", "many"])
def test_the_flow_in_isolated_vugs_scales_with_the_rock(method, pattern):
    """Once the rock is far tighter than a cell is small, the velocity is proportional to kappa."""
    mesh, random = unit_mesh("voronoi", 10, 10), np.random.default_rng(0)
    x, y = centers(mesh) - 0.5
    is_water = np.hypot(x, 2 * y) < 0.3
    if pattern == "many":
        is_water = (random.random(100) < 0.3) & (abs(x) < 0.35)
    rock = np.where(is_water, np.inf, np.exp(2 * random.normal(size=100)))
    mild = velocities(mesh, 1e-25 * rock, driven(0.0), method=method)
    tight = velocities(mesh, 1e-21 * rock, driven(), 1e4, method=method)
    assert local_error(tight, mild) < 1e-8


@both_methods
def test_rock_beside_a_channel_has_its_own_tiny_velocity(method):
    mesh = unit_mesh("triangles")
    is_rock = centers(mesh)[1] < 0.5
    mild, tight = (
        velocities(mesh, np.where(is_rock, kappa, np.inf), driven(), 100.0, 0.5, method=method)
        for kappa in (1e-16, 1e-21)
    )
    assert local_error(tight * np.where(is_rock, 1e5, 1), mild) < 1e-6


@both_methods
def test_a_channel_does_not_stir_a_vug_through_the_rock(method):
    mesh = unit_mesh("squares", 8, 8)
    x, y = centers(mesh)
    is_vug = (abs(x - 0.5) < 0.25) & (abs(y - 0.25) < 0.125)
    u = velocities(mesh, np.where(is_vug | (y > 0.75), np.inf, 1e-21), driven(), method=method)
    assert abs(u[:, is_vug]).max() < 20 * 1e-21 / MU * DROP


@both_methods
def test_a_stirred_vug_leaks_in_proportion_to_the_rock(method):
    mesh = unit_mesh("squares")
    is_rock = centers(mesh)[1] < 0.5
    bcs = {"top": Dirichlet((1, 0)), ("left", "right"): Dirichlet(), "bottom": Pressure(DEPTH)}
    mild, tight = (
        velocities(mesh, np.where(is_rock, kappa, np.inf), bcs, method=method)
        for kappa in (1e-18, 1e-21)
    )
    assert local_error(tight * np.where(is_rock, 1e3, 1), mild) < 1e-6


@both_methods
@pytest.mark.parametrize(("kind", "angle"), [("squares", 0.5), ("triangles", 0.0)])
def test_a_capillary_of_ten_microns_by_ten_metres(method, kind, angle):
    mesh, size = unit_mesh(kind, 40, 2), np.array([10, 1e-5])
    u = velocities(mesh, np.inf, driven(wall=Dirichlet), size, angle, method=method)
    y = centers(mesh)[1]
    assert local_error(u, along_x(DROP / 10 / (2 * MU) * 1e-10 * y * (1 - y))) < 1e-4


@both_methods
def test_many_sided_slivers_are_right_or_reported(method):
    mesh, bcs = unit_mesh("voronoi"), driven(wall=Dirichlet)
    y = centers(mesh)[1]
    u = velocities(mesh, np.inf, bcs, np.array([0.3, 1e-5]), 0.5, method=method)
    assert local_error(u, along_x(DROP / 0.3 / (2 * MU) * 1e-10 * y * (1 - y))) < 1e-4
    with pytest.warns(AccuracyWarning, match="five or more sides"):
        velocities(mesh, np.inf, bcs, np.array([3, 1e-5]), method=method)


@both_methods
def test_the_eddies_of_a_dead_end_die_away_quietly(method):
    """Each is weaker than the last by Moffatt's factor, exp(4.21 depth / width)."""
    mesh = unit_mesh("squares", 4, 60)
    bcs = {"top": Dirichlet((1, 0)), ("left", "right", "bottom"): Dirichlet()}
    speed = np.hypot(*velocities(mesh, np.inf, bcs, np.array([1, 15]), order=3, method=method))
    depth = 15 * (1 - centers(mesh)[1])
    upper, lower = (speed[abs(depth - d - 0.75) < 0.75].max() for d in (1.5, 5.75))
    assert np.log(upper / lower) / 4.25 == pytest.approx(4.21, rel=0.05)


@both_methods
@pytest.mark.parametrize("f", [None, (0, -WEIGHT), lambda x: WEIGHT * x], ids=["0", "g", "spin"])
def test_water_at_rest_raises_no_alarm(method, f):
    mesh = unit_mesh("voronoi", 10, 10)
    permeability = np.where(np.random.default_rng(0).random(100) < 0.3, np.inf, 1e-18)
    bcs = Dirichlet() if f else driven() | {"left": Pressure(DEPTH)}
    u = velocities(mesh, permeability, bcs, f=f, method=method)
    assert abs(u).max() <= (1e-14 * WEIGHT / MU if callable(f) else 0.0)


@both_methods
def test_a_deep_fracture_between_hydrostatic_openings(method):
    y = np.array([0, 0.5, 1, 1.0005, 1.001, 1.5, 2]) - 3000
    mesh = MeshPoly.init_tensor(np.linspace(0, 10, 11), y).with_defaults()
    rock = np.where(abs(centers(mesh)[1] - y[3]) < 5e-4, np.inf, 1e-18)
    inlet, outlet = (Pressure(lambda x, p=p: p - WEIGHT * x[1]) for p in (1, 0))
    bcs = driven() | {"left": inlet, "right": outlet}
    flow = Brinkman.from_fluid(mesh, MU, rock, f=(0, -WEIGHT), bcs=bcs, method=method).solve()
    assert flow.flux("right") == pytest.approx(1e-9 / 12 / MU / 10, rel=1e-4)


@both_methods
def test_a_vug_under_a_weight_that_varies_a_little_is_reported(method):
    mesh = unit_mesh("squares")
    permeability = np.where(abs(centers(mesh)[0] - 0.5) < 1 / 6, np.inf, 1e-16)
    with pytest.warns(AccuracyWarning, match="Round-off .* as large as the speed"):
        velocities(
            mesh, permeability, driven(), 100.0, f=lambda x: (WEIGHT + x[0] / 1e3, 0), method=method
        )


@both_methods
def test_a_vug_under_a_huge_varying_gradient_is_reported(method):
    mesh = unit_mesh("squares")
    permeability = np.where(abs(centers(mesh)[0] - 0.5) < 1 / 6, np.inf, 1e-21)
    with pytest.warns(AccuracyWarning, match=r"Round-off .* near \(0\.[45].*gradient"):
        velocities(
            mesh, permeability, driven(), f=lambda x: WEIGHT * x * [[[1]], [[0]]], method=method
        )

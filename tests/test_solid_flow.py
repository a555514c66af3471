"""Brinkman flow on polyhedra, against exact solutions and published values."""

import numpy as np
import pytest
from cases import circle
from cases3d import (
    AWKWARD,
    Ridges,
    awkward,
    ball,
    cubes,
    distorted,
    mapped,
    round_a_sphere,
    voronoi,
)
from solids import SIDES, TURN

from skfem_vem import (
    AccuracyWarning,
    Brinkman,
    Dirichlet,
    FlowRate,
    IllPosedError,
    MeshPoly,
    MeshPolyhedral,
    Pressure,
    Slip,
    Traction,
    permeability_tensor,
)

slow = pytest.mark.slow
WALLS = "bottom", "top", "front", "back"


def spin(x):
    return np.array([-x[1], x[0], 0 * x[0]])


def manufactured(mesh, k, degree, walls=Dirichlet):
    """The errors for a drag and a viscosity of the same size, and a linear pressure."""
    u, size = Ridges(mesh, degree), np.ptp(mesh.p, axis=1).max()

    def f(x):
        return ((u(x) - size**2 * u.laplacian(x) / 2).T + np.array([1, 0, 0])).T

    flow = Brinkman(mesh, k, nu=size**2, f=f, bcs=walls(u)).solve()
    errors = flow.errors(u, u.grad, lambda x: x[0] - u.origin[0])
    scales = {"velocity_l2": 1, "pressure_l2": 1 / size}
    return {n: e * scales.get(n, size) / mesh.volumes.sum() ** 0.5 for n, e in errors.items()}


@awkward
@pytest.mark.parametrize("k", [1, 2, pytest.param(3, marks=slow)])
def test_polynomial_flows_are_exact(name, k):
    assert max(manufactured(AWKWARD[name](), k, k).values()) < 1e-7


def test_slip_friction_and_traction_take_a_polynomial_flow():
    mesh = mapped(voronoi(5), TURN)
    u = Ridges(mesh, 2)

    def stress(x, n):
        return np.einsum("ij...,j...->i...", u.grad(x) + u.grad(x).swapaxes(0, 1), n) / 2

    bcs = {"left": Traction(stress), "right": Dirichlet(u), WALLS: Slip(u, stress, 0.3)}
    flow = Brinkman(mesh, K=np.inf, f=lambda x: -u.laplacian(x) / 2, bcs=bcs).solve()
    assert max(flow.errors(u, u.grad, 0.0).values()) < 1e-10


@slow
@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("family", [lambda n: voronoi(n**3), distorted], ids=["Voronoi", "warped"])
def test_rates(family, k):
    coarse, fine = (manufactured(family(n), k, None) for n in (3, 5))
    for name in "velocity_l2", "velocity_h1", "pressure_l2":
        assert np.log(coarse[name] / fine[name]) / np.log(5 / 3) > k - 0.25
    assert fine["divergence_l2"] < 1e-12


def duct(size=1.0, viscosity=1.0, permeability=np.inf, inlet=None, drop=1.0):
    y = np.array([0, 1, 3, 7, 11, 13, 14]) / 14
    mesh = MeshPolyhedral.init_tensor([0, 1], y, y).with_defaults().scaled(size)
    bcs = {"left": inlet or Pressure(drop), "right": Pressure(0.0), WALLS: Dirichlet()}
    return Brinkman.from_fluid(mesh, viscosity, permeability, bcs=bcs).solve()


@pytest.mark.parametrize(
    ("drag", "rate"),
    [(0, 3.51442537e-2), (10, 2.38035299e-2), (100, 6.50945321e-3), (1e6, 9.96005093e-7)],
)
def test_the_square_duct(drag, rate):
    flow = duct(permeability=1 / drag if drag else np.inf)
    assert flow.flux("right") == pytest.approx(rate, rel=0.005)
    assert flow.force(WALLS)[0] == pytest.approx(1 - drag * flow.flux("right"), abs=1e-10)


def test_the_units_do_not_matter():
    plain, size = duct(permeability=0.1).flux("right"), 3e-6
    flow = duct(size, 1e-3, 0.1 * size**2, FlowRate(-plain * size**3 * 2e5 / 1e-3))
    assert flow.mean_pressure("left") == pytest.approx(2e5, rel=1e-9)


@slow
def test_the_cubic_cavity():
    lid = {"back": Dirichlet((1, 0, 0)), ("left", "right", "bottom", "top", "front"): Dirichlet()}
    flow = Brinkman.from_fluid(cubes(7), 1.0, bcs=lid).solve()
    assert flow.velocity([0.5, 0.5, 0.5])[0] == pytest.approx(-0.22084, rel=0.01)


@pytest.mark.parametrize("normal", [None, lambda x: x], ids=["fitted", "given"])
def test_a_ball_with_slip_turns_as_a_whole(normal):
    flow = Brinkman(ball(2), 1, f=spin, bcs=Slip(normal=normal)).solve()
    errors = flow.errors(spin)
    assert errors["velocity_l2"] < 0.01  # the faces as drawn give 0.6
    assert errors["divergence_l2"] < 1e-13


@slow
def test_hills_vortex_converges_in_a_ball_with_slip():
    def vortex(x):
        return x[2] * x + np.multiply.outer([0, 0, 1], 1 - 2 * (x * x).sum(axis=0))

    problems = (Brinkman(ball(n), 1, f=vortex, bcs=Slip(traction=(0, 0, -1.5))) for n in (2, 4))
    coarse, fine = (each.solve().errors(vortex)["velocity_l2"] for each in problems)
    assert fine < coarse / 3.5


def test_a_pipe_with_slip_lets_a_plug_pass_and_turn():
    mesh = MeshPoly.init_voronoi(12, circle(1, 16)).extruded([0, 1, 2]).with_defaults()
    mesh = mesh.with_boundaries({"wall": lambda x: (x[2] > 0) & (x[2] < 2)})
    mesh = mesh.with_periodic(("front", "back"))

    def screw(x):
        return spin(x) + np.multiply.outer([0, 0, 1], np.ones(x.shape[1:]))

    flow = Brinkman(mesh, f=screw, bcs=Slip()).solve()
    assert flow.errors(screw)["velocity_l2"] < 0.02
    assert flow.flux("back") == pytest.approx(mesh.volumes.sum() / 2, rel=1e-4)


def test_facets_that_cells_cut_up_are_smoothed_or_reported():
    def turning(cells):
        mesh = MeshPoly.init_voronoi(cells, circle(1, 16)).extruded([0, 0.3])
        return Brinkman(mesh, 1, f=spin, bcs=Slip()).solve().errors(spin)["velocity_l2"]

    assert turning(40) < 0.01
    with pytest.warns(AccuracyWarning, match="drawn too coarsely"):
        turning(200)


def test_a_leaning_normal_lets_fluid_through():
    def along(x):
        return np.multiply.outer([1, 0.3, 0], np.ones(x.shape[1:]))

    bcs = {("left", "right"): Dirichlet(along), ("front", "back"): Slip()}
    bcs["bottom", "top"] = Slip(normal=(-0.3, 1, 0))
    flow = Brinkman(voronoi(5), 1, f=along, bcs=bcs).solve()
    assert flow.errors(along)["velocity_l2"] < 1e-10


@slow
def test_the_torque_between_two_spheres():
    mesh = round_a_sphere(1.0, 4, 2, lambda rays: 2.0)
    mesh = mesh.with_boundaries({"shell": lambda x: (x * x).sum(axis=0) > 2})
    flow = Brinkman.from_fluid(mesh, 1.0, bcs={"sphere": Dirichlet(spin), "shell": Dirichlet()})
    flow, shrunk = flow.solve(), mesh.volumes.sum() / (28 * np.pi / 3)
    assert flow.torque("sphere") == pytest.approx([0, 0, -64 / 7 * np.pi * shrunk], 0.01, 1e-9)
    assert flow.torque("shell") == pytest.approx(-flow.torque("sphere"), abs=1e-9)


def test_the_force_and_torque_of_water_at_rest():
    flow = Brinkman(voronoi(5), 1, K=np.inf, f=(0, 0, -1)).solve()
    assert flow.force() == pytest.approx([0, 0, -1])
    assert flow.torque(about=(0, 1, 0)) == pytest.approx([0.5, 0.5, 0])


def test_a_free_motion_is_named():
    bcs = {("left", "right"): Traction(), WALLS: Slip()}
    with pytest.raises(IllPosedError, match=r"translation along \(1, 0, 0\)"):
        Brinkman(cubes(1), 1, K=np.inf, bcs=bcs).solve()
    problem = Brinkman(ball(2), 1, K=np.inf, bcs=Slip())
    with pytest.raises(IllPosedError, match="rotation about"):
        problem.solve()


@pytest.mark.filterwarnings("ignore:The flow may be off")
def test_sources_and_wells_balance_in_each_cell():
    mesh, wells = voronoi(5), {(0.3, 0.4, 0.2): 2.0}
    bcs = {("left", "right"): Pressure(), WALLS: Slip()}
    flow = Brinkman(mesh, 1, 1e-6, bcs=bcs, source=lambda x: x[2], wells=wells).solve()
    assert flow.flux() == pytest.approx(2.5)
    assert flow.errors()["divergence_l2"] < 1e-12
    with pytest.raises(IllPosedError, match="net inflow of 2"):
        Brinkman(mesh, 1, wells=wells).solve()


def test_layers_and_tensors_upscale_exactly():
    mesh = MeshPolyhedral.init_tensor([0, 1], [0, 0.5, 1], [0, 1, 2]).with_defaults()
    mesh = mesh.with_periodic(*SIDES)
    layers = permeability_tensor(mesh, lambda x: np.where(x[2] < 1, 1e-15, 3e-15), order=1)
    assert layers * 1e15 == pytest.approx(np.diag([2, 2, 1.5]), abs=1e-6)
    K = TURN * [1e-13, 2e-14, 1e-15] @ TURN.T
    assert permeability_tensor(mesh, K, order=1) * 1e15 == pytest.approx(K * 1e15, rel=1e-8)


def test_solids_and_inner_walls_make_a_slit():
    mesh = MeshPolyhedral.init_tensor([0, 1], [0, 1], [0, 1, 2, 3]).with_defaults()
    mesh = mesh.with_periodic(*SIDES).with_boundaries({"plate": lambda x: x[2] == 1}, False)
    solid = permeability_tensor(mesh, lambda x: np.where(x[2] < 2, np.inf, 0.0))
    assert solid == pytest.approx(np.diag([8, 8, 0]) / 36, abs=1e-12)
    flow = Brinkman.from_fluid(mesh, 1.0, f=(1, 0, 0), bcs={"plate": Dirichlet()}).solve()
    assert flow.flux("right") == pytest.approx(27 / 12)


def test_the_estimate_follows_the_error():
    mesh = cubes(2)
    u = Ridges(mesh)
    flow = Brinkman(mesh, 1, f=lambda x: u(x) - u.laplacian(x) / 2, bcs=Dirichlet(u)).solve()
    error = flow.errors(grad_u=u.grad)["velocity_h1"]
    assert 0.5 < np.linalg.norm(flow.estimate()) / error < 2


@pytest.mark.parametrize("options", [{"method": "continuous"}, {"gamma": 10.0}])
def test_the_continuous_method_is_refused(options):
    with pytest.raises(ValueError, match="only the hybrid method"):
        Brinkman(cubes(1), **options)

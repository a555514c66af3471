"""The default warns where it is off in rock, by about the right amount, and nowhere else."""

import re

import numpy as np
import pytest
import shapely
from cases import circle, family, mapped, rotation

from skfem_vem import AccuracyWarning, Brinkman, Dirichlet, MeshPoly, Pressure, Slip, Traction

ALONG = {"left": Pressure(3e7 + 1), "right": Pressure(3e7), ("top", "bottom"): Slip()}


def layers(x):
    return np.where(np.floor(8 * x[1]) % 2, 1e-12, 1e-15)


def grid(nx, y):
    return MeshPoly.init_tensor(np.linspace(0, 1, nx + 1), y).with_defaults()


def flux(mesh, rock, bcs=ALONG, **options):
    return Brinkman.from_fluid(mesh, 1e-3, rock, bcs=bcs, **options).solve().flux("right")


def check_estimate(mesh, rock, bcs=ALONG, order=2):
    with pytest.warns(AccuracyWarning, match=r'near \(.*method="hybrid"') as caught:
        got = flux(mesh, rock, bcs, order=order)
    assert caught[0].filename == __file__
    said = float(re.search(r"about (\d+)%", str(caught[0].message))[1]) / 100
    right = flux(mesh, rock, bcs, order=4, method="hybrid")
    assert said == pytest.approx(1 - got / right, rel=0.25)


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("nx", [1, 8, 50])
def test_unresolved_layers_are_reported(nx, order):
    check_estimate(grid(nx, np.linspace(0, 1, 9)), layers, order=order)


def test_random_rock_is_reported_in_any_frame():
    mesh = mapped(family("voronoi", 10), 500 * rotation(0.7), (5e5, 4e6))
    check_estimate(mesh, 1e-13 * np.exp(np.random.default_rng(0).normal(size=100)))


def test_a_curved_no_slip_wall_in_rock_is_reported():
    domain = shapely.box(0, 0, 1, 1) - shapely.Polygon(circle(0.4, 24) + 0.5)
    mesh = MeshPoly.init_voronoi(40, domain).with_defaults()
    mesh = mesh.with_boundaries({"pile": lambda x: np.hypot(*(x - 0.5)) < 0.45})
    check_estimate(mesh, 1e-14, {**ALONG, "pile": Dirichlet()})


@pytest.mark.parametrize("method", ["continuous", "hybrid"])
def test_contacts_inside_the_cells_are_reported(method):
    with pytest.warns(AccuracyWarning, match="inside the cells near .*edges follow"):
        got = flux(grid(3, np.linspace(0, 1, 4)), layers, method=method)
    assert got < 0.5 * 5.005e-10


def test_resolved_layers_and_layers_in_series_are_not_reported():
    y = (np.arange(8)[:, None] + [0, 0.01, 0.99]).ravel() / 8
    assert flux(grid(4, np.append(y, 1)), layers) == pytest.approx(5.005e-10, rel=0.005)
    in_series = flux(family("squares", 8), lambda x: layers(x[::-1]))
    assert in_series == pytest.approx(2e3 / (1e12 + 1e15), rel=1e-9)


@pytest.mark.parametrize("K", [1e8, 1e-1, 1e-2, 1e-8])
def test_the_papers_cavity_is_not_reported(K):
    bcs = {"top": Dirichlet((1, 0)), ("left", "right", "bottom"): Dirichlet()}
    flow = Brinkman(family("voronoi", 16), nu=1e-3, K=K, bcs=bcs).solve()
    assert flow.stream_function([0.5, 0.7]) < 0


def test_layered_water_at_rest_is_not_reported():
    problem = Brinkman.from_fluid(
        family("squares", 8), 1e-3, layers, f=lambda x: (0, -9810 * (1 + np.exp(-3 * x[1]) / 10))
    )
    assert abs(problem.solve().u).max() < 1e-3 * 1e-12 / 1e-3 * 981


def around(radius, cells, size=None):
    domain = shapely.Polygon(circle(1, 48), [circle(radius, 16)])
    names = {"hole": lambda x: np.hypot(*x) < 0.5, "right": lambda x: np.hypot(*x) > 0.5}
    return MeshPoly.init_voronoi(cells, domain, size=size).with_boundaries(names)


def test_a_well_inside_a_cell_is_reported_and_grading_mends_it():
    bcs = {"hole": Pressure(1), "right": Pressure(0)}
    with pytest.warns(AccuracyWarning, match="too coarse for the flow in the rock"):
        flux(around(0.002, 100), 1e-13, bcs, method="hybrid")
    graded = flux(around(0.002, 200, lambda x: np.hypot(*x)), 1e-13, bcs, method="hybrid")
    assert graded == pytest.approx(2e-10 * np.pi / np.log(500), rel=0.01)


def test_a_checkerboard_is_reported_by_the_hybrid_method():
    with pytest.warns(AccuracyWarning, match=r"near \(0\.[45]\d*, 0\.[45]"):
        flux(
            family("squares", 16),
            lambda x: 1e-12 * 1e4 ** np.sign((x - 0.5).prod(0)),
            method="hybrid",
        )


@pytest.mark.parametrize("method", ["continuous", "hybrid"])
def test_a_fibre_inside_a_cell_is_reported_and_grading_mends_it(method):
    def drag(mesh):
        bcs = {"hole": Dirichlet(), "right": Dirichlet((1, 0))}
        return Brinkman.from_fluid(mesh, 1, bcs=bcs, method=method).solve().force("hole")[0]

    with pytest.warns(AccuracyWarning, match="smaller than the cells"):
        drag(around(0.002, 100))
    graded = drag(around(0.002, 200, lambda x: np.hypot(*x)))
    assert graded == pytest.approx(4 * np.pi / (np.log(500) - 1), rel=0.02)


def test_the_first_order_on_long_triangles_is_reported():
    mesh, bcs = family("triangles", 4).scaled((100, 1)), {**ALONG, ("top", "bottom"): Dirichlet()}
    with pytest.warns(AccuracyWarning, match="long triangles.*order=2") as caught:
        flux(mesh, np.inf, bcs, order=1, method="hybrid")
    assert caught[0].filename == __file__
    assert flux(mesh, np.inf, bcs, method="hybrid") == pytest.approx(1 / 1.2)


@pytest.mark.parametrize("method", ["continuous", "hybrid"])
def test_a_varying_weight_that_stirs_open_water_is_reported(method):
    def weight(x):
        return 0, -9810 * np.exp(-x[1] / 1e3)

    problem = Brinkman.from_fluid(family("voronoi", 5).scaled(100), 1e-3, f=weight, method=method)
    with pytest.warns(AccuracyWarning, match="remainder of a varying force"):
        assert abs(problem.solve().u).max() > 1e-4


def test_pieces_that_touch_at_a_vertex_are_reported():
    p = [[0, 1, 1, 0, 2, 2, 1], [0, 0, 1, 1, 1, 2, 2]]
    names = {"near": lambda x: x[0] + x[1] < 2, "far": lambda x: x[0] + x[1] > 2}
    mesh = MeshPoly(p, [[0, 1, 2, 3], [2, 4, 5, 6]]).refined(2).with_boundaries(names)
    bcs = {"near": Dirichlet((1, 0)), "far": Traction()}
    with pytest.warns(AccuracyWarning, match=r'touches itself at \(1, 1\).*"hybrid"'):
        Brinkman(mesh, bcs=bcs).solve()
    assert abs(Brinkman(mesh, bcs=bcs, method="hybrid").solve().velocity([1.5, 1.5])).max() < 1e-14

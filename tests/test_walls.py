"""Walls as they come from maps and scans: kinked, thin, noisy, turned and far away."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
import skfem
from cases import circle, mapped, rotation
from hypothesis import given, settings
from hypothesis import strategies as st
from skfem.helpers import div, dot

from skfem_vem import AccuracyWarning, Brinkman, Dirichlet, IllPosedError, MeshPoly, Pressure, Slip

both_methods = pytest.mark.parametrize("method", ["continuous", "hybrid"])
WALLS, FAR = ("top", "bottom"), (5e5, 4e6)


def spin(x):
    return np.array([-x[1], x[0]])


class Bed:
    """A sealed bed between two broken lines, given at the points x."""

    def __init__(self, x, floor, roof):
        self.x, self.floor, self.roof = x, floor, roof

    def triangles(self, cuts, layers):
        x = np.interp(np.arange((len(self.x) - 1) * cuts + 1) / cuts, range(len(self.x)), self.x)
        return skfem.MeshTri.init_tensor(x, np.linspace(0, 1, layers + 1)).with_defaults()

    def bent(self, p):
        floor, roof = (np.interp(p[0], self.x, y) for y in (self.floor, self.roof))
        return np.array([p[0], floor + p[1] * (roof - floor)])

    def conductance(self, cuts, layers, squares=True, wall=Slip, **options):
        box = self.triangles(cuts, layers)
        box = MeshPoly.init_tensor(*map(np.unique, box.p)) if squares else MeshPoly.from_mesh(box)
        mesh = MeshPoly(self.bent(box.p), box.cells).with_boundaries(box.with_defaults().boundaries)
        bcs = {"left": Pressure(3e7 + 1e6), "right": Pressure(3e7), WALLS: wall()}
        mesh = mapped(mesh, rotation(0.4), FAR)
        flow = Brinkman.from_fluid(mesh, 1e-3, 1e-13, bcs=bcs, **options).solve()
        assert abs(flow.flux(WALLS)) < 1e-9 * flow.flux("right")
        return flow.flux("right") / 1e-4

    def by_raviart_thomas(self, cuts):
        box = self.triangles(cuts, 3)
        ends = [box.facets_satisfying(lambda x, end=end: x[0] == end) for end in self.x[[0, -1]]]
        u = skfem.Basis(skfem.MeshTri(self.bent(box.p), box.t), skfem.ElementTriRT2())
        p = u.with_element(skfem.ElementTriP1DG())
        A = skfem.BilinearForm(lambda u, v, w: dot(u, v)).assemble(u)
        B = skfem.BilinearForm(lambda u, q, w: -div(u) * q).assemble(u, p)
        f = skfem.LinearForm(lambda v, w: -dot(v, w.n)).assemble(u.boundary(ends[0]))
        sealed = u.get_dofs(np.setdiff1d(box.boundary_facets(), np.concatenate(ends)))
        system = skfem.bmat([[A, B.T], [B, None]], "csr"), np.append(f, p.zeros())
        return f @ skfem.solve(*skfem.condense(*system, D=sealed))[: u.N]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The flow may be off")
@settings(max_examples=10)
@given(seed=st.integers(0, 999), limbs=st.integers(3, 9), squares=st.booleans())
def test_gently_bent_beds_converge_to_raviart_thomas(seed, limbs, squares):
    random = np.random.default_rng(seed)
    x = np.append(0, np.cumsum(random.uniform(200, 400, limbs)))
    floor = np.append(0, np.cumsum(np.diff(x) * random.uniform(-0.1, 0.1, limbs)))
    bed = Bed(x, floor, floor + random.uniform(3, 12, limbs + 1))
    right = bed.by_raviart_thomas(40)
    coarse, fine = (abs(bed.conductance(4 * n, n, squares) / right - 1) for n in (1, 8))
    assert fine < min(0.003, max(coarse, 1e-4))  # a coarse mesh may be right by luck
    assert bed.conductance(4, 1, squares, Dirichlet, method="hybrid") == pytest.approx(right, 0.002)


@both_methods
@pytest.mark.parametrize("wall", [Slip, Dirichlet])
@pytest.mark.parametrize(("order", "squares"), [(2, True), (3, False), (4, True)])
def test_a_bed_that_thins_very_slowly(method, wall, order, squares):
    x = np.linspace(0, 2e4, 61)
    roof = 3 + 2 * np.cos(x / 2e3)
    right = 1 / (np.diff(x) * np.diff(np.log(roof)) / np.diff(roof)).sum()
    got = Bed(x, 0 * x, roof).conductance(2, 2, squares, wall, order=order, method=method)
    assert got == pytest.approx(right, rel=0.002)


def around_a_core(points, cells, shift=(0.0, 0.0), size=1.0):
    mesh = MeshPoly.init_voronoi(cells, shapely.Polygon(points, [circle(0.5, 48)]))
    names = {"core": lambda x: np.hypot(*x) < 0.7, "wall": lambda x: np.hypot(*x) > 0.7}
    return mapped(mesh.with_boundaries(names), size * np.eye(2), shift)


def share_of_spin(mesh, wall=None, **options):
    """Behind a frictionless circle all the fluid turns with the core, which gives 1."""
    core = mesh.p[:, np.unique(mesh.facets[:, mesh.boundaries["core"]])]
    middle, size = (core.min(axis=1) + core.max(axis=1))[:, None] / 2, np.ptp(core[0])
    bcs = {"core": Dirichlet(lambda x: spin(x - middle[..., None])), "wall": wall or Slip()}
    flow = Brinkman.from_fluid(mesh, 1e-3, bcs=bcs, **options).solve()
    x = size * circle(0.85, 40).T
    assert abs(flow.flux("wall")) < 1e-11 * size**2
    return dot(flow.velocity(middle + x), spin(x)).mean() / (0.85 * size) ** 2


@both_methods
@pytest.mark.parametrize(
    ("points", "noise", "order", "shift", "size"),
    [(150, 1e-3, 2, FAR, 100.0), (600, 1e-3, 3, (0, 0), 1e-5), (48, 3e-3, 4, (0, 0), 1.0)],
)
def test_a_noisy_circle_slips_freely(method, points, noise, order, shift, size):
    wall = circle(1, points) + noise * np.random.default_rng(0).uniform(-1, 1, (points, 2))
    mesh = around_a_core(wall, 250, shift, size)
    assert share_of_spin(mesh, order=order, method=method) == pytest.approx(1, abs=0.02)


@both_methods
def test_a_rounded_gmsh_circle_slips_freely(method):
    pygmsh = pytest.importorskip("pygmsh")
    with pygmsh.geo.Geometry() as geometry:
        core = geometry.add_circle([0, 0], 0.5, 0.1, num_sections=4, make_surface=False)
        geometry.add_circle([0, 0], 1.0, 0.1, holes=[core.curve_loop])
        made = geometry.generate_mesh()
    mesh = MeshPoly(made.points[:, :2].T.round(2), made.cells_dict["triangle"])
    names = {"core": lambda x: np.hypot(*x) < 0.7, "wall": lambda x: np.hypot(*x) > 0.7}
    assert share_of_spin(mesh.with_boundaries(names), method=method) == pytest.approx(1, abs=0.03)


@both_methods
def test_a_coarse_curve_is_reported_and_each_remedy_works(method):
    mesh = around_a_core(circle(1, 14), 1200)
    with pytest.warns(AccuracyWarning, match=r"slip wall near \(.*too coarsely.*normal="):
        braked = share_of_spin(mesh, method=method)
    assert braked < 0.8
    assert share_of_spin(mesh, Slip(normal=lambda x: x), method=method) > 0.99
    assert share_of_spin(mesh, Slip(normal=lambda x, n: n), method=method) < 0.8
    assert share_of_spin(around_a_core(circle(1, 100), 1200), method=method) > 0.999


def drag_over_a_ridge(degrees, x, y, wall=None, **options):
    box = MeshPoly.init_tensor(x, y).with_defaults()
    floor = np.tan(np.radians(degrees) / 2) * (1 - abs(box.p[0] - 1))
    mesh = MeshPoly([box.p[0], floor + box.p[1] * (1 - floor)], box.cells)
    bcs = {("left", "right"): Pressure(0), "top": Dirichlet((1, 0)), "bottom": wall or Slip()}
    mesh = mesh.with_boundaries(box.boundaries)
    return -Brinkman.from_fluid(mesh, 1.0, bcs=bcs, **options).solve().force("top")[0]


@pytest.mark.slow
@both_methods
def test_the_drag_of_a_ridge_grows_without_a_jump(method):
    grid, degrees = (np.linspace(0, 2, 9), np.linspace(0, 1, 5)), np.geomspace(0.1, 60, 65)
    drags = np.array([drag_over_a_ridge(angle, *grid, method=method) for angle in degrees])
    power = np.diff(np.log(drags)) / np.diff(np.log(degrees))
    assert abs(power).max() < 6
    np.testing.assert_allclose(power[:20], 2, atol=0.05)


@both_methods
def test_thin_cells_do_not_grip_a_faint_ridge(method):
    x = np.linspace(0, 2, 9)
    square, thin = (drag_over_a_ridge(2, x, np.linspace(0, 1, n), method=method) for n in (5, 400))
    assert thin == pytest.approx(square, rel=0.4)


@both_methods
def test_refining_at_a_ridge_approaches_the_polygon(method):
    """With its vertex pinned, the continuous velocity bounds the polygon's drag from above."""
    drags = []
    for finest in (1e-1, 1e-3, 1e-5):
        y = np.append(0, np.geomspace(finest, 1, 24))
        grid = np.append(1 - y[::-1], 1 + y[1:]), y
        drags.append(drag_over_a_ridge(17, *grid, method=method))
    bound = drag_over_a_ridge(17, *grid, Slip(normal=lambda x, n: n))
    assert all(a < b for a, b in pairwise([*drags, bound]))
    assert drags[-1] > 0.7 * bound


@both_methods
def test_moving_a_vertex_a_little_changes_a_little(method):
    mesh = around_a_core(circle(1, 20), 300)
    wall = np.unique(mesh.facets[:, mesh.boundaries["wall"]])
    on_chord = wall[np.hypot(*mesh.p[:, wall]).argmin()]
    for step in np.geomspace(1e-11, 1e-3, 9):
        p = mesh.p.copy()
        p[:, on_chord] *= 1 + step
        moved = MeshPoly(p, mesh.cells).with_boundaries(mesh.boundaries)
        assert abs(share_of_spin(moved, method=method) - 1) < 1e-9 + 10 * step


@both_methods
def test_radial_flow_between_unlike_polygons_balances(method):
    def solve(inner, outer, speed):
        domain = shapely.Polygon(circle(3, outer), [circle(1, inner)])
        names = {"in": lambda x: np.hypot(*x) < 2, "out": lambda x: np.hypot(*x) > 2}
        bcs = {"in": Dirichlet(lambda x, n: -n), "out": Dirichlet(lambda x, n: speed * n)}
        mesh = MeshPoly.init_voronoi(80, domain).with_boundaries(names)
        return Brinkman(mesh, K=np.inf, bcs=bcs, method=method).solve()

    flow = solve(20, 90, 1 / 3)
    assert flow.flux("out") == pytest.approx(2 * np.pi, rel=0.005)
    assert flow.errors()["divergence_l2"] < 1e-12
    with pytest.warns(AccuracyWarning, match="imbalance of 1.2.*polygon"):
        solve(8, 90, 1 / 3)
    with pytest.raises(IllPosedError, match="imbalance"):
        solve(20, 90, 0.35)


@both_methods
def test_a_varying_force_that_the_pressure_bears_moves_nothing(method):
    wall = circle(1, 90) * [1.3, 1] + 1e-3 * np.random.default_rng(0).uniform(-1, 1, (90, 2))
    bcs = {"core": Dirichlet(), "wall": Slip()}
    problem = Brinkman(around_a_core(wall, 100), 3, f=lambda x: x[::-1], bcs=bcs, method=method)
    assert abs(problem.solve().u).max() < 1e-12


@both_methods
@pytest.mark.parametrize("order", [2, 4])
def test_a_slip_cylinder_bears_the_whole_pressure_drop(method, order):
    mesh = MeshPoly.init_voronoi(
        120, shapely.box(-1, -0.5, 1, 0.5) - shapely.Polygon(circle(0.3, 21))
    )
    mesh = mesh.with_defaults().with_boundaries({"post": lambda x: np.hypot(*x) < 0.35})
    bcs = {"left": Pressure(1), "right": Pressure(0), (*WALLS, "post"): Slip()}
    flow = Brinkman.from_fluid(mesh, 1.0, order=order, bcs=bcs, method=method).solve()
    assert flow.force("post")[0] == pytest.approx(1, rel=1e-9)


@both_methods
def test_a_curved_opening_does_not_brake_a_radial_flow(method):
    bcs = {"core": Pressure(1), "wall": Pressure(0)}
    flow = Brinkman.from_fluid(around_a_core(circle(1, 64), 300), 1, bcs=bcs, method=method).solve()
    assert flow.flux("wall") == pytest.approx(np.pi / 3, rel=0.01)


@both_methods
def test_long_cells_keep_the_width_of_a_zigzag_channel(method):
    x, box = np.linspace(0, 240, 9), MeshPoly.init_tensor(np.linspace(0, 240, 33), [0, 0.3, 0.6, 1])
    width = np.array([2, 3, 1, 2.5, 0.9, 1.2, 3, 1, 2])
    mesh = MeshPoly([box.p[0], box.p[1] * np.interp(box.p[0], x, width)], box.cells)
    mesh = mesh.with_boundaries(box.with_defaults().boundaries)
    bcs = {"left": Pressure(1), "right": Pressure(0), "bottom": Dirichlet(), "top": Slip()}
    lubrication = 1 / (3 * np.diff(x) * np.diff(-0.5 / width**2) / np.diff(width)).sum()
    flow = Brinkman.from_fluid(mesh, 1.0, order=3, bcs=bcs, method=method).solve()
    assert flow.flux("right") == pytest.approx(lubrication, rel=0.03)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_long_cells_open_no_bypass_at_a_bend(order):
    x = np.linspace(0, 1000, 13)
    floor = 1.2 * (np.arange(13) % 2)
    got = Bed(x, floor, floor + 2).conductance(1, 6, order=order)
    assert 0.97 < got / (2 / 1000) < 1.01  # a straight bed is the upper bound

"""What a flow answers, draws and saves, and the input that it refuses."""

import io
import subprocess
import sys

import matplotlib.pyplot as plt
import meshio
import numpy as np
import pytest
from cases import annulus, family, polynomial_flow

from skfem_vem import Brinkman, Dirichlet, MeshPoly, Pressure, Slip, Traction, visuals
from skfem_vem._progress import progress

MESH = family("voronoi", 4)
EXACT = polynomial_flow(MESH, 3)
POINTS = np.hstack([np.random.default_rng(0).random((2, 50)), MESH.p, [[0, 1, 0.3], [0.4, 0.7, 1]]])


@pytest.fixture(scope="module")
def flow():
    bcs = {("left", "top", "bottom"): Dirichlet(EXACT.u), "right": Traction(EXACT.traction)}
    return Brinkman(MESH, 3, f=EXACT.f, bcs=bcs).solve()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_values_at_points(flow):
    np.testing.assert_allclose(flow.velocity(POINTS), EXACT.u(POINTS), atol=1e-11)
    np.testing.assert_allclose(flow.pressure(POINTS), EXACT.p(POINTS), atol=1e-10)
    np.testing.assert_allclose(
        flow.stream_function(POINTS), EXACT.psi(POINTS) - EXACT.psi([0, 0]), atol=1e-11
    )
    assert flow.flux("right") == pytest.approx(EXACT.psi([1, 1]) - EXACT.psi([1, 0]))
    assert flow.velocity(np.zeros((2, 3, 4))).shape == (2, 3, 4)
    assert flow.velocity(np.zeros((2, 0))).shape == (2, 0)


def test_points_outside(flow):
    x = [[0.5, 1.5], [0.5, 0.5]]
    for function in (flow.velocity, flow.pressure, flow.stream_function):
        with pytest.raises(ValueError, match=r"outside the mesh at \(1.5, 0.5\).*fill_value"):
            function(x)
        values = function(x, fill_value=-7)
        assert (values[..., 1] == -7).all()
        np.testing.assert_allclose(values[..., 0], function([0.5, 0.5]))


def test_a_source_in_a_hole_has_no_stream_function():
    flow = Brinkman(
        annulus(16, 60), bcs={"inner": Dirichlet(lambda x: x), "outer": Traction()}
    ).solve()
    with pytest.raises(ValueError, match="single-valued"):
        flow.stream_function([1.5, 0])


def test_vtk_reads_a_saved_flow(flow, tmp_path):
    vtk = pytest.importorskip("vtk")
    from vtk.util.numpy_support import vtk_to_numpy

    flow.save(tmp_path / "flow.vtu")
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "flow.vtu"))
    reader.Update()
    grid = reader.GetOutput()
    assert [grid.GetCell(i).GetNumberOfPoints() for i in range(16)] == list(map(len, MESH.cells))
    velocity = vtk_to_numpy(grid.GetPointData().GetArray("velocity"))
    np.testing.assert_allclose(velocity[:, :2].T, EXACT.u(MESH.p), atol=1e-11)
    means = np.average(EXACT.p(flow.pbasis.global_coordinates()), axis=1, weights=flow.pbasis.dx)
    np.testing.assert_allclose(
        vtk_to_numpy(grid.GetCellData().GetArray("pressure")), means, atol=1e-10
    )
    assert np.abs(vtk_to_numpy(grid.GetCellData().GetArray("divergence"))).max() < 1e-12


def test_a_saved_flow_opens_in_meshio_and_as_a_mesh(flow, tmp_path):
    flow.save(tmp_path / "flow.vtu")
    assert {"velocity", "pressure", "divergence"} <= set(
        meshio.read(tmp_path / "flow.vtu").cell_data
    )
    assert set(MeshPoly.load(tmp_path / "flow.vtu").boundaries) == set(MESH.boundaries)


def test_pictures_hold_the_right_values(flow):
    for field, exact in (
        ("u2", lambda x: EXACT.u(x)[1]),
        ("pressure", EXACT.p),
        ("speed", lambda x: np.hypot(*EXACT.u(x))),
    ):
        colours = flow.plot(field, nrefs=2).collections[0]
        x = np.array([colours._triangulation.x, colours._triangulation.y])
        np.testing.assert_allclose(colours.get_array(), exact(x), atol=1e-10)
    distance, values = (
        visuals.profile(flow.ubasis, flow.u, (0, 0.3), (2, 0.3), component=0).lines[0].get_data()
    )
    np.testing.assert_allclose(
        values, np.where(distance <= 1, EXACT.u([distance, 0.3 + 0 * distance])[0], np.nan)
    )
    quiver = visuals.arrows(flow.ubasis, flow.u).collections[0]
    np.testing.assert_allclose(quiver.U, EXACT.u([quiver.X, quiver.Y])[0], atol=1e-10)


@pytest.mark.filterwarnings("error")
def test_pictures_hand_matplotlib_no_stale_memory(monkeypatch):
    flow, empty = Brinkman(annulus(16, 60), bcs=Dirichlet((1, 0.5))).solve(), np.empty

    def stale(*args, **kwargs):
        array = empty(*args, **kwargs)
        if array.dtype == float:
            array.fill(1e308)
        return array

    monkeypatch.setattr(np, "empty", stale)
    ax = visuals.streamlines(flow.ubasis, flow.u)
    visuals.contour(flow.ubasis, flow.stream_function, ax)
    assert len(ax.collections) == 2


@pytest.mark.slow
@pytest.mark.parametrize("shift", [0.0, 1e6])
def test_holes_stay_empty(shift):
    mesh = annulus(16, 60).translated((shift, shift))
    flow = Brinkman(mesh, bcs=Dirichlet((1, 0.5))).solve()
    ax = flow.plot(streamlines=False, vmin=0, vmax=2)
    visuals.streamlines(flow.ubasis, flow.u, ax, color="red", density=2, linewidth=2)
    visuals.arrows(flow.ubasis, flow.u, ax)
    visuals.contour(flow.ubasis, flow.stream_function, ax)
    ax.figure.canvas.draw()
    image = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3]

    def pixels(low, high):
        (a, b), (c, d) = ax.transData.transform(np.array([low, high]) + shift).astype(int)
        return image[b:d, a:c].reshape(-1, 3)

    assert (pixels((-0.5, -0.5), (0.5, 0.5)) == 255).all()
    ring = pixels((1.1, -0.5), (1.8, 0.5))
    assert (ring == (255, 0, 0)).all(axis=1).any()
    assert not (ring == 255).all(axis=1).any()


def test_names_stay_text_in_pictures():
    names = [r"$\notmath$", "_hidden", "é <&>"]
    mesh = MeshPoly.init_nonconvex(2).with_boundaries({name: [i] for i, name in enumerate(names)})
    ax = visuals.plot(mesh, np.arange(4), mesh.draw(boundaries=True), colorbar=names[0])
    ax.figure.savefig(io.BytesIO())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == names


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_on_a_terminal_only(terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    steps = progress(range(3), "Work")
    assert hasattr(steps, "format_dict") == terminal
    assert list(steps) == [0, 1, 2]


def test_importing_loads_no_heavy_library():
    code = "import sys, skfem_vem; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "skfem" in loaded
    assert not {"matplotlib", "meshio", "shapely", "kvxopt", "gmsh", "tqdm"} & set(loaded)


REST = {("right", "top", "bottom"): Dirichlet()}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bcs": {"inlet": Dirichlet()}}, "inlet.*left"),
        ({"bcs": REST}, r"no condition.*\['left'\]"),
        ({"bcs": {**REST, ("left", "top"): Slip()}}, "two conditions"),
        ({"bcs": {**REST, "left": (1, 0)}}, "Dirichlet"),
        ({"bcs": None}, "bcs must be"),
        ({"nu": 0}, "nu must be"),
        ({"nu": -1}, "nu must be"),
        ({"nu": np.nan}, "nu must be"),
        ({"gamma": 0}, "gamma must be"),
        ({"order": 1}, "at least 2"),
        ({"K": -1}, "positive definite"),
        ({"K": [[1, 2], [2, 1]]}, "positive definite"),
        ({"K": [[1, 0.5], [0, 1]]}, "not symmetric"),
        ({"K": lambda x: x[0] - 0.5}, "positive definite at"),
        ({"K": lambda x: np.nan * x[0]}, "NaN"),
        ({"K": lambda x: x}, "wrong shape"),
        ({"K": np.ones(5)}, "16 cells"),
        ({"K": {"rock": 1.0}}, "rock"),
        ({"K": {}}, "no value"),
        ({"f": lambda x: x[0]}, "f has the wrong shape"),
        ({"f": lambda x: x.T}, "f has the wrong shape"),
        ({"f": lambda x: (1, 2, x[0])}, "f has the wrong shape"),
        ({"f": (1j, 0)}, "complex"),
        ({"f": lambda x: np.nan * x}, "f is NaN"),
        ({"f": lambda x: None}, "must give numbers"),
        ({"bcs": {**REST, "left": Dirichlet(lambda x: np.inf + x)}}, "'left' is NaN or infinite"),
        ({"bcs": {**REST, "left": Dirichlet(1.0)}}, "'left' has the wrong shape"),
        ({"bcs": {**REST, "left": Pressure((1, 2))}}, "wrong shape"),
        ({"bcs": {**REST, "left": Slip(normal=(0, 1))}}, "along the wall"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Brinkman(MESH, **arguments).solve()


def test_other_bad_input(flow):
    with pytest.raises(ValueError, match="slip_length"):
        Slip(slip_length=-1)
    with pytest.raises(ValueError, match="permeability is not positive"):
        Brinkman.from_fluid(MESH, 1e-3, -1e-12).solve()
    with pytest.raises(ValueError, match="Transpose"):
        flow.velocity(np.zeros((5, 2)))
    with pytest.raises(ValueError, match="left"):
        flow.flux("inlet")
    with pytest.raises(ValueError, match="speed"):
        flow.plot("vorticity")

"""What VTK makes of our files, and what we make of VTK's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from test_io_read import write
from test_io_save import contents
from test_mesh_mending import graded, turned

from skfem_vem import (
    Brinkman,
    Dirichlet,
    ElementPolyDG,
    ElementPolyH1,
    ElementPolyHdiv,
    MeshError,
    MeshPoly,
    MeshPolyhedral,
    MeshWarning,
    VemBasis,
)

vtk = pytest.importorskip("vtk")
to_numpy = pytest.importorskip("vtk.util.numpy_support").vtk_to_numpy
to_vtk = pytest.importorskip("vtk.util.numpy_support").numpy_to_vtk

GRID = MeshPoly.init_tensor(*[np.linspace(0, 1, 5)] * 2).with_defaults()
GRID = GRID.with_subdomains({"half": lambda x: x[0] < 0.5})
X = np.random.default_rng(0).uniform(0.01, 0.99, (2, 1000))


def read(path):
    is_xml = path.suffix == ".vtu"
    reader = vtk.vtkXMLUnstructuredGridReader() if is_xml else vtk.vtkUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def through(algorithm, dataset):
    algorithm.SetInputData(dataset)
    algorithm.Update()
    return algorithm.GetOutput()


def points_of(x, kind=float):
    points = vtk.vtkPoints()
    points.SetData(to_vtk(np.vstack([x, 0 * x[0]]).T.astype(kind), deep=True))
    return points


def probed(path, name, x=X):
    at, probe = vtk.vtkPolyData(), vtk.vtkProbeFilter()
    at.SetPoints(points_of(x))
    probe.SetSourceData(read(path))
    probe.SetComputeTolerance(False)
    probe.SetTolerance(1e-9)
    return to_numpy(through(probe, at).GetPointData().GetArray(name)).T


def grid_of(p, cells, kind=float):
    grid = vtk.vtkUnstructuredGrid()
    grid.SetPoints(points_of(p, kind))
    for cell in cells:
        grid.InsertNextCell(vtk.VTK_POLYGON, len(cell), list(cell))
    return grid


@pytest.mark.parametrize(("method", "suffix"), [("continuous", ".vtu"), ("hybrid", ".vtk")])
def test_the_probe_sees_the_flow(method, suffix, tmp_path):
    mesh, path = MeshPoly.init_voronoi(20).with_defaults(), tmp_path / f"f{suffix}"
    bcs = {"top": Dirichlet((1, 0)), ("left", "right", "bottom"): Dirichlet()}
    flow = Brinkman(mesh, order=3, K=np.inf, bcs=bcs, method=method).solve()
    flow.save(path, subdivided=True)
    inside = X[
        :,
        np.ptp(
            [mesh.locate(X + d) for d in 1e-3 * np.array([[[1], [1]], [[-1], [1]], [[0], [-1]]])], 0
        )
        == 0,
    ]
    assert_allclose(probed(path, "velocity", inside)[:2], flow.velocity(inside), atol=1e-9)
    assert_allclose(probed(path, "pressure", inside), flow.pressure(inside), atol=1e-7)
    data = read(path).GetPointData()
    assert (data.GetVectors().GetName(), data.GetScalars().GetName()) == ("velocity", "pressure")
    assert contents(MeshPoly.load(path)) == contents(mesh)


@pytest.mark.parametrize("mesh", [MeshPoly.init_nonconvex(3), GRID.refined([5])])
@pytest.mark.parametrize("element", [ElementPolyH1(1), ElementPolyDG(6), ElementPolyHdiv(2)])
def test_the_probe_sees_any_basis(mesh, element, tmp_path):
    def exact(x):
        value = (1 + x[0] - 2 * x[1]) ** element.degree
        return np.array([value, x[0]]) if element.shape else value

    basis = VemBasis(mesh, element)
    basis.save(tmp_path / "u.vtu", {"u": basis.project(exact)}, subdivided=True)
    seen = probed(tmp_path / "u.vtu", "u")
    assert_allclose(seen[:2] if element.shape else seen, exact(X), atol=1e-8)


@pytest.mark.parametrize("subdivided", [False, True])
def test_a_basis_on_some_cells(subdivided, tmp_path):
    basis = VemBasis(GRID, ElementPolyDG(1), elements="half")
    basis.save(tmp_path / "u.vtu", {"u": basis.project(lambda x: x[1])}, subdivided)
    assert MeshPoly.load(tmp_path / "u.vtu").areas.sum() == 0.5
    grid = read(tmp_path / "u.vtu")
    x, y, _ = to_numpy(grid.GetPoints().GetData()).T
    assert x.max() == 0.5
    assert_allclose(to_numpy(grid.GetPointData().GetScalars()), y, atol=1e-12)


@pytest.mark.parametrize("mode", ["xml", "Ascii", "ASCII", "Binary"])
def test_hanging_nodes_in_single_precision(mode, tmp_path):
    p, cells = graded(8)
    grid = grid_of(turned(p, 0.3) * 1e-4 + 2e-3, cells, np.float32)
    if mode in ("xml", "Ascii"):
        settings = ["SetDataModeToAscii"] * (mode == "Ascii")
        path = write(vtk.vtkXMLUnstructuredGridWriter(), grid, tmp_path / "m.vtu", *settings)
    else:
        writer = vtk.vtkUnstructuredGridWriter()
        path = write(writer, grid, tmp_path / "m.vtk", f"SetFileTypeTo{mode}")
    assert len(MeshPoly.load(path).boundary_facets()) == 48


@pytest.mark.parametrize("legacy", [False, True])
def test_blanked_cells_and_points(legacy, tmp_path):
    grid = vtk.vtkStructuredGrid()
    grid.SetDimensions(4, 3, 1)
    grid.SetPoints(points_of(np.array(np.meshgrid([0, 1, 3, 7], [0, 1, 3])).reshape(2, -1)))
    grid.BlankCell(1)
    grid.BlankPoint(11)
    if legacy:
        path = write(vtk.vtkStructuredGridWriter(), grid, tmp_path / "m.vtk")
    else:
        cells = grid_of(to_numpy(grid.GetPoints().GetData()).T[:2], [])
        for first in 0, 1, 2, 4, 5, 6:
            cells.InsertNextCell(vtk.VTK_QUAD, 4, [first, first + 1, first + 5, first + 4])
        cells.GetCellData().PassData(grid.GetCellData())
        cells.GetPointData().PassData(grid.GetPointData())
        path = write(vtk.vtkXMLUnstructuredGridWriter(), cells, tmp_path / "m.vtu")
    assert MeshPoly.load(path).areas.tolist() == [1, 4, 2, 4]


def test_parallel_pieces_with_ghosts_and_data(tmp_path):
    GRID.save(tmp_path / "m.vtu", {"x": GRID.p}, {"number": np.arange(16)})
    split = vtk.vtkExtractUnstructuredGridPiece()
    split.SetInputData(read(tmp_path / "m.vtu"))
    writer = vtk.vtkXMLPUnstructuredGridWriter()
    writer.SetInputConnection(split.GetOutputPort())
    writer.SetFileName(str(tmp_path / "m.pvtu"))
    writer.SetNumberOfPieces(3)
    writer.SetEndPiece(2)
    writer.SetGhostLevel(1)
    assert writer.Write()
    with pytest.warns(MeshWarning, match="names .* no longer fit"):
        mesh, on_points, on_cells = MeshPoly.load(tmp_path / "m.pvtu", return_data=True)
    assert (mesh.nelements, mesh.nfacets) == (16, 40)
    assert_array_equal(on_points["x"], mesh.p)
    assert_array_equal(on_cells["number"][mesh.subdomains["half"]], GRID.subdomains["half"])


@pytest.mark.parametrize("subdivided", [False, True])
@pytest.mark.parametrize("factors", [(2, 3), (-1, 1)])
def test_a_transform_keeps_cells_cracks_and_sides(factors, subdivided, tmp_path):
    p = [[0, 1, 1.25, 0, 1, 2, 2, 1.25, 3], [0, 0, 1, 1, 0, 0, 1, 1, 0.5]]
    mesh = MeshPoly(p, [[0, 1, 2, 3], [4, 5, 6, 7], [5, 8, 6]], merge=False).with_defaults()
    mesh = mesh.with_boundaries({"rim": mesh.facets_around([2])}).with_subdomains({"tip": [2]})
    VemBasis(mesh, ElementPolyH1(2)).save(tmp_path / "m.vtu", {}, subdivided)
    move, scale = vtk.vtkTransformFilter(), vtk.vtkTransform()
    scale.Scale(*factors, 1)
    move.SetTransform(scale)
    result = through(move, read(tmp_path / "m.vtu"))
    again = MeshPoly.load(write(vtk.vtkXMLUnstructuredGridWriter(), result, tmp_path / "f.vtu"))
    np.testing.assert_allclose(again.p, mesh.scaled(factors).p, atol=1e-14)
    assert len(again.boundary_facets()) == 9
    assert again.boundaries.keys() == mesh.boundaries.keys()
    rim = again.boundaries["rim"]
    assert again.f2t[rim.ori, rim].tolist() == [2, 2, 2] == 3 * again.subdomains["tip"].tolist()


def test_names_after_filters(tmp_path):
    def after(algorithm):
        GRID.save(tmp_path / "m.vtu")
        result = through(algorithm, read(tmp_path / "m.vtu"))
        return MeshPoly.load(write(vtk.vtkXMLUnstructuredGridWriter(), result, tmp_path / "f.vtu"))

    move, shift = vtk.vtkTransformFilter(), vtk.vtkTransform()
    shift.Translate(1, 2, 0)
    move.SetTransform(shift)
    assert contents(after(move)) == contents(GRID.translated([1, 2]))
    assert len(after(vtk.vtkDataSetTriangleFilter()).boundaries["left"]) == 4

    threshold = vtk.vtkThreshold()
    threshold.SetInputArrayToProcess(0, 0, 0, 1, "skfem:s:half")
    threshold.SetLowerThreshold(1)
    with pytest.warns(MeshWarning, match=r"\['left', .* no longer fit.*with_boundaries"):
        mesh = after(threshold)
    assert not mesh.boundaries and len(mesh.subdomains["half"]) == 8


@pytest.mark.parametrize("subdivided", [False, True])
def test_vtk_opens_a_flow_saved_in_pieces(subdivided, tmp_path):
    mesh = MeshPoly.init_voronoi(12).with_defaults().with_subdomains({"<rock>": [0, 1]})
    Brinkman(mesh, bcs=Dirichlet((2, 3))).solve().save(tmp_path / "a & b.pvtu", subdivided)
    reader = vtk.vtkXMLPUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "a & b.pvtu"))
    reader.Update()
    grid = reader.GetOutput()
    assert grid.GetPointData().GetVectors().GetRange(1) == pytest.approx((3, 3))
    assert grid.GetCellData().GetArray("skfem:s:<rock>").GetRange() == (0, 1)
    assert MeshPoly.load(tmp_path / "a & b.pvtu").to_dict() == mesh.to_dict()
    with pytest.raises(MeshError, match="MeshPoly"):
        MeshPolyhedral.load(tmp_path / "a & b.pvtu")

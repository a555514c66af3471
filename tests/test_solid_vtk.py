"""What VTK makes of our polyhedra, and what we make of VTK's."""

import numpy as np
import pytest
import skfem
from numpy.testing import assert_allclose, assert_array_equal
from solid_files import foam, house, outline, written
from test_io_vtk import read, through, to_numpy, to_vtk, vtk

from skfem_vem import MeshError, MeshPoly, MeshPolyhedral, MeshWarning, io

HOUSE = house()
SUFFIXES = pytest.mark.parametrize("suffix", [".vtu", ".vtk"])


def volumes(grid):
    """By VTK's Cell Size, but from the faces where a polyhedron is not convex."""
    found = to_numpy(through(vtk.vtkCellSizeFilter(), grid).GetCellData().GetArray("Volume"))
    for index in range(grid.GetNumberOfCells()):
        if grid.GetCellType(index) == 42 and not (cell := grid.GetCell(index)).IsConvex():
            triangles = through(vtk.vtkTriangleFilter(), cell.GetPolyData())
            (mass := vtk.vtkMassProperties()).SetInputData(triangles)
            found[index] = mass.GetVolume()
    return found


def write(grid, path, version=51):
    writer = vtk.vtkXMLUnstructuredGridWriter() if path.suffix == ".vtu" else vtk.vtkDataSetWriter()
    if path.suffix == ".vtk":
        writer.SetFileVersion(version)
    writer.SetFileName(str(path))
    writer.SetInputData(grid)
    writer.Write()
    return path


def warped_box():
    box = MeshPolyhedral.init_tensor(*[np.linspace(0, 1, 3)] * 3).with_defaults()
    return box.translated(0.1 * np.random.default_rng(0).random(box.p.shape))


def periodic_box():
    box = MeshPolyhedral.init_tensor([0, 1, 3], [0, 1], [0, 2]).with_defaults()
    return box.with_periodic(("left", "right"), ("bottom", "top"), ("front", "back"))


@SUFFIXES
def test_vtk_opens_a_saved_mesh(suffix, tmp_path):
    path = tmp_path / f"m{suffix}"
    stress = np.arange(27.0).reshape(3, 3, 3)
    HOUSE.save(path, {"x": HOUSE.p}, {"stress": stress, "id": np.arange(3)})
    grid = read(path)
    assert_allclose(volumes(grid), [1, 3, 0.25])
    assert_array_equal(to_numpy(grid.GetPointData().GetVectors()), HOUSE.p.T)
    assert_array_equal(to_numpy(grid.GetCellData().GetArray("stress")), stress.reshape(9, 3).T)
    assert to_numpy(grid.GetCellData().GetArray("skfem:s:tower")).tolist() == [1, 0, 1]
    surface = through(vtk.vtkDataSetSurfaceFilter(), grid)
    assert surface.GetNumberOfCells() == len(HOUSE.boundary_facets())


@SUFFIXES
@pytest.mark.parametrize("make", [house, warped_box, periodic_box])
def test_a_saved_mesh_comes_back_with_its_numbers(make, suffix, tmp_path):
    mesh, path = make(), tmp_path / f"m{suffix}"
    level = mesh.p * [[1], [1], [0]]
    mesh.save(path, {"level": level}, {"volume": mesh.volumes})
    again, on_points, on_cells = MeshPolyhedral.load(path, return_data=True)
    assert again.to_dict() == mesh.to_dict() == MeshPolyhedral.from_dict(mesh.to_dict()).to_dict()
    assert_array_equal(again.f2t, mesh.f2t)
    assert_array_equal(again.topology.face_vertex, mesh.topology.face_vertex)
    assert_array_equal(on_points["level"], level)
    assert_array_equal(on_cells["volume"], mesh.volumes)
    with pytest.raises(MeshError, match="use MeshPolyhedral"):
        MeshPoly.load(path)


@SUFFIXES
def test_standard_cells_are_saved_as_such(suffix, tmp_path):
    path, tetrahedron = tmp_path / f"m{suffix}", [[4, 5, 7], [4, 5, 12], [4, 7, 12], [5, 7, 12]]
    mesh = MeshPolyhedral(HOUSE.p, [HOUSE.cells[2], tetrahedron, HOUSE.cells[0]]).with_defaults()
    # This pyramid has as many corners of faces as a hexahedron.
    ring = [1, 4, 5, 6, 7, 2]
    other = [ring, *([a, b, 16] for a, b in zip(ring, np.roll(ring, 1)))]
    for each, types in (mesh, [14, 10, 12]), (MeshPolyhedral(HOUSE.p, [other]), [42]):
        each.save(path)
        assert list(map(read(path).GetCellType, range(each.nelements))) == types
        assert_allclose(volumes(read(path)), each.volumes)
        assert MeshPolyhedral.load(path).to_dict() == each.to_dict()


def test_formats_of_polygons_refuse_polyhedra(tmp_path):
    with pytest.raises(ValueError, match=r"use \.vtu"):
        HOUSE.save(tmp_path / "m.off")


def test_names_after_filters(tmp_path):
    HOUSE.save(tmp_path / "m.vtu")
    grid, move, take = read(tmp_path / "m.vtu"), vtk.vtkTransformFilter(), vtk.vtkExtractCells()
    move.SetTransform(shift := vtk.vtkTransform())
    shift.Translate(1, 2, 3)
    moved = MeshPolyhedral.load(write(through(move, grid), tmp_path / "moved.vtu"))
    assert outline(moved) == outline(HOUSE.translated([1, 2, 3]))
    take.AddCellRange(1, 2)
    with pytest.warns(MeshWarning, match="no longer fit"):
        part = MeshPolyhedral.load(write(through(take, grid), tmp_path / "part.vtu"))
    assert part.subdomains["tower"].tolist() == [1]


def every_type():
    """A cell of each type, apart from the others, with a polyhedron and a triangle among them."""
    grid, points = vtk.vtkUnstructuredGrid(), []
    for place, kind in enumerate([10, 11, 5, 12, 42, 13, 14, 15, 16, 24, 25, 26, 27, 29, 31]):
        cell = vtk.vtkGenericCell()
        cell.SetCellType(12 if kind == 42 else kind)
        count, start = cell.GetNumberOfPoints(), len(points)
        x = np.reshape(cell.GetRepresentativeCell().GetParametricCoords()[: 3 * count], (-1, 3))
        x[:, :2] *= 1 - x[:, 2:] * (kind == 27)  # its parameters fill a cube
        points += (x * [1, 1 + place, 1] + [2 * place, 0, 0]).tolist()
        ids = list(range(start, start + count))
        if kind == 42:
            faces = [vtk.vtkHexahedron.GetFaceArray(i)[:4] for i in range(6)]
            ids = [6, *(n for face in faces for n in [4, *(start + v for v in face)])]
        listed = vtk.vtkIdList()
        for n in ids:
            listed.InsertNextId(n)
        grid.InsertNextCell(kind, listed)
    grid.SetPoints(vtk.vtkPoints())
    grid.GetPoints().SetData(to_vtk(np.array(points), deep=True))
    return grid


@pytest.mark.parametrize(("name", "version"), [("m.vtu", 51), ("m.vtk", 51), ("m.vtk", 42)])
def test_every_solid_type_as_vtk_writes_it(name, version, tmp_path):
    grid = every_type()
    mesh = MeshPolyhedral.load(write(grid, tmp_path / name, version))
    assert_allclose(mesh.volumes, np.abs(np.delete(volumes(grid), 2)), rtol=1e-6)


def test_the_old_layout_among_other_cells(tmp_path):
    def array(name, text, more=""):
        return f'<DataArray type="Float64" Name="{name}" format="ascii" {more}>{text}</DataArray>'

    points = array("Points", "0 0 0 1 0 0 0 1 0 0 0 6 0 0 -12 9 9 9", 'NumberOfComponents="3"')
    cells = {
        "connectivity": "5 0 1 2 3 0 1 2 4",
        "offsets": "1 5 9",
        "types": "1 42 10",
        "faces": "4 3 0 1 2 3 0 1 3 3 1 2 3 3 0 2 3",
        "faceoffsets": "-1 17 -1",
    }
    text = (
        '<VTKFile><UnstructuredGrid><Piece NumberOfPoints="6" NumberOfCells="3">'
        f"<Points>{points}</Points><Cells>{''.join(map(array, cells, cells.values()))}</Cells>"
        "</Piece></UnstructuredGrid></VTKFile>"
    )
    assert_allclose(
        MeshPolyhedral.load(written(tmp_path, {"m.vtu": text.encode()})).volumes, [1, 2]
    )


def test_pieces_are_joined(tmp_path):
    for i, cells in enumerate([[0], [1, 2]]):
        part = MeshPolyhedral(HOUSE.p, [HOUSE.cells[c] for c in cells])
        part.save(tmp_path / "part.vtu", cell_data={"cell": cells})
        (grid := read(tmp_path / "part.vtu")).GetFieldData().Initialize()
        write(grid, tmp_path / f"{i}.vtu")
    pieces = '<Piece Source="0.vtu"/><Piece Source="1.vtu"/>'
    text = f"<VTKFile><PUnstructuredGrid>{pieces}</PUnstructuredGrid></VTKFile>"
    mesh, _, data = MeshPolyhedral.load(
        written(tmp_path, {"m.pvtu": text.encode()}), return_data=True
    )
    assert outline(mesh, names=False) == outline(HOUSE, names=False)
    assert data["cell"].tolist() == [0, 1, 2]


def test_an_image_and_the_data_on_warped_faces(tmp_path):
    image = vtk.vtkImageData()
    image.SetDimensions(4, 3, 2)
    image.SetSpacing(1, 2, 3)
    mesh = MeshPolyhedral.load(write(image, tmp_path / "m.vtk"))
    assert_allclose(
        mesh._cell_centers().T[[0, 1, 3]], [[0.5, 1, 1.5], [1.5, 1, 1.5], [0.5, 3, 1.5]]
    )
    m = skfem.MeshHex().refined()
    m = skfem.MeshHex(m.p + 0.1 * np.random.default_rng(0).random(m.p.shape), m.t)
    m.save(tmp_path / "m.vtu", {"x": m.p.T, "z": m.p[2]})
    mesh, data, _ = MeshPolyhedral.load(tmp_path / "m.vtu", return_data=True)
    assert mesh.nvertices == m.nvertices + m.nfacets
    assert_allclose(data["x"], mesh.p)
    assert_allclose(data["z"], mesh.p[2])


@pytest.mark.parametrize("binary", [False, True])
def test_vtk_reads_the_same_openfoam_case(binary, tmp_path):
    control = b"FoamFile { version 2.0; format ascii; class dictionary; object controlDict; }"
    written(tmp_path, foam(HOUSE, binary, binary) | {"system/controlDict": control, "a.foam": b""})
    reader = vtk.vtkOpenFOAMReader()
    reader.SetFileName(str(tmp_path / "a.foam"))
    reader.SetReadZones(True)
    reader.Update()
    mesh = MeshPolyhedral.load(tmp_path / "a.foam")
    assert_allclose(volumes(reader.GetOutput().GetBlock(0)), mesh.volumes)


@pytest.mark.parametrize("order", range(1, 9))
def test_the_nodes_of_a_lagrange_tetrahedron(order):
    nodes, cell = io.lagrange_indices(order, 4).T[1:] / order, vtk.vtkLagrangeTetra()
    count = (order + 1) * (order + 2) * (order + 3) // 6
    assert nodes.shape == (3, count)
    cell.GetPointIds().SetNumberOfIds(count)
    cell.GetPoints().SetNumberOfPoints(count)
    cell.Initialize()
    for node, x in enumerate(nodes.T):
        cell.InterpolateFunctions(x, weights := np.zeros(count))
        assert_allclose(weights, np.arange(count) == node, atol=1e-9)


@SUFFIXES
def test_a_subdivided_file_holds_polynomials_and_the_mesh(suffix, tmp_path):
    mesh = MeshPolyhedral.init_tensor([0, 1], [0, 1], [0, 1]).with_defaults()
    mesh, m = mesh.with_subdomains({"all": np.array([0])}), skfem.MeshTet()
    x = m.mapping().F(io.lagrange_indices(3, 4).T[1:] / 3).reshape(3, -1)
    pieces = io.Subdivision(x, np.arange(x.shape[1]).reshape(m.nelements, -1), 0 * m.t[0])
    io.write(mesh._arrays(), path := tmp_path / f"m{suffix}", {"f": x.prod(axis=0)}, pieces=pieces)
    assert MeshPolyhedral.load(path).to_dict() == mesh.to_dict()
    at, probe = vtk.vtkPolyData(), vtk.vtkProbeFilter()
    at.SetPoints(vtk.vtkPoints())
    at.GetPoints().SetData(to_vtk(y := np.random.default_rng(0).random((20, 3)), deep=True))
    probe.SetSourceData(read(path))
    probe.SetComputeTolerance(False)
    probe.SetTolerance(1e-9)
    assert_allclose(to_numpy(through(probe, at).GetPointData().GetArray("f")), y.prod(axis=1))

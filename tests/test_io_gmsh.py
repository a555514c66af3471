"""Geometry meshed by Gmsh, and the files that Gmsh writes."""

import importlib
import sys

import numpy as np
import pytest
import skfem
from numpy.testing import assert_allclose

from skfem_vem import MeshError, MeshPoly, MeshWarning
from skfem_vem.io import gmsh_geometry
from skfem_vem.io.gmsh._model import SHAPES


@pytest.fixture
def gmsh():
    pytest.importorskip("pygmsh", reason="needs the gmsh extra")
    return importlib.import_module("gmsh")


def channel(geometry):
    """A 2 x 1 channel in two halves. The top and one half are in no group of their own."""
    corners = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1)]
    points = [geometry.add_point(corner, 0.3) for corner in corners]
    sides = [geometry.add_line(points[i], points[(i + 1) % 6]) for i in range(6)]
    cut = geometry.add_line(points[1], points[4])
    loops = [sides[0], cut, sides[4], sides[5]], [*sides[1:4], -cut]
    halves = [geometry.add_plane_surface(geometry.add_curve_loop(loop)) for loop in loops]
    geometry.add_physical(points[2], "corner")
    geometry.add_physical(sides[5], "inlet")
    geometry.add_physical([sides[2], sides[5]], "both ends")
    geometry.add_physical(halves[1], "filter")
    return sides, cut, halves


def measures(mesh):
    """The length or area of each named part, and its mean x."""
    ends = mesh.p[:, mesh.facets]
    lengths, x = np.hypot(*np.diff(ends, axis=1))[0], ends[0].mean(axis=0)
    found = {
        k: (lengths[f].sum(), np.average(x[f], weights=lengths[f]))
        for k, f in mesh.boundaries.items()
    }
    for name, cells in mesh.subdomains.items():
        x = np.concatenate([mesh.p[0, mesh.cells[c]] for c in cells])
        found[name] = (mesh.areas[cells].sum(), (x.min() + x.max()) / 2)
    return {name: tuple(np.round(pair, 9).tolist()) for name, pair in found.items()}


NAMED = {"inlet": (1, 0), "both ends": (2, 1), "filter": (1, 1.5)}


@pytest.mark.parametrize("kernel", ["geo", "occ"])
def test_triangles_and_quadrilaterals(gmsh, kernel, capfd):
    with gmsh_geometry(kernel) as geometry:
        channel(geometry)
        for cells, size in ("quadrilaterals", 4), ("triangles", 3), ("quadrilaterals", 4):
            mesh = MeshPoly.from_geometry(geometry, cells)
            assert {len(cell) for cell in mesh.cells} == {size}
            assert_allclose(mesh.areas.sum(), 2)
            assert measures(mesh) == NAMED
    assert capfd.readouterr() == ("", "")


def test_polygons(gmsh):
    with gmsh_geometry() as geometry:
        channel(geometry)
        mesh = MeshPoly.from_geometry(geometry, "polygons")
    assert max(map(len, mesh.cells)) >= 6
    assert_allclose(mesh.areas.sum(), 2)
    assert measures(mesh).keys() == NAMED.keys()
    assert measures(mesh)["both ends"] == (2, 1)


def test_quadrilaterals_where_recombination_leaves_a_triangle(gmsh):
    with gmsh_geometry() as geometry:
        triangle = geometry.add_polygon([(0, 0), (1, 0), (0, 1)], mesh_size=0.4)
        for curve in triangle.curves:
            geometry.set_transfinite_curve(curve, 4, "Progression", 1)
        geometry.add_physical(triangle.surface, "all")
        mesh = MeshPoly.from_geometry(geometry, "quadrilaterals")
    assert {len(cell) for cell in mesh.cells} == {4}
    assert measures(mesh) == {"all": (0.5, 0.5)}


@pytest.mark.parametrize("order", [1, 2, 3])
def test_what_pygmsh_returns(gmsh, order):
    with gmsh_geometry() as geometry:
        channel(geometry)
        assert measures(MeshPoly.from_mesh(geometry.generate_mesh(order=order))) == NAMED


def test_groups_without_a_label(gmsh):
    with gmsh_geometry() as geometry:
        sides, _, halves = channel(geometry)
        geometry.synchronize()
        gmsh.model.addPhysicalGroup(1, [side.dim_tag[1] for side in sides[:2]], 5)
        gmsh.model.addPhysicalGroup(2, [halves[0].dim_tag[1]], 6)
        with pytest.raises(MeshError, match="no label"):
            MeshPoly.from_mesh(geometry.generate_mesh())
        assert measures(MeshPoly.from_geometry(geometry)) == NAMED | {"5": (2, 1), "6": (1, 0.5)}


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("extra", ["", "order", "Mesh.SaveAll", "partition", "Mesh.RecombineAll"])
def test_files_from_gmsh(gmsh, version, binary, extra, tmp_path):
    with gmsh_geometry() as geometry:
        _, _, halves = channel(geometry)
        geometry.add_physical(halves, "fluid")
        MeshPoly.from_geometry(geometry, "quadrilaterals" if "Recombine" in extra else "triangles")
        options = {"General.Terminal": 0, "Mesh.MshFileVersion": version, "Mesh.Binary": binary}
        if extra == "Mesh.SaveAll" and version > 4:  # in 2.2 it would drop the groups
            options |= {"Mesh.SaveAll": 1, "Mesh.SaveParametric": 1}
        for name, value in options.items():
            gmsh.option.setNumber(name, value)
        if extra == "order":
            gmsh.model.mesh.setOrder(3)
        elif extra == "partition":
            gmsh.model.mesh.partition(3)
        gmsh.write(str(tmp_path / "m.msh"))
    assert measures(MeshPoly.load(tmp_path / "m.msh")) == NAMED | {"fluid": (2, 1)}


def test_version_4_0_and_the_side_of_an_inner_curve(gmsh, tmp_path):
    with gmsh_geometry() as geometry:
        _, cut, halves = channel(geometry)
        geometry.add_physical(cut, "cut")
        geometry.add_physical(halves[0], "left half")
        MeshPoly.from_geometry(geometry)
        gmsh.option.setNumber("Mesh.MshFileVersion", 4.0)
        gmsh.write(str(tmp_path / "m.msh"))
    mesh = MeshPoly.load(tmp_path / "m.msh")
    assert measures(mesh) == NAMED | {"cut": (1, 1), "left half": (1, 0.5)}
    facets = mesh.boundaries["cut"]
    assert np.isin(mesh.f2t[getattr(facets, "ori", 0), facets], mesh.subdomains["left half"]).all()


def test_the_table_of_element_types(gmsh):
    with gmsh_geometry():
        for kind, shape in SHAPES.items():
            if shape[0] != -6 or shape[1] < 24:  # Gmsh writes prisms that it cannot describe
                _, dim, _, nodes, _, corners = gmsh.model.mesh.getElementProperties(kind)
                assert (-corners if dim == 3 else corners, nodes) == shape


def test_misuse(gmsh):
    with gmsh_geometry("occ") as geometry:
        with pytest.raises(MeshError, match="needs a surface"):
            MeshPoly.from_geometry(geometry)
        geometry.add_box([0, 0, 0], [1, 1, 1])
        with pytest.raises(MeshError, match="volumes"):
            MeshPoly.from_geometry(geometry)
    with pytest.raises(ValueError, match="closed"):
        MeshPoly.from_geometry(geometry)
    with pytest.raises(TypeError, match="pygmsh geometry"):
        MeshPoly.from_geometry("channel.geo")


def test_unknown_choices():
    with pytest.raises(ValueError, match="'geo' or 'occ'"):
        gmsh_geometry("cad")
    with pytest.raises(ValueError, match="'quadrilaterals'"):
        MeshPoly.from_geometry(None, "quads")


@pytest.mark.parametrize(
    ("failure", "advice"),
    [
        ("ModuleNotFoundError('No module named gmsh')", r"pip install .\.\[gmsh\]"),
        ("OSError('libGLU.so.1: cannot open')", r"libGLU\.so\.1.*apt-get install libglu1-mesa"),
    ],
)
def test_what_to_install(failure, advice, tmp_path, monkeypatch):
    (tmp_path / "pygmsh.py").write_text(f"raise {failure}")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pygmsh", raising=False)
    with pytest.raises(ImportError, match=advice):
        gmsh_geometry()


@pytest.fixture
def session(gmsh):
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.MeshSizeMax", 0.3)
    yield gmsh
    gmsh.finalize()


def written(gmsh, path, **options):
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.write(str(path))
    return path


def halves(gmsh, joined=True):
    """Two unit squares. The curve 2 runs up between them."""
    for x in 0, 1:
        gmsh.model.occ.addRectangle(x, 0, 0, 1, 1)
    if joined:
        gmsh.model.occ.removeAllDuplicates()
    gmsh.model.occ.synchronize()


versions = pytest.mark.parametrize(("version", "binary"), [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)])


@versions
def test_the_sign_of_a_physical_curve(session, version, binary, tmp_path):
    halves(session)
    session.model.addPhysicalGroup(1, [2], name="up")
    session.model.addPhysicalGroup(1, [-2], name="down")
    session.model.addPhysicalGroup(2, [1], name="left")
    session.model.addPhysicalGroup(2, [-2], name="right")
    session.model.mesh.generate(2)
    mesh = MeshPoly.load(
        written(session, tmp_path / "m.msh", MshFileVersion=version, Binary=binary)
    )
    for curve, side in ("up", "left"), ("down", "right"):
        facets = mesh.boundaries[curve]
        assert np.isin(mesh.f2t[getattr(facets, "ori", 0), facets], mesh.subdomains[side]).all()


@versions
def test_parametric_nodes_and_appended_views(session, version, binary, tmp_path):
    halves(session)
    for name in "rock", "all":
        session.model.addPhysicalGroup(2, [1, 2], name=name)
    session.model.mesh.generate(2)
    options = {"MshFileVersion": version, "Binary": binary, "SaveParametric": 1}
    path = written(session, tmp_path / "m.msh", **options)
    nodes, x, _ = session.model.mesh.getNodes()
    centres = session.model.mesh.getBarycenters(2, -1, False, True)[::3]
    for kind, tags, values in [
        ("NodeData", nodes, x.reshape(-1, 3)),
        ("ElementData", session.model.mesh.getElementsByType(2)[0], centres[:, None]),
    ]:
        view = session.view.add(kind)
        session.view.addModelData(view, 0, session.model.getCurrent(), kind, tags, values)
        session.view.write(view, str(path), append=True)
    mesh, on_points, on_cells = MeshPoly.load(path, return_data=True)
    assert measures(MeshPoly.load(path)) == {"rock": (2, 1), "all": (2, 1)}
    assert_allclose(on_points["NodeData"], mesh.p, atol=1e-14)
    assert_allclose(on_cells["ElementData"], mesh.p[0, mesh.t].mean(axis=0))


def test_a_crack_from_the_plugin(session, tmp_path):
    halves(session)
    session.model.addPhysicalGroup(1, [2], 7, "crack")
    session.model.addPhysicalGroup(2, [1, 2], name="all")
    session.model.mesh.generate(2)
    session.plugin.setNumber("Crack", "Dimension", 1)
    session.plugin.setNumber("Crack", "PhysicalGroup", 7)
    session.plugin.run("Crack")
    path = written(session, tmp_path / "m.msh")
    with pytest.warns(MeshWarning, match=r"crack.*\(1, .*merge=False"):
        assert measures(MeshPoly.load(path))["crack"] == (1, 1)
    mesh = MeshPoly.load(path, merge=False)
    assert measures(mesh)["crack"] == (2, 1)
    assert np.isin(mesh.boundaries["crack"], mesh.boundary_facets()).all()


@pytest.mark.parametrize("nodes", [3, 5, 12])
def test_a_named_curve_with_nodes_of_its_own(session, nodes, tmp_path):
    occ = session.model.occ
    halves(session)
    line = occ.addLine(occ.addPoint(2, 1, 0), occ.addPoint(2, 0, 0))
    occ.synchronize()
    session.model.mesh.setTransfiniteCurve(line, nodes)
    session.model.addPhysicalGroup(1, [line], name="outlet")
    session.model.addPhysicalGroup(2, [1, 2], name="all")
    session.model.mesh.generate(2)
    assert measures(MeshPoly.load(written(session, tmp_path / "m.msh")))["outlet"] == (1, 2)


def test_why_a_named_curve_is_on_no_cell(session, tmp_path):
    occ = session.model.occ
    halves(session)
    line = occ.addLine(occ.addPoint(1.2, 0.21, 0), occ.addPoint(1.7, 0.9, 0))
    occ.synchronize()
    session.model.addPhysicalGroup(1, [line], name="fault")
    for surface, cause in (1, "outside.*no physical group"), (2, "through a cell.*embed"):
        session.model.addPhysicalGroup(2, [surface])
        session.model.mesh.generate(2)
        with pytest.raises(MeshError, match=f"'fault'.*{cause}"):
            MeshPoly.load(written(session, tmp_path / "m.msh"))


@pytest.mark.parametrize("suffix", [".msh", ".vtk", ".inp"])
def test_curved_cells_are_straightened_with_a_word(session, suffix, tmp_path):
    session.model.occ.addDisk(0, 0, 0, 1, 1)
    session.model.occ.synchronize()
    session.model.mesh.generate(2)
    session.model.mesh.setOrder(2)
    with pytest.warns(MeshWarning, match="curved cell") as caught:
        mesh = MeshPoly.load(written(session, tmp_path / f"m{suffix}"))
    assert str(caught[0].message).startswith(f"{len(mesh.boundary_facets())} curved")


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("suffix", [".inp", ".su2"])
def test_other_formats_from_gmsh(gmsh, order, suffix, tmp_path):
    with gmsh_geometry() as geometry:
        _, _, both = channel(geometry)
        geometry.add_physical(both[0], "rest")
        MeshPoly.from_geometry(geometry)
        gmsh.model.mesh.setOrder(order if suffix == ".inp" else 1)
        found = measures(MeshPoly.load(written(gmsh, tmp_path / f"m{suffix}")))
    found = {name.replace("_", " "): value for name, value in found.items()}
    assert found["inlet"] == (1, 0) and found["both ends"] == (2, 1)


def test_pygmsh_when_gmsh_saves_all(gmsh):
    with gmsh_geometry() as geometry:
        channel(geometry)
        gmsh.option.setNumber("Mesh.SaveAll", 1)
        assert measures(MeshPoly.from_mesh(geometry.generate_mesh(dim=2))) == NAMED


def test_a_mesh_with_a_hole_by_way_of_scikit_fem(session, tmp_path):
    occ = session.model.occ
    occ.cut([(2, occ.addRectangle(0, 0, 0, 3, 3))], [(2, occ.addRectangle(1, 1, 0, 1, 1))])
    occ.synchronize()
    session.model.addPhysicalGroup(2, [1], name="plate")
    session.model.mesh.generate(2)
    m = skfem.Mesh.load(written(session, tmp_path / "m.msh"))
    assert measures(MeshPoly.from_mesh(m)) == {"plate": (8, 1.5)}

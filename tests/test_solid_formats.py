"""Polyhedra from the files of OpenFOAM, Gmsh, FVCA6, REGN_FACE, TetGen, SU2 and meshio."""

import gzip
import json
from pathlib import Path

import meshio
import numpy as np
import pytest
import skfem
from numpy.testing import assert_allclose
from solid_files import (
    FRENCH,
    areas,
    foam,
    fvca6,
    house,
    outline,
    region_faces,
    row,
    seen,
    sheet,
    written,
)

from skfem_vem import MeshError, MeshPoly, MeshPolyhedral, MeshWarning, gmsh_geometry

SHARED = Path(__file__).parents[2] / "shared" / "polyhedra"
MANIFEST = json.loads((SHARED / "manifest.json").read_text()) if SHARED.exists() else []
HOUSE = house()
POLY = "constant/polyMesh/"


@pytest.mark.parametrize("entry", MANIFEST, ids=lambda entry: entry["file"])
def test_meshes_of_other_projects(entry):
    mesh = MeshPolyhedral.load(SHARED / entry["file"])
    assert mesh.nelements == entry["cells"]
    assert_allclose(mesh.volumes.sum(), entry["volume"], rtol=1e-12)
    assert_allclose(areas(mesh, mesh.boundary_facets()).sum(), entry["boundary_area"], rtol=1e-9)
    quirks = entry["quirks"]
    names = [*quirks.get("patches", []), *(name for *_, name in quirks.get("physical_groups", []))]
    assert [*mesh.boundaries, *mesh.subdomains] == names


@pytest.mark.skipif(not MANIFEST, reason="needs the reference meshes")
def test_the_cavity_of_openfoam_is_plane():
    mesh = MeshPoly.load(SHARED / "foam_cavity_2d")
    assert_allclose(mesh.areas, np.full(400, 0.005**2))
    assert {k: len(f) for k, f in mesh.boundaries.items()} == {"movingWall": 20, "fixedWalls": 60}
    assert_allclose(mesh.p[1, mesh.facets[:, mesh.boundaries["movingWall"]]], 0.1)


@pytest.mark.parametrize(
    "files",
    [region_faces(HOUSE), fvca6(HOUSE), fvca6(HOUSE, FRENCH), fvca6(HOUSE, wrap=4)],
    ids=["REGN_FACE", "English", "French", "wrapped"],
)
def test_formats_that_list_faces(files, tmp_path):
    path = written(tmp_path, files)
    assert outline(MeshPolyhedral.load(path), names=False) == outline(HOUSE, names=False)
    with pytest.raises(MeshError, match="use MeshPolyhedral"):
        MeshPoly.load(path)


def is_the_house(mesh):
    shape, boundaries, subdomains = outline(mesh)
    assert len(boundaries.pop("rest")) == 12
    assert (shape, boundaries, subdomains) == outline(HOUSE)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compact": True},
        {"padded": True},
        {"binary": True},
        {"binary": True, "compact": True},
        {"binary": True, "compact": True, "bits": 64},
    ],
    ids=str,
)
def test_the_layouts_of_openfoam(options, tmp_path):
    is_the_house(MeshPolyhedral.load(written(tmp_path, foam(HOUSE, **options))))


def test_the_ways_to_an_openfoam_case(tmp_path):
    written(tmp_path, {f"{name}.gz": gzip.compress(data) for name, data in foam(HOUSE).items()})
    (tmp_path / "case.foam").touch()
    for path in "", "case.foam", "constant", POLY:
        is_the_house(MeshPolyhedral.load(tmp_path / path))
    with pytest.raises(MeshError, match="use MeshPolyhedral"):
        MeshPoly.load(tmp_path)
    with pytest.raises(FileNotFoundError):
        MeshPolyhedral.load(tmp_path / "other.foam")
    written(tmp_path, {"2/polyMesh/points": b""})
    with pytest.warns(MeshWarning, match="has another in"):
        MeshPolyhedral.load(tmp_path)


def test_the_spellings_of_openfoam(tmp_path):
    files = foam(HOUSE)
    for name, old, new in [
        ("faceZones", b"1\n(\n1\n)", b"1{1}"),
        ("cellZones", b"List<label> 2\n(\n0\n2\n)", b"(0 /* the roof: */ 2)"),
        ("boundary", b"type wall;", b"type wall; // a ) b\n transform { type none; } v (1 0 0);"),
        ("cellZones", b"object cellZones;", b"object cellZones; meta { names 1(tower); }"),
        ("neighbour", b"2\n(\n1\n2\n)", b"2(1 2)"),
        ("points", b"\n", b"\r\n"),
    ]:
        assert old in files[POLY + name]
        files[POLY + name] = files[POLY + name].replace(old, new)
    is_the_house(MeshPolyhedral.load(written(tmp_path, files)))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("axis", range(3))
def test_a_case_one_cell_thick_is_a_plane_mesh(axis, binary, tmp_path):
    flat, solid = sheet(axis)
    path = written(tmp_path, foam(solid, binary, binary, types={"sides": "empty"}))
    shape, boundaries, subdomains = outline(MeshPoly.load(path))
    assert len(boundaries.pop("rest")) == 6
    assert (shape, boundaries, subdomains) == outline(flat)
    assert MeshPolyhedral.load(path).nelements == 4


def test_cases_that_are_not_plane(tmp_path):
    solid = sheet()[1]
    with pytest.raises(MeshError, match="axisymmetric"):
        MeshPoly.load(written(tmp_path, foam(solid, types={"sides": "wedge"})))
    tapered, leaning = (lambda x: x[2] * (1 + x[0])), (lambda x: x[0] + x[2])
    for mesh in solid.morphed(None, None, tapered), solid.morphed(leaning):
        with pytest.raises(MeshError, match="not a straight prism"):
            MeshPoly.load(written(tmp_path, foam(mesh, types={"sides": "empty"})))


def test_baffles_stay_apart_or_are_named(tmp_path):
    box = MeshPolyhedral.init_tensor([0, 1], [0, 1], [0, 1])
    cells = [box.cells[0], [face + 8 for face in box.cells[0]]]
    split = MeshPolyhedral(np.hstack([box.p, box.translated([1, 0, 0]).p]), cells, merge=False)
    files = foam(split.with_boundaries({"plate": lambda x: np.isclose(x[0], 1)}))
    assert len(MeshPolyhedral.load(written(tmp_path, files)).boundary_facets()) == 12
    head, body = files[POLY + "faces"].split(b"* //")
    for copy in np.flatnonzero(split.p[0, 8:] == 1) + 8:
        same = np.flatnonzero((split.p[:, copy] == split.p.T).all(axis=1))[0]
        for before, after in (b"(", b" "), (b" ", b" "), (b" ", b")"):
            body = body.replace(
                b"%b%d%b" % (before, copy, after), b"%b%d%b" % (before, same, after)
            )
    with pytest.warns(MeshWarning, match=r"baffles \['plate'\]"):
        MeshPolyhedral.load(written(tmp_path, files | {POLY + "faces": head + b"* //" + body}))


def test_tetgen_with_markers_and_attributes(tmp_path):
    files = {
        "m.1.node": b"5 3 1 0\n1 0 0 0 10\n2 1 0 0 20\n3 0 1 0 30\n4 0 0 6 40\n5 0 0 -12 50\n",
        "m.1.ele": b"2 4 1\n1 1 2 3 4 7\n2 1 3 2 5 8\n# by TetGen\n",
        "m.1.face": b"3 1\n1 1 2 4 5 1 -1\n2 1 2 3 -1 1 2\n3 1 3 4 0 1 -1\n",
    }
    mesh, on_points, on_cells = MeshPolyhedral.load(written(tmp_path, files), return_data=True)
    assert_allclose(mesh.volumes, [1, 2])
    assert {k: [cell for _, cell in seen(mesh, k)] for k in mesh.boundaries} == {
        "5": [0],
        "-1": [1],
    }
    assert on_points["attribute 1"].tolist() == [10, 20, 30, 40, 50]
    assert on_cells["attribute 1"].tolist() == [7, 8]


def test_su2_with_markers(tmp_path):
    points = "".join(row(*x) for x in HOUSE.p.T)
    text = (
        f"NDIME= 3\nNELEM= 2\n12 0 1 2 3 8 9 10 11 0\n14 8 9 10 11 16 1\nNPOIN= 17\n{points}"
        "NMARK= 1\nMARKER_TAG= floor\nMARKER_ELEMS= 1\n9 0 1 2 3\n"
    )
    mesh = MeshPolyhedral.load(written(tmp_path, {"m.su2": text.encode()}))
    assert_allclose(mesh.volumes, [1, 0.25])
    assert seen(mesh, "floor") == [((0.5, 0.5, 0), 0)]


def test_other_formats_come_through_meshio(tmp_path):
    m = skfem.MeshTet()
    meshio.write(tmp_path / "m.inp", meshio.Mesh(m.p.T, [("tetra", m.t.T)], cell_sets={"a": [[1]]}))
    mesh = MeshPolyhedral.load(tmp_path / "m.inp")
    assert_allclose(mesh.volumes.sum(), 1)
    assert mesh.subdomains["a"].tolist() == [1]
    with open(tmp_path / "m.inp", "a") as file:
        file.write("*NODE\n99, 5, 5, 5\n")
    with pytest.raises(MeshError, match=r"\*NODE adds or moves"):
        MeshPolyhedral.load(tmp_path / "m.inp")


@pytest.mark.parametrize(
    "name", ["plate.off", "plate.vtu", "strip41.msh", "strip.ele", "strip.json"]
)
def test_plane_files_name_their_class(name):
    with pytest.raises(MeshError, match="use MeshPoly for"):
        MeshPolyhedral.load(Path(__file__).parent / "data" / name)


@pytest.fixture(scope="module")
def by_gmsh(tmp_path_factory):
    """Hexahedra beside prisms, under pyramids and tetrahedra, in each format."""
    pytest.importorskip("pygmsh")
    gmsh, folder = pytest.importorskip("gmsh"), tmp_path_factory.mktemp("gmsh")
    with gmsh_geometry("occ"):
        occ, model = gmsh.model.occ, gmsh.model
        gmsh.option.setNumber("General.Terminal", 0)
        for x in 0, 1:
            square = occ.addRectangle(x, 0, 0, 1, 1)
            occ.extrude([(2, square)], 0, 0, 1, [1], recombine=True)
        occ.addBox(0, 0, 1, 2, 1, 1)
        occ.removeAllDuplicates()
        occ.synchronize()

        def within(dim, low, high):
            box = np.r_[np.subtract(low, 0.01), np.add(high, 0.01)]
            return [tag for _, tag in model.getEntitiesInBoundingBox(*box, dim)]

        model.mesh.setRecombine(2, within(2, (0, 0, 0), (1, 1, 0))[0])
        model.addPhysicalGroup(3, within(3, (0, 0, 0), (2, 1, 2)), name="all")
        model.addPhysicalGroup(3, within(3, (0, 0, 1), (2, 1, 2)), name="cap")
        model.addPhysicalGroup(2, within(2, (0, 0, 0), (2, 1, 0)), name="floor")
        model.addPhysicalGroup(1, within(1, (0, 0, 0), (2, 0, 0)), name="rim")
        middle = within(2, (0, 0, 1), (1, 1, 1))[0]
        sign = round(model.getNormal(middle, [0.5, 0.5])[2])
        model.addPhysicalGroup(2, [sign * middle], name="up")
        model.addPhysicalGroup(2, [-sign * middle], name="down")
        model.mesh.setSize(model.getEntities(0), 0.9)
        model.mesh.generate(3)
        assert sorted(model.mesh.getElementTypes(3)) == [4, 5, 6, 7]
        for version, binary, order in LAYOUTS:
            model.mesh.setOrder(order)
            gmsh.option.setNumber("Mesh.MshFileVersion", version)
            gmsh.option.setNumber("Mesh.Binary", binary)
            gmsh.write(str(folder / f"{version}-{binary}-{order}.msh"))
    return folder


LAYOUTS = [
    (2.2, 0, 1),
    (2.2, 1, 1),
    (4.1, 0, 1),
    (4.1, 1, 1),
    (2.2, 0, 2),
    (4.1, 1, 3),
    (4.1, 1, 4),
]


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_the_files_of_gmsh(layout, by_gmsh):
    path = by_gmsh / "{}-{}-{}.msh".format(*layout)
    mesh = MeshPolyhedral.load(path)
    volumes = {name: mesh.volumes[cells].sum() for name, cells in mesh.subdomains.items()}
    assert volumes == pytest.approx({"all": 4, "cap": 2})
    found = {name: areas(mesh, facets).sum() for name, facets in mesh.boundaries.items()}
    assert found == pytest.approx({"floor": 2, "up": 1, "down": 1})
    assert_allclose(areas(mesh, mesh.boundary_facets()).sum(), 16)
    for name, in_cap in ("up", False), ("down", True):
        assert {cell in mesh.subdomains["cap"] for _, cell in seen(mesh, name)} == {in_cap}
    with pytest.raises(MeshError, match="use MeshPolyhedral"):
        MeshPoly.load(path)

"""Each format's own ways to say more than points and cells."""

import gzip
import json
import struct
from pathlib import Path

import meshio
import numpy as np
import pytest
import scipy.io
import skfem
from numpy.testing import assert_allclose, assert_array_equal
from skfem.io.json import to_file
from test_io_read import CELLS, PLATE, POINTS, SPELLINGS, cell_array, outline

from skfem_vem import MeshError, MeshPoly, MeshWarning

DATA = Path(__file__).parent / "data"
INLET = [[0, 0.5]]


def loaded(folder, name, text, **options):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return MeshPoly.load(folder / name, **options)


@pytest.mark.parametrize(
    ("name", "boundaries", "subdomains"),
    [
        ("plate.txt", {"bottom": [[0.5, 0], [1.75, 0]]}, {}),
        ("strip.json", {"inlet": INLET}, {"tips": [0, 2]}),
        ("strip.node", {"1": INLET, "7": [[2.5, 0.5]]}, {}),
        (
            "strip.inp",
            {"inlet": INLET, "outlet": [[2.5, 0.5]]},
            {"Filter": [1], "tips": [0, 2], "all cells": [0, 1, 2]},
        ),
        (
            "strip.cas",
            {"inlet": INLET, "11": [[0.5, 0], [1.75, 0], [2.5, 0.5], [1.75, 1], [0.5, 1]]},
            {"water": [0, 1, 2]},
        ),
    ],
)
def test_names_and_spellings(name, boundaries, subdomains, tmp_path):
    mesh = MeshPoly.load(DATA / name)
    assert outline(mesh)[2:] == (boundaries, subdomains)
    assert mesh.areas.sum() == (2.75 if name == "plate.txt" else 2.5)
    for key in "mark", "utf16", "crlf", "tabs", "blank lines", "no last newline":
        for each in DATA.glob("strip.*"):
            (tmp_path / each.name).write_bytes(each.read_bytes())
        data = SPELLINGS[key]((DATA / name).read_text())
        assert outline(loaded(tmp_path, name, data)) == outline(mesh), key


@pytest.mark.parametrize("name", ["plate.vtu", "strip41.msh", "strip.inp", "strip.su2"])
def test_gzipped_files(name, tmp_path):
    mesh = loaded(tmp_path, name + ".gz", gzip.compress((DATA / name).read_bytes()))
    assert outline(mesh) == outline(MeshPoly.load(DATA / name))


def test_a_gzipped_file_for_meshio(tmp_path):
    meshio.write(tmp_path / "m.mesh", meshio.Mesh(POINTS, [("triangle", [[1, 2, 3]])]))
    packed = gzip.compress((tmp_path / "m.mesh").read_bytes())
    assert loaded(tmp_path, "m.mesh.gz", packed).areas.tolist() == [0.75]


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize("mesher", [False, True])
def test_veamy(base, mesher, tmp_path):
    rows = ["7", *(f"{x} {y}" for x, y in POINTS), *["2", "0 1", "1 2"] * mesher, "3"]
    rows += [" ".join(map(str, [len(c), *np.add(c, base), *[0.5, 0.5] * mesher])) for c in CELLS]
    assert outline(loaded(tmp_path, "m.txt", "\n".join([*rows, "1", "1 1 0", "0"]))) == PLATE


def test_veamy_numbers_that_could_start_at_either(tmp_path):
    with pytest.raises(MeshError, match="start at 0 or at 1"):
        loaded(tmp_path, "m.txt", "4\n0 0\n1 0\n1 1\n0 1\n1\n3 1 2 3\n")


def test_triangle_from_zero_with_quadratic_cells(tmp_path):
    (tmp_path / "m.1.ele").write_text("1 6 0\n0 0 1 2 3 4 5\n# made by hand\n")
    (tmp_path / "m.1.poly").write_text("0 2 0 1\n1 1\n0 1 2 5\n0\n")
    nodes = "6 2 1 0\n0 0 0 3\n1 2 0 4\n2 0 2 5\n3 1 1 0\n4 0 1 0\n5 1 0 0\n"
    mesh, on_points, _ = loaded(tmp_path, "m.1.node", nodes, return_data=True)
    assert outline(mesh)[2] == {"5": [[1, 1]]}
    assert on_points["attribute 1"].tolist() == [3, 4, 5]
    (tmp_path / "m.1.ele").unlink()
    with pytest.raises(MeshError, match=r"'m\.1\.ele', which is missing"):
        MeshPoly.load(tmp_path / "m.1.node")


ASSEMBLY = """*Part, name=Tile
*Node, input=nodes.txt
*Element, type=CPS8R,
 elset=all
1, 1, 2, 3, 4, 5,
 6, 7, 8
*End Part
*Assembly, name=Assembly
*Instance, name=A, part=Tile
*End Instance
*Instance, name=B, part=tile
 5., 0., 0.
 5., 0., 0., 5., 0., 1., 90.
*End Instance
*Elset, elset=far, instance=B
1,
*Elset, elset=both
A.all, B.1
*Surface, name=foot
far, S1
*Surface, name=rim
A.all,
*End Assembly
*Step
*Node Output
U
"""


def test_abaqus_instances_and_includes(tmp_path):
    nodes = "1,,0\n2,2,0\n3,2,1\n4,0,1\n5,1,0\n6,2,.5\n7,1,1\n8,0,.5\n"
    (tmp_path / "nodes.txt").write_text(nodes)
    mesh = loaded(tmp_path, "m.inp", ASSEMBLY)
    assert_allclose(mesh.p[:, mesh.cells[1]], [[5, 5, 4, 4], [0, 2, 2, 0]], atol=1e-15)
    _, _, boundaries, subdomains = outline(mesh)
    assert subdomains == {"A.all": [0], "B.all": [1], "far": [1], "both": [0, 1]}
    assert_allclose(boundaries["foot"], [[5, 1]])
    assert len(boundaries["rim"]) == 4


def fluent(mesh, binary, kind=3):
    """A mesh as Fluent lists it, with the inner faces in one zone and the outer in another."""
    rows = np.vstack([mesh.facets, mesh.f2t]).T + 1
    if binary:
        points = mesh.p.T.astype("<f8").tobytes()
    else:
        points = "\n".join(f"{x!r} {y!r}" for x, y in mesh.p.T.tolist()).encode()
    lead, start = b"30" * binary, 1
    text = b"(2 2)\n(%b10 (1 1 %x 1 2)(%b))\n" % (lead, mesh.nvertices, points)
    for zone, role, block in (3, 2, rows[rows[:, 3] > 0]), (4, kind, rows[rows[:, 3] == 0]):
        flat = block.ravel().tolist()
        body = struct.pack(f"<{len(flat)}i", *flat) if binary else b"%x " * len(flat) % (*flat,)
        span = start, (start := start + len(block)) - 1
        text += b"(%b13 (%x %x %x %x 2)\n(%b))\n" % (lead, zone, *span, role, body)
    return text


@pytest.mark.parametrize("binary", [False, True])
def test_fluent_polygons(binary, tmp_path):
    mesh = MeshPoly.init_nonconvex(5)
    again = loaded(tmp_path, "m.msh", fluent(mesh, binary))
    assert outline(again)[:2] == outline(mesh)[:2]
    assert again.boundaries.keys() == {"4"}
    assert_array_equal(again.boundaries["4"], mesh.boundary_facets())


def test_a_fluent_wall_that_blocks_nothing(tmp_path):
    text = (DATA / "strip.cas").read_text().replace("(3 1 2 2 2)", "(3 1 2 3 2)")
    with pytest.warns(MeshWarning, match="wall '3'.*blocks nothing"):
        loaded(tmp_path, "m.cas", text)


def test_the_fluent_file_of_meshio(tmp_path):
    m = meshio.Mesh(POINTS, [("triangle", np.array([[1, 2, 3]], np.int32))])
    meshio.write(tmp_path / "m.msh", m, "ansys", binary=False)
    assert MeshPoly.load(tmp_path / "m.msh").areas.tolist() == [0.75]


def test_su2_zones_are_joined_and_named(tmp_path):
    zone = (DATA / "strip.su2").read_text("utf-8")
    mirrored = zone.replace("\n1 0 1", "\n-1 0 1").replace("\n1 1 4", "\n-1 1 4")
    text = f"NZONE= 2\nIZONE= 1\n{zone}FFD_NBOX= 0\nIZONE= 2\n{mirrored.replace('2.5', '-2.5')}"
    mesh = loaded(tmp_path, "m.su2", text)
    assert len(mesh.boundary_facets()) == 10
    assert outline(mesh)[2]["7"] == [[2.5, 0.5], [-2.5, 0.5]]
    assert outline(mesh)[3] == {"zone 1": [0, 1, 2], "zone 2": [3, 4, 5]}


def test_matlab_structs_and_columns(tmp_path):
    rows, path = [np.array([cell]) + 1.0 for cell in CELLS], tmp_path / "m.mat"
    padded = np.array([[v + 1 for v in cell] + [-1] * (5 - len(cell)) for cell in CELLS])
    structs = {
        "vertex": np.array([tuple(x) for x in POINTS], [("x", "O"), ("y", "O")]),
        "polygon": np.array([(row, 1) for row in rows], [("vertices", "O"), ("area", "O")]),
    }
    shadowed = {"node": POINTS, "elem": padded.T, "plot": {"node": 2 * POINTS}, "k": [1, 2, 3]}
    scipy.io.savemat(path, {"mesh": structs})
    assert outline(MeshPoly.load(path)) == PLATE
    scipy.io.savemat(path, shadowed)
    mesh, _, on_cells = MeshPoly.load(path, return_data=True)
    assert outline(mesh) == PLATE and on_cells["k"].tolist() == [1, 2, 3]
    scipy.io.savemat(path, shadowed | {"fine": {"node": 2 * POINTS, "elem": cell_array(rows)}})
    with pytest.raises(MeshError, match=r"several meshes.*fine\.node with fine\.elem"):
        MeshPoly.load(path)


@pytest.mark.parametrize("kind", [skfem.MeshTri, skfem.MeshQuad, skfem.MeshTri2])
@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_the_files_of_scikit_fem(kind, suffix, tmp_path):
    m = kind().refined(2).with_defaults().with_subdomains({"low": lambda x: x[1] < 0.5})
    m = m.with_boundaries({"inner": np.flatnonzero(m.f2t[1] >= 0)})
    path = tmp_path / f"m{suffix}"
    to_file(m, path) if suffix == ".json" else m.save_npz(path)
    mesh = MeshPoly.load(path)
    assert outline(mesh) == outline(MeshPoly.from_mesh(m))
    inner = mesh.boundaries["inner"]
    assert_array_equal(mesh.f2t[getattr(inner, "ori", 0), inner], m.f2t[0, inner])


def test_scikit_fem_files_that_are_curved_or_solid(tmp_path):
    skfem.MeshTri2.init_circle(1).save_npz(tmp_path / "m.npz")
    with pytest.warns(MeshWarning, match="8 curved cell"):
        MeshPoly.load(tmp_path / "m.npz")
    with pytest.raises(MeshError, match="2D"):
        loaded(tmp_path, "m.json", json.dumps(skfem.MeshTet().to_dict()))


def test_data_lines_up_with_the_mended_mesh(tmp_path):
    points = np.vstack([[9, 9], POINTS, POINTS[[1, 3]]])
    blocks = [("line", [[1, 2]]), ("triangle", [[8, 3, 9]]), ("quad", [[1, 2, 5, 6]])]
    data = {"point_data": {"x": points[:, 0]}, "cell_data": {"k": [[0.0], [1e-15], [2e-12]]}}
    for name in "m.vtu", "m.vtk":
        m = meshio.Mesh(np.pad(points, [(0, 0), (0, 1)]), blocks, **data)
        meshio.write(tmp_path / name, m)
        mesh, on_points, on_cells = MeshPoly.load(tmp_path / name, return_data=True)
        assert mesh.nvertices == 6
        assert_array_equal(on_points["x"], mesh.p[0])
        assert_allclose(on_cells["k"], [1e-15, 2e-12])
    m.point_data["x"] = np.arange(10.0)
    meshio.write(tmp_path / "m.vtu", m)
    with pytest.warns(MeshWarning, match="different values of 'x'.*merge=False"):
        MeshPoly.load(tmp_path / "m.vtu", return_data=True)

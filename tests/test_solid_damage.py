"""Files of polyhedra that are cut short or wrong get a MeshError and nothing else."""

import contextlib
import json
import subprocess
import sys
from pathlib import Path

import meshio
import pytest
import skfem
from hypothesis import given, settings
from hypothesis import strategies as st
from skfem.io.meshio import to_meshio
from solid_files import foam, fvca6, house, region_faces, row, sheet, written
from test_io_damage import CAPPED, EDITS, HUGE

from skfem_vem import MeshError, MeshPoly, MeshPolyhedral

HOUSE = house()
POLY = "constant/polyMesh/"


def vtu(**arrays):
    """The house as text, with the arrays of one layout."""
    t = HOUSE.topology
    arrays |= {"connectivity": t.vertex, "offsets": t.offsets[1:], "types": [42] * 3}
    tags = [f'<DataArray type="Int64" Name="{k}">{row(*v)}</DataArray>' for k, v in arrays.items()]
    text = (
        '<VTKFile><UnstructuredGrid><Piece NumberOfPoints="17" NumberOfCells="3"><Points>'
        f'<DataArray type="Float64">{row(*HOUSE.p.T.ravel())}</DataArray></Points>'
        f"<Cells>{''.join(tags)}</Cells></Piece></UnstructuredGrid></VTKFile>"
    )
    return {"m.vtu": text.encode()}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("solids")


@pytest.fixture(scope="module")
def sources(folder):
    t, tetrahedra = HOUSE.topology, skfem.MeshTet().with_defaults()
    stream = [
        n for cell in HOUSE.cells for n in [len(cell), *(v for f in cell for v in [len(f), *f])]
    ]
    HOUSE.save(folder / "saved.vtu")
    HOUSE.save(folder / "saved.vtk")
    meshio.write(folder / "text.msh", to_meshio(tetrahedra), "gmsh22", binary=False)
    meshio.write(folder / "binary.msh", to_meshio(tetrahedra), "gmsh")
    return {path.name: {path.name: path.read_bytes()} for path in folder.iterdir()} | {
        "regn": region_faces(HOUSE),
        "fvca": fvca6(HOUSE),
        "foam": foam(HOUSE),
        "binary foam": foam(HOUSE, binary=True, compact=True),
        "sheet": foam(sheet()[1], types={"sides": "empty"}),
        "old": vtu(faces=stream, faceoffsets=[31, 76, 98]),
        "new": vtu(
            face_connectivity=t.face_vertex,
            face_offsets=t.face_offsets[1:],
            polyhedron_to_faces=t.cell_face,
            polyhedron_offsets=t.cell_face_offsets[1:],
        ),
        "json": {"m.json": json.dumps(HOUSE.to_dict()).encode()},
        "skfem": {"m.json": json.dumps(tetrahedra.to_dict()).encode()},
    }


KINDS = ["saved.vtu", "saved.vtk", "text.msh", "binary.msh", "regn", "fvca", "foam", "binary foam"]
KINDS += ["sheet", "old", "new", "json", "skfem"]


def load(folder, kind, files):
    path = written(folder / f"{kind} files", files)
    return (MeshPoly if kind == "sheet" else MeshPolyhedral).load(path, return_data=True)[0]


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_file_never_gives_other_cells(kind, sources, folder):
    files, outcomes = sources[kind], []
    measures = load(folder, kind, files).measures.tolist()
    for name, data in files.items():
        for cut in range(0, len(data), 1 + len(data) * len(files) // 70):
            try:
                assert load(folder, kind, files | {name: data[:cut]}).measures.tolist() == measures
                outcomes.append(False)
            except MeshError as error:
                outcomes.append(Path(name).name in str(error))
    assert sum(outcomes) > 0.85 * len(outcomes)


@pytest.mark.parametrize(
    ("kind", "name", "old", "new", "message"),
    [
        ("regn", "m.ele", b"\n3 0\n", b"\n%b 0\n" % HUGE, "line 2: cells: 2000000000 declared"),
        ("regn", "m.ele", b"\n3 0\n", b"\n2 0\n", "cells: 2 declared, but it holds 3"),
        ("regn", "m.ele", b"\n1 8\n", b"\n1 7\n", "line 10: .*count of faces"),
        ("regn", "m.ele", b"\n0 4 ", b"\n0 5 ", "line 4: .*as many vertices"),
        ("regn", "m.node", b"\n16 ", b"\n17 ", "node 16 is used but not defined"),
        ("fvca", "m.msh", b"Vertices 17\n0", b"Vertices %b\n0" % HUGE, "line 6: .*declared"),
        ("fvca", "m.msh", b"Vertices 17\n0", b"Vertices 16\n0", "line 23: there are more"),
        ("fvca", "m.msh", b"faces 3\n6 1 ", b"faces 3\n6 18 ", "line 25: .*outside 1 to 17"),
        ("fvca", "m.msh", b"faces 3\n6 1 ", b"faces 3\n6 ", "line 25: .*as many numbers"),
        ("fvca", "m.msh", b"faces 3\n6 1 ", b"faces 3\n5 ", "[Cc]ell 0 .*(open|closed)"),
        ("fvca", "m.msh", b"faces 3\n", b"faces 4\n", "line 24: .*4 declared"),
        ("foam", "points", b"\n17\n", b"\n%b\n" % HUGE, "points: line 12: .*limit"),
        ("foam", "points", b"(0.5 0.5 1.75)", b"(0.5 0.5)", "points: .*51 declared"),
        ("foam", "points", b"(0.5 0.5 1.75)", b"(0.5 0,5 1.75)", "points: line 30: .*'0,5'"),
        ("foam", "points", b"(0.5 0.5 1.75)", b"(0.5 0.5 0.5)", "overlap"),
        ("foam", "points", b"ascii", b"hex", "points: line 9: .*format"),
        ("foam", "faces", b"\n6(", b"\n5(", r"faces: line \d+: .*wrong count"),
        ("foam", "faces", b" 16", b" 17", "faces: .*point 17, outside 0 to 16"),
        ("foam", "owner", b"\n2\n", b"\n%b\n" % HUGE, "owner: .*cell 2000000000"),
        ("foam", "owner", b"17\n(", b"%b{0}(" % HUGE, "owner: line 12: .*declared"),
        ("foam", "boundary", b"nFaces 12", b"nFaces " + HUGE, "boundary: .*'rest'.*does not fit"),
        ("foam", "boundary", b"nFaces 12", b"nFaces 11", "boundary: .*no neighbour"),
        ("foam", "boundary", b"nFaces 12;", b'#include "more"', "boundary: .*#include"),
        ("foam", "boundary", "é".encode(), b"\xe9", "boundary: line 21: .*UTF-8"),
        ("foam", "cellZones", b"\n2\n)", b"\n3\n)", "cellZones: 'tower': .*cell 3"),
        ("binary foam", "points", b"\n17\n", b"\n40000000\n", r"points: byte \d+: .*declared"),
        ("binary foam", "owner", b"label=32", b"label=64", r"owner: byte \d+"),
        ("old", "m.vtu", b'"faces">6 4', b'"faces">7 4', "piece 0: cell 0, .*declares"),
        ("old", "m.vtu", b'"faces">6 4', b'"faces">6 ' + HUGE, "piece 0: cell 0, .*declares"),
        ("old", "m.vtu", b"31 76 98", b"31 76 " + HUGE, "array 'faces'.*declared"),
        ("old", "m.vtu", b"31 76 98", b"31 -1 98", "cell 1, .*no faces"),
        ("old", "m.vtu", b'"faces"', b'"other"', "no array 'faces'"),
        ("new", "m.vtu", b'to_faces">0', b'to_faces">' + HUGE, "array 'face_offsets'.*declared"),
        ("new", "m.vtu", b'to_faces">0', b'to_faces">-1', "cell 0, .*negative"),
        ("new", "m.vtu", b'face_connectivity">0', b'face_connectivity">17', "cell 0 uses point 17"),
    ],
)
def test_errors_name_the_file_and_the_place(kind, name, old, new, message, sources, folder):
    files, name = sources[kind], POLY * ("foam" in kind) + name
    assert old in files[name]
    with pytest.raises(MeshError, match=f"{kind}.*: .*{message}"):
        load(folder, kind, files | {name: files[name].replace(old, new, 1)})


def test_a_case_needs_all_its_files(sources, tmp_path):
    files = {name: data for name, data in sources["foam"].items() if name != POLY + "owner"}
    with pytest.raises(MeshError, match="'owner', which is missing"):
        MeshPolyhedral.load(written(tmp_path, files))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set in Linux's way")
def test_false_sizes_under_a_memory_cap(sources, tmp_path):
    paths = []
    for kind, name, old, new in [
        ("foam", POLY + "points", b"\n17\n", b"\n40000000\n"),
        ("foam", POLY + "neighbour", b"2\n(", HUGE + b"{0}("),
        ("binary foam", POLY + "faces", b"\n18\n", b"\n%b\n" % HUGE),
        ("fvca", "m.msh", b"faces 3\n6", b"faces 3\n" + HUGE),
        ("new", "m.vtu", b'to_faces">0', b'to_faces">' + HUGE),
    ]:
        files = sources[kind] | {name: sources[kind][name].replace(old, new)}
        paths.append(written(tmp_path / str(len(paths)), files))
    command = [sys.executable, "-c", CAPPED.replace("MeshPoly", "MeshPolyhedral"), *paths]
    lines = subprocess.check_output(command, cwd=Path(__file__).parents[1], text=True).splitlines()
    assert ["declare" in line for line in lines] == [True] * len(paths)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::skfem_vem.MeshWarning")
@pytest.mark.parametrize("kind", KINDS)
@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(
    edits=st.lists(EDITS, min_size=1, max_size=3), overwrite=st.booleans(), which=st.integers(0, 6)
)
def test_fuzzed_files_give_a_mesh_or_a_mesh_error(kind, sources, folder, edits, overwrite, which):
    files = sources[kind]
    data = bytearray(files[name := list(files)[which % len(files)]])
    for place, length, piece in edits:
        at = place % len(data)
        data[at : at + (len(piece) if overwrite else length)] = piece
    with contextlib.suppress(MeshError):
        assert (load(folder, kind, files | {name: data}).measures > 0).all()

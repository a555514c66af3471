"""Files that are cut short, wrong or beyond the limits get a MeshError and nothing else."""

import base64
import contextlib
import gzip
import io
import os
import re
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import meshio
import numpy as np
import pytest
import scipy.io
import skfem
from hypothesis import given, settings
from hypothesis import strategies as st
from skfem.io.meshio import to_meshio

from skfem_vem import MeshError, MeshPoly

DATA = Path(__file__).parent / "data"
TEXT = {
    path.name: path.read_bytes() for path in DATA.iterdir() if path.name[:5] in ("plate", "strip")
}
BINARY = ["saved.vtu", "saved.vtk", "raw.vtu", "bin22.msh", "bin41.msh", "saved.npz", "a.vtk.gz"]
# Each of these starts a process.
MATLAB = ["plain.mat", "packed.mat"]
HUGE = b"2000000000"


def matlab(compressed=False, **variables):
    cells = np.empty((2, 1), object)
    cells[:, 0] = [np.array([[1.0, 2, 3]]), np.array([[1.0, 3, 4, 5]])]
    points = np.array([[0, 0], [1, 0], [1, 1], [0.5, 1.5], [0, 1]])
    file = io.BytesIO()
    scipy.io.savemat(file, {"node": points, "elem": cells} | variables, do_compression=compressed)
    return b"MATLAB 5.0".ljust(116) + file.getvalue()[116:]  # without the date


def raw_vtu():
    arrays = [np.eye(3)[[2, 0, 1]] * [1, 1, 0], np.arange(3.0), np.array([3.0]), np.array([5.0])]
    blocks = [struct.pack("<I", a.nbytes) + a.astype("<f8").tobytes() for a in arrays]
    tags = [
        f'<DataArray type="Float64" Name="{name}" format="appended" offset="{offset}"/>'
        for name, offset in [("Points", 0), ("connectivity", 76), ("offsets", 104), ("types", 116)]
    ]
    head = (
        '<VTKFile><UnstructuredGrid><Piece NumberOfPoints="3" NumberOfCells="1">'
        f"<Points>{tags[0]}</Points><Cells>{''.join(tags[1:])}</Cells></Piece></UnstructuredGrid>"
        '<AppendedData encoding="raw">_'
    )
    return head.encode() + b"".join(blocks) + b"\n</AppendedData></VTKFile>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damage")


@pytest.fixture(scope="module")
def files(folder):
    mesh = MeshPoly.load(DATA / "strip41.msh")
    mesh.save(folder / "saved.vtu")
    mesh.save(folder / "saved.vtk")
    m = to_meshio(skfem.MeshTri().with_defaults())
    meshio.write(folder / "bin41.msh", m, "gmsh")
    meshio.write(folder / "bin22.msh", m, "gmsh22")
    skfem.MeshTri().with_defaults().save_npz(folder / "saved.npz")
    found = {path.name: path.read_bytes() for path in folder.iterdir()}
    found |= {"raw.vtu": raw_vtu(), "plain.mat": matlab(), "packed.mat": matlab(True)}
    return TEXT | found | {"a.vtk.gz": gzip.compress(TEXT["plate.vtk"], mtime=0)}


def load(folder, name, data):
    for other in "strip.node", "strip.ele", "strip.edge":
        if name[:6] == "strip.":
            (folder / other).write_bytes(TEXT[other])
    (folder / name).write_bytes(data)
    name = name.replace(".edge", ".ele")
    return MeshPoly.load(folder / name, return_data=True)[0]


@pytest.mark.slow
# OBJ and Abaqus declare no counts, so a cut between two cells leaves a valid file.
@pytest.mark.parametrize("name", sorted({*TEXT, *BINARY, *MATLAB} - {"plate.obj", "strip.inp"}))
def test_a_cut_file_never_gives_other_cells(name, files, folder):
    data = files[name]
    areas, refused = load(folder, name, data).areas.tolist(), 0
    cuts = range(0, len(data), 1 + len(data) // (4 if name in MATLAB else 150))
    for cut in cuts:
        try:
            assert load(folder, name, data[:cut]).areas.tolist() == areas
        except MeshError as error:
            assert name.replace(".edge", ".ele") in str(error)
            refused += 1
    # A cut between optional sections cannot be seen, and a third of VEMLab's file is such.
    assert refused > (0.4 if name == "plate.txt" else 0.9) * len(cuts)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("plate.off", b"7 3 0", HUGE + b" 3 0", "line 2: vertices: 2000000000 declared"),
        ("plate.off", b"7 3 0", b"7 2 0", "line 12: there are more cells"),
        ("plate.off", b"3 1 3 4", b"3 1 3 7", "line 12: .*outside 0 to 6"),
        ("plate.off", b"3 1 3 4", b"3 1 3", "line 12: .*too few"),
        ("plate.off", b"2.5 1 0", b"2,5 1 0", "line 6: expected a number.*2,5"),
        ("plate.off", b"2.5 1 0", b"2.5 1 1", "planar"),
        ("plate.off", b"2.5 1 0", b"nan 1 0", "NaN"),
        ("plate.off", b"3 1 3 4", b"3 0 2 4", "overlap"),
        ("plate.obj", b"f -6 -4 -3", b"f -6 -4", "line 12: .*too few"),
        ("plate.obj", b" 7 6\nf -6 -4 -3\n", b"", "line 11: .*cut short"),
        ("strip.su2", "é".encode(), b"\xe9", "line 14: .*UTF-8"),
        ("plate.obj", b"f 1 2", b"f 0 2", "line 11: .*outside 1 to 7"),
        ("plate.typ2", b"cells\n3", b"cells\n" + HUGE, "line 11: cells: 2000000000 declared"),
        ("plate.typ2", b"3 2 4 5", b"3 2 4 4.5", "line 14: expected a whole number"),
        ("plate.vtk", b"POINTS 7", b"POINTS " + HUGE, "line 5: .*POINTS.*declared"),
        ("plate.vtk", b"CELLS 3", b"CELLS " + HUGE, "line 14: CELLS declares"),
        ("plate.vtk", b"\n7\n", b"\n14\n", "cell 1 .*3D"),
        ("plate.vtu", b'Points="7"', b'Points="7000000"', "piece 0: array 'Points'.*declared"),
        ("plate.vtu", b'Cells="1"', b'Cells="%b"' % HUGE, "piece 1: NumberOfCells.*limit"),
        ("plate.vtu", b"3.0 8.0", b"3.0 8e9", "piece 0: array 'connectivity'"),
        ("plate.vtu", b"3.0 8.0", b"3.5 8.0", "'offsets'.*whole"),
        ("plate.vtu", b"<VTKFile", b'<!DOCTYPE a [<!ENTITY b "c">]><VTKFile', "entity"),
        ("raw.vtu", b"_H\0\0\0", b"_\0\0\0\x7f", "array 'Points'.*header declares"),
        ("strip22.msh", b"$Nodes\n6", b"$Nodes\n" + HUGE, r"line 11: .*\$Nodes.*declared"),
        ("strip22.msh", b"6 2 2 1 3 20", b"6 4 2 1 3 10 20", "cell 5 is 3D.*MeshPolyhedral"),
        ("strip22.msh", b"6 2 2 1 3 20", b"6 999 2 1 3 20", "line 26: .*unknown"),
        ("strip22.msh", b"20 40 50", b"20 40 " + HUGE, "node 2000000000 is used but not defined"),
        ("strip22.msh", "é".encode(), b"\xe9", "line 6: .*UTF-8"),
        ("strip22.msh", b"5 3 2 2 2", b"5 3 2 1 2", "overlap"),
        ("strip41.msh", b"2 1 0 6", b"2 1 0 " + HUGE, r"line 20: .*\$Nodes.*declared"),
        ("strip41.msh", b"5 5 1 5", b"5 %b 1 5" % HUGE, r"\$Elements declares"),
        ("strip41.msh", b"2 2 3 1", b"3 2 999 1", "line 42: .*unknown"),
        ("strip41.msh", b"4.1 0 8", b"5.0 0 8", "line 2: .*version"),
        ("bin22.msh", b"$Nodes\n4", b"$Nodes\n" + HUGE, r"byte \d+: \$Nodes.*declared"),
        ("strip.su2", b"NDIME= 2", b"NDIME= 3", "line 1: .*2D"),
        ("strip.su2", b"NDIME= 2", b"NZONE= 2\nNDIME= 2", "2 zones, but it holds 1"),
        ("plate.txt", b"\n7\n", b"\n%b\n" % HUGE, "line 4: nodes: 2000000000 declared"),
        ("plate.txt", b"\n3\n", b"\n2\n", "line 16: there are more cells"),
        ("plate.txt", b"3 2 4 5", b"3 2 4 8", "line 16: .*outside 1 to 7"),
        ("plate.txt", b"3 2 4 5", b"3 2 4 5 6", "line 16: .*count is wrong"),
        ("plate.txt", b"1 2 3\n", b"1 2 x\n", "line 18: .*'bottom'.*'x'"),
        ("strip.node", b"6 2 0 1", b"6 3 0 1", "line 1: .*TetGen.*2D"),
        ("strip.node", b"6 2 0 1", HUGE + b" 2 0 1", "line 1: nodes: 2000000000 declared"),
        ("strip.ele", b"4 3 1", b"3 3 1", "line 5: there are more cells"),
        ("strip.ele", b"2 4 5", b"2 4 9", "node 9 is used but not defined"),
        ("strip.inp", b"CPE4R", b"C3D8R", "line 14: .*'C3D8R' is 3D"),
        ("strip.inp", b"2, 10, 20, 50, 60", b"2, 10, 20, 50", "line 15: .*4 nodes of CPE4R"),
        ("strip.inp", b"*Heading", b"*NGEN", r"line 1: \*NGEN is not supported"),
        ("strip.inp", b"*Heading", b"*Include, input=strip.inp", "in a circle"),
        ("strip.inp", b"*Heading", b"*Include, input=none.inp", "'none.inp', which is missing"),
        ("strip.inp", b"1, 3, 2", b"1, 3" + HUGE, "line 19: expected first, last and step"),
        ("strip.inp", b"tips, Filter", b"tops, Filter", "'tops' is used before"),
        ("strip.cas", b"(2 2)", b"(2 3)", "Fluent.*dimension 3"),
        ("strip.cas", b"(1 1 6 1 2)", b"(1 1 7fffffff 1 2)", "line 6: coordinates.*declared"),
        ("strip.cas", b"2 4 1 3", b"2 4 1 2", "faces of cell 2 do not form"),
        ("strip.cas", b"2 4 1 3", b"2 4 1 g", "line 18: expected hexadecimal"),
        ("strip.cas", b"(2 2)", b"(2 2)(58 (1 1 2 2)(4 2 3 4 5))", "adapted"),
        ("strip.json", b"[1, 2, 3]", b"[1, 2, 6]", "index 6, outside 0 to 5"),
        ("strip.json", b'"t"', b'"cells"', "keys 'p' and 't'"),
        ("plain.mat", b"\2\0\0\0\1\0\0\0", b"\0\0\0\x7f\1\0\0\0", "SciPy cannot read"),
        ("plain.mat", b"\5\0\0\0\2\0\0\0", b"\0\0\0\x7f\2\0\0\0", "SciPy cannot read"),
        ("plain.mat", b"\0\1IM", b"\0\2IM", "save -v7"),
        ("plain.mat", b"elem", b"mist", "found.*'mist'"),
    ],
)
def test_errors_name_the_file_and_the_place(name, old, new, message, files, folder):
    assert old in files[name]
    with pytest.raises(MeshError, match=f"{re.escape(name)}: .*{message}"):
        load(folder, name, files[name].replace(old, new))


def test_matlab_counts_from_one(folder):
    with pytest.raises(MeshError, match=r"elem\(1\) uses vertex 0"):
        load(folder, "m.mat", matlab(elem=np.array([[0, 1, 2]])))


def test_paths_that_hold_no_mesh(tmp_path, monkeypatch):
    with pytest.raises(FileNotFoundError, match="absent"):
        MeshPoly.load(tmp_path / "absent.vtu")
    with pytest.raises(MeshError, match="regular file"):
        MeshPoly.load(tmp_path)
    with pytest.raises(MeshError, match=r"'\.doc' is not one of.*\.typ2"):
        load(tmp_path, "m.doc", b"1")
    monkeypatch.setattr("skfem_vem._limits.MAX_FILE_BYTES", 100)
    with pytest.raises(MeshError, match="limit is 100"):
        load(tmp_path, "m.off.gz", gzip.compress(bytes(1000)))
    monkeypatch.setattr("skfem_vem._limits.MAX_FILE_BYTES", 10)
    with pytest.raises(MeshError, match="limit is 10"):
        MeshPoly.load(DATA / "plate.off")


def swollen(start):
    """The start of a zlib stream that inflates to 1 GiB: one flushed block of zeros, repeated."""
    stream = zlib.compressobj()
    head = stream.compress(start) + stream.flush(zlib.Z_FULL_FLUSH)
    return head + 1024 * (stream.compress(bytes(1 << 20)) + stream.flush(zlib.Z_FULL_FLUSH))


CAPPED = """
import os, resource, sys
from skfem_vem import MeshError, MeshPoly
from skfem_vem.io import matlab, meshio, text, vtk
with open("/proc/self/statm") as file:
    cap = int(file.read().split()[0]) * os.sysconf("SC_PAGE_SIZE") + (200 << 20)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        MeshPoly.load(path)
    except MeshError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set in Linux's way")
def test_false_sizes_under_a_memory_cap(files, tmp_path):
    block = swollen(b"")
    points = base64.b64encode(struct.pack("<4Q", 1, 144, 0, len(block)) + block)
    mat = files["plain.mat"]
    variable = swollen(mat[128:272])
    cases = {
        "a.vtu": re.sub(
            rb'(Name="Points"[^>]*>)[^<]*', lambda m: m[1] + points, files["saved.vtu"]
        ),
        "b.mat": mat[:128] + struct.pack("<II", 15, len(variable)) + variable,
        "c.vtu": files["saved.vtu"].replace(b'Points="6"', b'Points="40000000"'),
        "d.vtk": files["saved.vtk"].replace(b"POINTS 6", b"POINTS 40000000"),
        "e.msh": files["bin22.msh"].replace(b"$Elements\n2", b"$Elements\n" + HUGE),
        "f.off": files["plate.off"].replace(b"7 3 0", b"7 " + HUGE),
        "g.txt": files["plate.txt"].replace(b"\n3\n", b"\n%b\n" % HUGE),
        "h.cas": files["strip.cas"].replace(b"(3 1 2 2 2)", b"(3 1 7fffffff 2 2)"),
    }
    for name, data in cases.items():
        (tmp_path / name).write_bytes(data)
    command = [sys.executable, "-c", CAPPED, *(os.fspath(tmp_path / name) for name in cases)]
    lines = subprocess.check_output(command, cwd=DATA.parents[1], text=True).splitlines()
    assert len(lines) == len(cases)
    assert "inflates past" in lines[0]
    assert all("declare" in line for line in lines[2:])


PIECES = [b"", b"0", b"-1", b"9", b" ", b"\n", b"nan", b"1e308", b"9" * 19, b"\xff" * 8, b"\0" * 4]
EDITS = st.tuples(
    st.integers(0, 10**6), st.integers(0, 8), st.sampled_from(PIECES) | st.binary(max_size=4)
)


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::skfem_vem.MeshWarning")
@pytest.mark.parametrize("name", sorted({*TEXT, *BINARY}))
@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(edits=st.lists(EDITS, min_size=1, max_size=3), overwrite=st.booleans())
def test_fuzzed_files_give_a_mesh_or_a_mesh_error(name, files, folder, edits, overwrite):
    data = bytearray(files[name])
    for place, length, piece in edits:
        at = place % len(data)
        data[at : at + (len(piece) if overwrite else length)] = piece
    with contextlib.suppress(MeshError):
        assert (load(folder, name, data).areas > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", MATLAB)
@settings(derandomize=True, deadline=None, database=None, max_examples=4)
@given(edits=st.lists(EDITS, min_size=1, max_size=3))
def test_fuzzed_matlab_files(name, files, folder, edits):
    data = bytearray(files[name])
    for place, _, piece in edits:
        at = 128 + place % (len(data) - 128)
        data[at : at + len(piece)] = piece
    with contextlib.suppress(MeshError):
        assert (load(folder, name, data).areas > 0).all()

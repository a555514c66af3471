"""The bytes of VTK's formats. Data arrays are `(entries, components)`.

meshio wants cells in blocks of one size, and does not escape the names that it writes.
"""

import base64
import zlib
from collections.abc import Iterator
from urllib.parse import quote
from xml.sax.saxutils import escape

import numpy as np
from numpy import ndarray

from ..common import MeshArrays, carries_names
from ._cells import LAGRANGE_TETRAHEDRON, LAGRANGE_TRIANGLE, POLYGON
from ._polyhedra import POLYHEDRON, distinct_points, to_stream

Arrays = dict[str, ndarray]

_SOLIDS = {4: 10, 5: 14, 8: 12}
_BLOCK = 1 << 20
_ESCAPES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_XML_TYPES = {"float64": "Float64", "int64": "Int64", "int32": "Int32", "uint8": "UInt8"}


def write_vtu(
    mesh: MeshArrays,
    fields: Arrays,
    on_points: Arrays,
    on_cells: Arrays,
    lagrange: bool,
    faces: ndarray | None,
) -> Iterator[bytes]:
    """Write VTK's XML format, with compressed inline arrays.

    The cells are polygons or standard solids, unless they have `faces` or are `lagrange` simplices.
    """
    types, listed = _types(mesh, lagrange, faces), {}
    if faces is not None:  # in the layout that all versions of VTK read
        stream, offsets = to_stream(mesh, faces)
        listed = {"faces": stream[:, None], "faceoffsets": offsets[1:, None]}
        mesh = distinct_points(mesh)
    cells: Arrays = {
        "connectivity": mesh.vertex.astype(np.int64)[:, None],
        "offsets": mesh.offsets[1:].astype(np.int64)[:, None],
        "types": types.astype(np.uint8)[:, None],
        **listed,
    }
    yield (
        b'<?xml version="1.0" encoding="UTF-8"?>\n'
        b'<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        b'header_type="UInt64" compressor="vtkZLibDataCompressor">\n<UnstructuredGrid>\n'
    )
    yield from _xml_section("FieldData", fields)
    yield b'<Piece NumberOfPoints="%d" NumberOfCells="%d">\n' % (mesh.npoints, mesh.ncells)
    yield from _xml_section("Points", {"Points": _points(mesh)})
    yield from _xml_section("Cells", cells)
    yield from _xml_section("PointData", on_points)
    yield from _xml_section("CellData", on_cells)
    yield b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"


def write_pvtu(sources: list[str], on_points: Arrays, on_cells: Arrays) -> Iterator[bytes]:
    """Write the list of the `.vtu` files of a mesh, each of which has arrays like these."""
    yield (
        b'<?xml version="1.0" encoding="UTF-8"?>\n'
        b'<VTKFile type="PUnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        b'header_type="UInt64">\n<PUnstructuredGrid GhostLevel="0">\n'
    )
    sections = {
        "Points": {"Points": np.empty((0, 3))},
        "PointData": on_points,
        "CellData": on_cells,
    }
    for tag, arrays in sections.items():
        yield f"<P{tag}{_marks(tag, arrays)}>\n".encode()
        for name, values in arrays.items():
            yield f"<PDataArray {_described(name, values)}/>\n".encode()
        yield f"</P{tag}>\n".encode()
    for source in sources:
        yield f'<Piece Source="{escape(source, _ESCAPES)}"/>\n'.encode()
    yield b"</PUnstructuredGrid>\n</VTKFile>\n"


def _marks(tag: str, arrays: Arrays) -> str:
    active = _active(arrays) if tag in ("PointData", "CellData") else {}
    return "".join(f' {role}="{escape(name, _ESCAPES)}"' for name, role in active.items())


def _described(name: str, values: ndarray) -> str:
    components = f' NumberOfComponents="{values.shape[1]}"' if values.shape[1] > 1 else ""
    return f'type="{_XML_TYPES[values.dtype.name]}" Name="{escape(name, _ESCAPES)}"{components}'


def _types(mesh: MeshArrays, lagrange: bool, faces: ndarray | None) -> ndarray:
    if len(mesh.p) == 2:
        return np.full(mesh.ncells, LAGRANGE_TRIANGLE if lagrange else POLYGON)
    if lagrange or faces is not None:
        return np.full(mesh.ncells, LAGRANGE_TETRAHEDRON if lagrange else POLYHEDRON)
    return np.select([np.diff(mesh.offsets) == size for size in _SOLIDS], list(_SOLIDS.values()))


def _xml_section(tag: str, arrays: Arrays) -> Iterator[bytes]:
    yield f"<{tag}{_marks(tag, arrays)}>\n".encode()
    for name, values in arrays.items():
        count = f'NumberOfTuples="{len(values)}"'
        yield f'<DataArray {_described(name, values)} {count} format="binary">\n'.encode()
        raw = values.astype(values.dtype.newbyteorder("<")).tobytes()
        # An empty array still gets a block, because meshio cannot read one that has none.
        blocks = [zlib.compress(raw[i : i + _BLOCK], 1) for i in range(0, len(raw) or 1, _BLOCK)]
        size = min(_BLOCK, len(raw))
        header = np.array([len(blocks), size, len(raw) % (size or 1), *map(len, blocks)], "<u8")
        yield base64.b64encode(header.tobytes()) + base64.b64encode(b"".join(blocks))
        yield b"\n</DataArray>\n"
    yield f"</{tag}>\n".encode()


def write_vtk(
    mesh: MeshArrays,
    fields: Arrays,
    on_points: Arrays,
    on_cells: Arrays,
    lagrange: bool,
    faces: ndarray | None,
) -> Iterator[bytes]:
    """Write VTK's legacy format, version 5.1, in binary."""
    types = _types(mesh, lagrange, faces)
    vertex, offsets = (mesh.vertex, mesh.offsets) if faces is None else to_stream(mesh, faces)
    yield b"# vtk DataFile Version 5.1\nskfem-vem\nBINARY\nDATASET UNSTRUCTURED_GRID\n"
    yield from _legacy_field(fields, {})
    yield _legacy(f"POINTS {mesh.npoints} double", _points(mesh))
    yield b"CELLS %d %d\n" % (len(offsets), len(vertex))
    yield _legacy("OFFSETS vtktypeint64", offsets.astype(np.int64))
    yield _legacy("CONNECTIVITY vtktypeint64", vertex.astype(np.int64))
    yield _legacy(f"CELL_TYPES {mesh.ncells}", types.astype(np.int32))
    if on_points:
        yield b"POINT_DATA %d\n" % mesh.npoints
        yield from _legacy_field(on_points, _active(on_points))
    if on_cells:
        yield b"CELL_DATA %d\n" % mesh.ncells
        yield from _legacy_field(on_cells, _active(on_cells))


def _legacy_field(arrays: Arrays, active: dict[str, str]) -> Iterator[bytes]:
    others = [name for name in arrays if name not in active]
    for name in [*active, *others]:
        if len(word := quote(name, safe=":")) > 255:
            raise ValueError(f"the name {name!r} is too long for .vtk; use .vtu")
        length, width = arrays[name].shape
        # These are the types on whose names and sizes VTK and meshio agree.
        kind, dtype = ("double", "f8") if arrays[name].dtype.kind == "f" else ("vtktypeint64", "i8")
        if [name] == others[:1]:
            yield b"FIELD FieldData %d\n" % len(others)
        header = {
            "Scalars": f"SCALARS {word} {kind} 1\nLOOKUP_TABLE default",
            "Vectors": f"VECTORS {word} {kind}",
        }.get(active.get(name, ""), f"{word} {width} {length} {kind}")
        yield _legacy(header, arrays[name].astype(dtype))


def _active(arrays: Arrays) -> dict[str, str]:
    """The first scalar and the first vector, which ParaView's filters take by default."""
    widths = {name: values.shape[1] for name, values in arrays.items() if not carries_names(name)}
    first = {width: name for name, width in reversed(widths.items())}
    return {
        first[width]: role for width, role in [(1, "Scalars"), (3, "Vectors")] if width in first
    }


def _legacy(header: str, values: ndarray) -> bytes:
    return b"%b\n%b\n" % (header.encode(), values.astype(values.dtype.newbyteorder(">")).tobytes())


def _points(mesh: MeshArrays) -> ndarray:
    return np.pad(mesh.p.T, [(0, 0), (0, 3 - len(mesh.p))])

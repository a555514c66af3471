"""VTK's XML formats for unstructured grids and polygonal data.

meshio's reader keeps only the last piece, regroups cells, and fails on offsets that are floats.
"""

import re
from functools import partial
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy import ndarray

from ..._limits import MAX_CELLS, MAX_POINTS
from ...errors import MeshError
from ..common import (
    Contents,
    Grid,
    Source,
    carries_names,
    check_version,
    join,
    joined,
    reunited,
    whole,
)
from ._cells import MARKS, POLYDATA_TYPES, drop_hidden, vtk_grid
from ._polyhedra import POLYHEDRON, xml_faces
from ._xml_arrays import Decoder, count

_APPENDED = re.compile(rb"<AppendedData[^<>]*>\s*_", re.I)
_POLYDATA = dict(zip(["Verts", "Lines", "Polys", "Strips"], POLYDATA_TYPES))


def read_pvtu(source: Source) -> Grid | Contents:
    """Read the files that a parallel file lists, in order."""
    names = [piece.get("source", "") for piece in _parse(source.data)[0].iterfind("*/piece")]
    if not names or not all(names):
        raise MeshError("expected a Piece with a Source for each file of the mesh")
    pieces = []
    for name in names:
        part = source.beside(name)
        try:
            pieces.append(read_vtu(part))
        except MeshError as error:
            raise MeshError(f"{name}: {error}") from None
    return reunited(pieces, source.dim) or joined(pieces)


def read_vtu(source: Source) -> Grid:
    """Read all pieces in order."""
    root, appended = _parse(source.data)
    decoder = Decoder(root, appended)
    fields = {}
    for array in root.iterfind("*/fielddata/dataarray"):
        if (name := array.get("name", "")).startswith("skfem_vem:"):
            length = count(array, "NumberOfTuples") * count(array, "NumberOfComponents", "1")
            fields[name] = decoder.read(array, length)
            check_version(fields)
    pieces = []
    for index, piece in enumerate(
        root.findall("unstructuredgrid/piece") + root.findall("polydata/piece")
    ):
        try:
            pieces.append(_piece(piece, decoder, source.with_data))
        except MeshError as error:
            raise MeshError(f"piece {index}: {error}") from None
    if not pieces:
        raise MeshError("there is no Piece of an UnstructuredGrid or of PolyData")
    grid = joined(pieces)
    grid.fields = fields
    return grid


def _parse(data: bytes) -> tuple[Element, bytes]:
    """Split off the appended data, which is not XML, and parse the rest."""
    appended = b""
    if start := _APPENDED.search(data):
        end = data.rfind(b"</", 0, max(data.rfind(b"</"), 0))
        if end < start.end() or data[end : end + 14].lower() != b"</appendeddata":
            raise MeshError(f"byte {len(data)}: AppendedData never ends; the file is cut short")
        data, appended = data[: start.end()] + data[end:], data[start.end() : end]
    if re.search(rb"<!ENTITY", data, re.I) or b"\0" in data[:4]:
        raise MeshError("expected plain VTK XML, without entity declarations")
    # A declaration must come first, and is stale if the text was recoded from UTF-16.
    declared = re.match(rb"\s*<\?xml[^>]*>", data, re.I)
    if declared and not re.search(rb"iso-|windows-|latin", declared[0], re.I):
        data = b"\n" * declared[0].count(b"\n") + data[declared.end() :]
    try:
        root = ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise MeshError(f"the XML is damaged or cut short: {error}") from None
    for element in root.iter():
        element.tag = element.tag.lower()
        element.attrib = {key.lower(): value for key, value in element.attrib.items()}
    return root, appended


def _piece(piece: Element, decoder: Decoder, with_data: bool) -> Grid:
    def integers(section: str, name: str, length: int) -> ndarray:
        for array in piece.iterfind(f"{section.lower()}/dataarray"):
            if array.get("name", "").lower() == name:
                return whole(decoder.read(array, length), f"array {name!r}")
        if length:
            raise MeshError(f"{section} has no array {name!r}")
        return np.zeros(0, np.int64)

    points = _points(piece, decoder)
    nodes, lengths, types = [], [], []
    for section in ["Cells"] if "numberofcells" in piece.attrib else _POLYDATA:
        ncells = _limited(piece, f"NumberOf{section}", MAX_CELLS)
        offsets = np.r_[0, integers(section, "offsets", ncells)]
        if (offsets[1:] < offsets[:-1]).any():
            raise MeshError("array 'offsets' must not fall")
        nodes.append(integers(section, "connectivity", int(offsets[-1])))
        lengths.append(np.diff(offsets))
        kind = _POLYDATA.get(section)
        types.append(np.full(ncells, kind) if kind else integers(section, "types", ncells))
    names = {array.get("name", "").lower() for array in piece.iterfind("cells/dataarray")}
    is_polyhedron, faces = join(types) == POLYHEDRON, None
    if is_polyhedron.any():
        faces = xml_faces(partial(integers, "Cells"), names, is_polyhedron)
    grid = vtk_grid(points, join(nodes), np.r_[0, np.cumsum(join(lengths))], join(types), faces)
    for section, data, rows in (
        ("celldata", grid.data, len(grid.sizes)),
        ("pointdata", grid.point_data, len(points)),
    ):
        for array in piece.iterfind(f"{section}/dataarray"):
            name = array.get("name", "")
            if name in MARKS or (carries_names(name) and data is grid.data):
                data[name] = decoder.read(array, rows)
            elif with_data and array.get("type", "").lower() not in ("string", "bit"):
                width = count(array, "NumberOfComponents", "1")
                data[name] = decoder.read(array, rows * width).reshape(rows, width)
    drop_hidden(grid)
    return grid


def _points(piece: Element, decoder: Decoder) -> ndarray:
    npoints, array = _limited(piece, "NumberOfPoints", MAX_POINTS), piece.find("points/dataarray")
    if not npoints:
        return np.zeros((0, 3))
    if array is None or (dim := count(array, "NumberOfComponents", "3")) not in (2, 3):
        raise MeshError("expected Points with 2 or 3 components")
    with np.errstate(invalid="ignore"):
        points = decoder.read(array, npoints * dim).reshape(npoints, dim).astype(float)
    return np.pad(points, [(0, 0), (0, 3 - dim)])


def _limited(piece: Element, key: str, limit: int) -> int:
    if (number := count(piece, key, "0")) > limit:
        raise MeshError(f"{key} declares {number}; the limit is {limit}")
    return number

"""VTK's legacy format, text and binary, up to version 5.1."""

import re
from urllib.parse import unquote

import numpy as np
from numpy import ndarray

from ...errors import MeshError
from ..common import Cursor, Grid, Source, carries_names, check_version, join, plain_text, shown
from ._cells import GHOST, POLYDATA_TYPES, drop_hidden, lattice_grid, vtk_grid

_HEADER = re.compile(rb"^[ \t]*(ascii|binary)\s+dataset[ \t]+(\w+)", re.I | re.M)
_COMMENT = rb"(?<!\S)#"  # a name may have a # inside it
_TYPES = {"float": "f4", "double": "f8", "char": "i1", "signed_char": "i1", "short": "i2"}
_TYPES |= {"int": "i4", "long": "i8", "vtkidtype": "i4", "unsigned_char": "u1"}
_TYPES |= {"unsigned_short": "u2", "unsigned_int": "u4", "unsigned_long": "u8"}
_TYPES |= {f"vtktype{s}int{8 * n}": f"{s or 'i'}{n}" for s in ("", "u") for n in (1, 2, 4, 8)}
_POLYDATA = dict(zip(["vertices", "lines", "polygons", "triangle_strips"], POLYDATA_TYPES))
_COMPONENTS = {"vectors": 3, "normals": 3, "tensors": 9, "tensors6": 6}
_COMPONENTS |= {"global_ids": 1, "pedigree_ids": 1, "edge_flags": 1}

# A blank line should end METADATA, but an unnamed component is a blank line too.
# So it runs up to the next keyword, or to the header of the next array in a field.
_METADATA = re.compile(rb"\s*metadata\b", re.I)
_KEYWORDS = [*_POLYDATA, *_COMPONENTS, "field", "points", "cells", "cell_types", "connectivity"]
_KEYWORDS += [r"\w+_data", r"\w+_coordinates", r"\w*scalars", "lookup_table", "dimensions"]
_AFTER_METADATA = re.compile(
    rb"^[ \t]*(?:(?:%b)[ \t]+\S|\S+[ \t]+\d+[ \t]+\d+[ \t]+[a-z])" % "|".join(_KEYWORDS).encode(),
    re.I | re.M,
)


def read_vtk(source: Source) -> Grid:
    """Read an unstructured grid, polygonal data, or a structured grid."""
    data = source.data
    header = _HEADER.search(data, 0, 1 << 12)
    if header and header[1].lower() == b"binary":
        return _Reader(Cursor(data, ">", header.end())).grid()
    text = plain_text(data, _COMMENT)
    if not (header := _HEADER.search(text, 0, 1 << 12)):
        raise MeshError("line 3: expected ASCII or BINARY, and then DATASET")
    return _Reader(Cursor(text, position=header.end())).grid()


def _rows(data: dict[str, ndarray], count: int) -> dict[str, ndarray]:
    """Give each array a row for each of `count` entries. One that has none is no such data."""
    return {
        name: values if len(values) == count else values.reshape(count, -1)
        for name, values in data.items()
        if count and len(values) and not len(values) % count
    }


class _Reader:
    """Reads every section, the unused ones too, so that a file cut short is noticed."""

    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self.arrays: dict[str, ndarray] = {}
        self.cells: dict[str, tuple[ndarray, ndarray]] = {}
        self.data: dict[str, dict[str, ndarray]] = {"file": {}, "point_data": {}, "cell_data": {}}
        self.owner, self.lengths = "file", {"file": 0}
        while line := cursor.line():
            self._section(*self._words(line))

    def grid(self) -> Grid:
        grid = lattice_grid(self.arrays) if "dimensions" in self.arrays else self._unstructured()
        for owner, count in ("point_data", len(grid.points)), ("cell_data", len(grid.sizes)):
            if (declared := self.lengths.get(owner, count)) != count:
                raise MeshError(f"{owner.upper()} declares {declared} entries, not {count}")
        grid.fields = self.data["file"]
        for name, values in self.data["cell_data"].items():
            if carries_names(name) and len(values) != len(grid.sizes):
                raise MeshError(f"cell data {name!r} must hold one number a cell")
        grid.data = _rows(self.data["cell_data"], len(grid.sizes))
        grid.point_data = _rows(self.data["point_data"], len(grid.points))
        drop_hidden(grid)
        return grid

    def _words(self, line: bytes) -> list[bytes]:
        """Split a header line, padded so that a missing word fails its own check."""
        words = line.split()
        if not self.cursor.order and len(words) > 3 and words[0].lower() == b"points":
            # Some writers put the first coordinates on the header line.
            self.cursor.position = self.cursor.last + len(line) - len(line.split(None, 3)[3])
        return (words + [b""] * 4)[:4]

    def _section(self, keyword: bytes, a: bytes, b: bytes, c: bytes) -> None:
        cursor, key = self.cursor, keyword.lower().decode(errors="replace")
        what = key.upper()
        if key in ("points", "x_coordinates", "y_coordinates", "z_coordinates"):
            count = cursor.to_count(a, what) * (3 if key == "points" else 1)
            self.arrays[key] = cursor.floats(count, f"numbers of {what}", self._type(b))
        elif key in ("dimensions", "origin", "spacing", "aspect_ratio"):
            try:
                values = Cursor(b" ".join([a, b, c])).floats(3, what)
            except MeshError:
                raise cursor.error(f"expected three numbers after {what}") from None
            self.arrays[key.replace("aspect_ratio", "spacing")] = values
        elif key == "cells" or key in _POLYDATA:
            self.cells[key] = self._cells(cursor.to_count(a, what), cursor.to_count(b, what), what)
        elif key == "blanking":  # 0 for each point that is hidden, in files before version 4
            visible = cursor.floats(cursor.to_count(a, what), what, self._type(b))
            self.data["point_data"][GHOST] = 2 * (visible == 0)
        elif key == "cell_types":
            self.arrays[key] = cursor.ints(cursor.to_count(a, what), what)
        elif key in ("point_data", "cell_data"):
            self.owner, self.lengths[key] = key, cursor.to_count(a, what)
        elif key == "field":
            for _ in range(cursor.to_count(b, "arrays")):
                self._skip_metadata()
                name, width, length, kind = self._words(cursor.line())
                if name != b"NULL_ARRAY":
                    count = cursor.to_count(width, "components") * cursor.to_count(length, "tuples")
                    self._array(name, count, kind)
            check_version(self.data["file"])
        else:
            self._attribute(key, a, b, c)
        self._skip_metadata()

    def _attribute(self, key: str, name: bytes, b: bytes, c: bytes) -> None:
        cursor, length = self.cursor, self.lengths[self.owner]
        colour = b"unsigned_char" if cursor.order else b"float"
        if key == "scalars":
            if cursor.peek().lower().startswith(b"lookup_table"):
                cursor.line()
            self._array(name, length * cursor.to_count(c or b"1", "components"), b)
        elif key in _COMPONENTS:
            self._array(name, length * _COMPONENTS[key], b)
        elif key in ("texture_coordinates", "color_scalars"):
            self._array(name, length * cursor.to_count(b, "components"), c or colour)
        elif key == "lookup_table":
            cursor.floats(4 * cursor.to_count(b, "colours"), "colours", self._type(colour))
        else:
            raise cursor.error(f"expected a VTK keyword, found {key[:40]!r}")

    def _array(self, word: bytes, count: int, kind: bytes) -> None:
        cursor, name = self.cursor, unquote(word.decode(errors="replace"))
        if kind.lower() in (b"string", b"utf8_string"):
            self._skip_strings(count, repr(name))
        elif kind.lower() == b"bit":
            cursor.ints((count + 7) // 8 if cursor.order else count, repr(name), "u1")
        else:
            self.data[self.owner][name] = cursor.floats(count, repr(name), self._type(kind))

    def _skip_strings(self, count: int, what: str) -> None:
        cursor = self.cursor
        cursor.require(count, len(cursor.data) - cursor.position, what)
        for _ in range(count):
            if cursor.order:  # the top two bits give the width of the length that leads the text
                lead = int(cursor.ints(1, what, "u1")[0])
                rest = cursor.binary((7, 3, 1, 0)[lead >> 6], what, "u1").tobytes()
                cursor.binary(int.from_bytes(bytes([lead & 63]) + rest, "big"), what, "u1")
            else:
                cursor.position = cursor.data.find(b"\n", cursor.position) + 1 or len(cursor.data)

    def _skip_metadata(self) -> None:
        cursor = self.cursor
        if _METADATA.match(cursor.data, cursor.position):
            end = _AFTER_METADATA.search(cursor.data, cursor.position)
            cursor.position = end.start() if end else len(cursor.data)

    def _type(self, word: bytes) -> str:
        if (name := word.lower().decode(errors="replace")) not in _TYPES:
            raise self.cursor.error(f"expected a VTK data type, found {shown(word)}")
        return _TYPES[name]

    def _cells(self, count: int, total: int, what: str) -> tuple[ndarray, ndarray]:
        """Read the nodes of a list of cells, and the node count of each."""
        cursor = self.cursor
        if cursor.peek().lower().startswith(b"offsets"):
            offsets = cursor.ints(count, "OFFSETS", self._type(self._words(cursor.line())[1]))
            self._skip_metadata()
            nodes = cursor.ints(total, "CONNECTIVITY", self._type(self._words(cursor.line())[1]))
            return nodes, np.diff(offsets)
        values = cursor.ints(total, f"numbers of {what}")
        numbers, heads, at = values.data, [], 0
        while at < total and numbers[at] >= 0:  # each count gives the place of the next
            heads.append(at)
            at += numbers[at] + 1
        if at != total or len(heads) != count:
            raise cursor.error(
                f"{what} declares {count} cells in {total} numbers, which do not fit"
            )
        return np.delete(values, heads), values[heads]

    def _get(self, key: str) -> ndarray:
        if key not in self.arrays:
            message = f"the file ends without {key.upper()}; it may be cut short"
            raise self.cursor.error(message, len(self.cursor.data))
        return self.arrays[key]

    def _unstructured(self) -> Grid:
        points = self._get("points").reshape(-1, 3)
        keys = [key for key in _POLYDATA if key in self.cells]
        if keys:
            types = join([np.full(len(self.cells[key][1]), _POLYDATA[key]) for key in keys])
        else:
            types, keys = self._get("cell_types"), list(self.cells)
        nodes, lengths = (join([self.cells[key][i] for key in keys]) for i in (0, 1))
        return vtk_grid(points, nodes, np.r_[0, np.cumsum(lengths)], types)

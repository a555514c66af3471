"""The bytes of the text formats, which hold the cells alone."""

from collections.abc import Iterator

import numpy as np

from ..common import MeshArrays


def write_off(mesh: MeshArrays) -> Iterator[bytes]:
    """Write the Object File Format."""
    yield b"OFF\n%d %d 0\n" % (mesh.npoints, mesh.ncells)
    yield _point_rows(mesh, "%r %r 0\n")
    yield _cell_rows(mesh, "{size}", first=0)


def write_obj(mesh: MeshArrays) -> Iterator[bytes]:
    """Write Wavefront OBJ."""
    yield _point_rows(mesh, "v %r %r 0\n")
    yield _cell_rows(mesh, "f", first=1)


def write_typ2(mesh: MeshArrays) -> Iterator[bytes]:
    """Write the format of the FVCA benchmarks."""
    yield b"Vertices\n%d\n" % mesh.npoints
    yield _point_rows(mesh, "%r %r\n")
    yield b"cells\n%d\n" % mesh.ncells
    yield _cell_rows(mesh, "{size}", first=1)


def _point_rows(mesh: MeshArrays, row: str) -> bytes:
    return (row * mesh.npoints % tuple(mesh.p.T.ravel().tolist())).encode()


def _cell_rows(mesh: MeshArrays, lead: str, first: int) -> bytes:
    sizes, which = np.unique(np.diff(mesh.offsets), return_inverse=True)
    rows = np.array([lead.format(size=n) + " %d" * n + "\n" for n in sizes.tolist()], object)
    return ("".join(rows[which]) % tuple((mesh.vertex + first).tolist())).encode()

"""The remaining formats, read by meshio in a process of its own.

On a damaged file its readers may print, exit, or loop for ever. A child process contains that.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from ...errors import MeshError
from ..common import Grid, without_mark
from ._blocks import meshio_grid

if TYPE_CHECKING:
    import meshio

_SECONDS, _SECONDS_PER_MEGABYTE = 30, 5


def read_with_meshio(path: Path, own_suffixes: list[str]) -> Grid:
    """Read a file by its extension. `own_suffixes` complete the list in the error for others."""
    import meshio

    known = meshio.extension_to_filetypes
    formats = known.get("".join(path.suffixes[-2:]).lower()) or known.get(path.suffix.lower())
    if not formats:
        suffixes = " ".join(dict.fromkeys([*own_suffixes, *sorted(known)]))
        raise MeshError(f"the extension {path.suffix!r} is not one of: {suffixes}")
    with open(path, "rb") as file:
        marked = file.read(2) in (b"\xef\xbb", b"\xff\xfe", b"\xfe\xff")
    with TemporaryDirectory() as folder:
        # XML parsers know byte-order marks, and XDMF must stay beside its data.
        if marked and formats[0] not in ("xdmf", "dolfin-xml"):
            data, path = without_mark(path.read_bytes()), Path(folder, path.name)
            path.write_bytes(data)
        result = _run(path, formats[0], Path(folder, "result"))
    if isinstance(result, str):
        raise MeshError(f"meshio cannot read it as {formats[0]}: {result}")
    return meshio_grid(result)


def _run(path: Path, file_format: str, output: Path) -> "meshio.Mesh | str":
    """Return meshio's mesh, or the reason why there is none."""
    script = Path(__file__).with_name("_child.py")
    seconds = _SECONDS + _SECONDS_PER_MEGABYTE * path.stat().st_size / 1e6
    try:
        child = subprocess.run(
            [sys.executable, str(script), str(path), file_format, str(output)],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        return f"it did not finish in {seconds:.0f} s"
    if child.returncode:
        return f"it stopped with status {child.returncode}: {child.stderr[-200:]!r}"
    return pickle.loads(output.read_bytes())

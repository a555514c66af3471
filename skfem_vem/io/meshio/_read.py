"""The remaining formats, which meshio reads."""

from pathlib import Path

from ...errors import MeshError
from ..common import Grid, Source, read_in_child
from ._blocks import meshio_grid


def read_with_meshio(source: Source, own_suffixes: list[str]) -> Grid:
    """Read a file by its extension. `own_suffixes` complete the list in the error for others."""
    import meshio

    known, suffix = meshio.extension_to_filetypes, Path(source.name).suffix
    if not (formats := known.get(suffix.lower())):
        suffixes = " ".join(dict.fromkeys([*own_suffixes, *sorted(known)]))
        raise MeshError(f"the extension {suffix!r} is not one of: {suffixes}")
    if formats[0] in ("xdmf", "dolfin-xml") and source.name == source.path.name:
        source.recoded = False  # XML parsers know byte-order marks, and its data lies beside it
    script, failure = (
        Path(__file__).with_name("_child.py"),
        f"meshio cannot read it as {formats[0]}",
    )
    return meshio_grid(read_in_child(script, source, failure, formats[0]), source.with_data)

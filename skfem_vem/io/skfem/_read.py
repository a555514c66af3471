"""The files of `skfem.io.json.to_file` and `Mesh.save_npz`."""

import io
import json
import zipfile

import numpy as np

from ..._limits import MAX_FILE_BYTES
from ...errors import MeshError
from ..common import Contents, Source
from ._mesh import dict_contents


def read_json(source: Source) -> Contents:
    """Read a mesh's dictionary."""
    try:
        data = json.loads(source.data)
    except (ValueError, RecursionError) as error:
        raise MeshError(f"the JSON is damaged, cut short or not UTF-8: {error}") from None
    return dict_contents(data, source.dim)


def read_npz(source: Source) -> Contents:
    """Read `doflocs` and `t`, with boundaries `b_NAME` and subdomains `s_NAME`."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if (size := sum(entry.file_size for entry in archive.infolist())) > MAX_FILE_BYTES:
                raise ValueError(f"it declares {size} bytes; the limit is {MAX_FILE_BYTES}")
        with np.load(io.BytesIO(source.data), allow_pickle=False) as file:
            arrays = {name: np.asarray(file[name]) for name in file.files}
    except Exception as error:  # zipfile, zlib and numpy have a dozen kinds between them
        raise MeshError(f"NumPy cannot read it: {error}") from None
    if not {"doflocs", "t"} <= arrays.keys():
        raise MeshError(f"expected 'doflocs' and 't' from save_npz, found {list(arrays)[:20]}")
    names = {
        key: {name[2:]: values for name, values in arrays.items() if name.startswith(key[0] + "_")}
        for key in ("boundaries", "subdomains")
    }
    return dict_contents({"p": arrays["doflocs"].T, "t": arrays["t"].T, **names}, source.dim)

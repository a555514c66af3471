"""Run another library's reader in a process of its own.

On a damaged file such a reader may print, exit, crash, fill the memory or never return.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...errors import MeshError
from ._source import Source

_SECONDS, _SECONDS_PER_MEGABYTE = 30, 5

# The script is loaded by its path, so that the child need not import this package.
_MAIN = """
import pickle, runpy, sys
script, output, *arguments = sys.argv[1:]
read = runpy.run_path(script)["read"]
try:
    result = read(*arguments)
except ModuleNotFoundError as error:
    result = f"this format needs a library; run `pip install {error.name}`"
except Exception as error:
    result = f"{type(error).__name__}: {str(error)[:300] or 'the file is damaged or cut short'}"
with open(output, "wb") as file:
    pickle.dump(result, file)
"""


def read_in_child(script: Path, source: Source, failure: str, *arguments: str) -> Any:
    """Return what `read(path, *arguments)` of the script does, or raise `failure` and its cause."""
    seconds = _SECONDS + _SECONDS_PER_MEGABYTE * len(source.data) / 1e6
    paths = os.pathsep.join(filter(None, sys.path))
    with TemporaryDirectory() as folder:
        path, output = source.path, Path(folder, "result")
        if source.recoded:
            (path := Path(folder, source.name)).write_bytes(source.data)
        try:
            child = subprocess.run(
                [sys.executable, "-c", _MAIN, script, output, os.path.abspath(path), *arguments],
                env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=seconds,
            )
        except subprocess.TimeoutExpired:
            raise MeshError(f"{failure}: it did not finish in {seconds:.0f} s") from None
        if child.returncode:
            said = (child.stdout or child.stderr)[-200:].decode(errors="replace").strip()
            raise MeshError(f"{failure}: it stopped with status {child.returncode}. {said}")
        result = pickle.loads(output.read_bytes())
    if isinstance(result, str):
        raise MeshError(f"{failure}: {result}")
    return result

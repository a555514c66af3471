"""scikit-fem's meshes, and the dictionaries and files in which it keeps them."""

from ._mesh import dict_contents, skfem_contents
from ._read import read_json, read_npz

__all__ = ["dict_contents", "read_json", "read_npz", "skfem_contents"]

"""The discretizations of a flow, each a small object. The paper's is in `_paper.py`."""

from ._choice import Scheme, choose_scheme

__all__ = ["Scheme", "choose_scheme"]

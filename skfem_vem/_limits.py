"""Sizes beyond which input is refused before any memory is spent on it."""

MAX_ORDER = 10
MAX_INTORDER = 40
MAX_CELL_VERTICES = 1000
MAX_CELL_FACES = 5000
MAX_CELLS = 20_000_000
MAX_POINTS = 50_000_000
MAX_FILE_BYTES = 4 * 2**30

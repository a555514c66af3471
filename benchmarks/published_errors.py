"""All 80 rows of the paper's tables: our errors over the published ones.

With the argument `hybrid`, that method runs on the rows of triangles.
"""

import sys
from functools import cache
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "examples" / "paper"))

import paper_square
from paper_tables import allowance, published

make_mesh = cache(paper_square.make_mesh)
method, worst, misses = sys.argv[1] if sys.argv[1:] else "continuous", {}, 0
print("order  family     nu      n   velocity  pressure  divergence (worse of Dirichlet and slip)")
for row, reference in published().items():
    if method == "hybrid" and row.family != "triangles":
        continue
    problems = (
        paper_square.problem(make_mesh(row.family, row.n), row.order, row.nu, slip, method=method)
        for slip in (False, True)
    )
    result = np.max([paper_square.errors(problem.solve()) for problem in problems], axis=0)
    result[:2] /= reference[:2]
    missed = (result[:2] > allowance(row.family)).any() or result[2] > 1e-9
    misses += missed
    worst[row.family] = np.maximum(worst.get(row.family, 0), result)
    print(
        "{:5}  {:10} {:<6g} {:3} {:9.3f} {:9.3f} {:11.1e}".format(*row, *result),
        "MISSED" if missed else "",
        flush=True,
    )
for family, result in worst.items():
    print(
        "worst on {}: velocity {:.3f}, pressure {:.3f}, divergence {:.1e}".format(family, *result)
    )
sys.exit(int(misses > 0))

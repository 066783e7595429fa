"""Times Clarabel on a nearest correlation problem, for `bench_solvers correlation`.

Standard input is the target's entries as one JSON list, and the argument is the number of runs.
"""

import json
import math
import sys

import clarabel  # type: ignore[import-untyped]
import numpy as np
from scipy import sparse

FLOOR = 1e-3


def main() -> None:
    entries = json.load(sys.stdin)
    n = math.isqrt(len(entries))
    # Clarabel packs a triangle with off-diagonal entries times √2, which preserves the norm.
    rows, columns = np.tril_indices(n)
    diagonal = rows == columns
    target = np.reshape(entries, (n, n))[rows, columns] * np.where(diagonal, 1.0, math.sqrt(2.0))
    identity = sparse.csc_matrix(sparse.identity(len(target)))
    constraints = sparse.vstack([identity[np.flatnonzero(diagonal), :], -identity], format="csc")
    right = np.concatenate([np.ones(n), -FLOOR * diagonal])
    cones = [clarabel.ZeroConeT(n), clarabel.PSDTriangleConeT(n)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    runs = [
        clarabel.DefaultSolver(identity, -target, constraints, right, cones, settings).solve()
        for _ in range(int(sys.argv[1]))
    ]
    best = min(runs, key=lambda run: run.solve_time)
    report = {
        "version": clarabel.__version__,
        "status": str(best.status).lower(),
        "objective": best.obj_val + 0.5 * float(target @ target),
        "iterations": best.iterations,
        "seconds": best.solve_time,
    }
    json.dump(report, sys.stdout)


if __name__ == "__main__":
    main()

"""Times Clarabel or SCS on a nearest correlation problem, for `bench_solvers correlation`.

Standard input is the target's entries as one JSON list. The arguments are the solver's name and the
number of runs.
"""

import json
import math
import sys
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

FLOOR = 1e-3


class Problem(NamedTuple):
    """Minimise ½‖x − target‖² with right − constraints · x in the zero cone, then the PSD cone."""

    order: int
    identity: Any
    target: Any
    constraints: Any
    right: Any


class Run(NamedTuple):
    """What a solver reports of one run."""

    seconds: float
    version: str
    status: str
    objective: float
    iterations: int


def pack(entries: list[float], by_lower_columns: bool) -> Problem:
    """Both solvers pack a triangle with off-diagonal entries times √2, which preserves the norm."""
    n = math.isqrt(len(entries))
    rows, columns = np.triu_indices(n) if by_lower_columns else np.tril_indices(n)
    diagonal = rows == columns
    target = np.reshape(entries, (n, n))[rows, columns] * np.where(diagonal, 1.0, math.sqrt(2.0))
    identity = sparse.csc_matrix(sparse.identity(len(target)))
    constraints = sparse.vstack([identity[np.flatnonzero(diagonal), :], -identity], format="csc")
    right = np.concatenate([np.ones(n), -FLOOR * diagonal])
    return Problem(n, identity, target, constraints, right)


def run_clarabel(p: Problem) -> Run:
    import clarabel  # type: ignore[import-untyped]

    cones = [clarabel.ZeroConeT(p.order), clarabel.PSDTriangleConeT(p.order)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    r = clarabel.DefaultSolver(p.identity, -p.target, p.constraints, p.right, cones, settings).solve()
    return Run(r.solve_time, clarabel.__version__, str(r.status).lower(), r.obj_val, r.iterations)


def run_scs(p: Problem) -> Run:
    import scs  # type: ignore[import-untyped]

    data = {"P": p.identity, "c": -p.target, "A": p.constraints, "b": p.right}
    cones = {"z": p.order, "s": [p.order]}
    info = scs.SCS(data, cones, eps_abs=1e-8, eps_rel=1e-8, verbose=False).solve()["info"]
    seconds = (info["setup_time"] + info["solve_time"]) / 1e3
    return Run(seconds, scs.__version__, info["status"], info["pobj"], info["iter"])


def main() -> None:
    name, repeats = sys.argv[1], int(sys.argv[2])
    solver = {"Clarabel": run_clarabel, "SCS": run_scs}[name]
    problem = pack(json.load(sys.stdin), by_lower_columns=name == "SCS")
    best = min(solver(problem) for _ in range(repeats))
    constant = 0.5 * float(problem.target @ problem.target)
    json.dump(best._replace(objective=best.objective + constant)._asdict(), sys.stdout)


if __name__ == "__main__":
    main()

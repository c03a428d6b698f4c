"""Small, nasty LPs against HiGHS. CCX_DIFFERENTIAL=20000 makes it the long run.

Each model is a well-scaled one in small integers, times powers of two. HiGHS solves the first, where
it can be trusted, and ccx the second.
"""

import os

import ccx
import numpy as np
import pytest
import scipy.optimize

COUNT = int(os.environ.get("CCX_DIFFERENTIAL", "1500"))
METHODS = ["auto", "pdhg", "dual_simplex", "primal_simplex", "barrier"]


def intervals(rng, centre, slip):
    widths = np.array([[0, 0], [0, np.inf], [np.inf, 0], [0, 2], [3, 0], [1, 1], [2, np.inf], [np.inf, np.inf]])
    below, above = widths[rng.choice(8, len(centre), p=rng.dirichlet(np.ones(8)))].T
    centre = centre + rng.integers(-3, 4, len(centre)) * (rng.random(len(centre)) < slip)
    return centre - below, centre + above


def generate(seed):
    rng = np.random.default_rng(seed)
    most = 40 if seed % 7 == 0 else 12
    rows, cols = rng.integers(0, most), rng.integers(0, most)
    matrix = rng.integers(-4, 5, (rows, cols)) * (rng.random((rows, cols)) < rng.uniform(0.05, 0.8))
    for view in (matrix, matrix.T):
        for _ in range(rng.integers(0, 4) if len(view) > 2 else 0):
            target, first, second = rng.choice(len(view), 3, replace=False)
            view[target] = rng.integers(-2, 3) * view[first] + rng.integers(0, 2) * view[second]
    x = rng.integers(-2, 3, cols)
    col_bounds, row_bounds = intervals(rng, x, 0), intervals(rng, matrix @ x, rng.choice([0, 0, 0.3]))
    cost = rng.integers(-3, 4, cols) * (rng.random(cols) < rng.random())
    spread = rng.choice([0, 3, 9])
    scales = (2.0 ** rng.integers(-spread, spread + 1, size) for size in (rows, cols))
    return cost.astype(float), matrix.astype(float), col_bounds, row_bounds, *scales


def highs(cost, matrix, col_bounds, row_bounds):
    # One more column, fixed at zero, as SciPy takes no empty model.
    rows = scipy.optimize.LinearConstraint(np.c_[matrix, np.zeros(len(matrix))], *row_bounds)
    bounds = scipy.optimize.Bounds(*(np.r_[side, 0] for side in col_bounds))

    def solve(objective):
        return scipy.optimize.milp(np.r_[objective, 0], bounds=bounds, constraints=rows, options={"presolve": False})

    if solve(0 * cost).status == 2:
        return ccx.Status.INFEASIBLE, None
    found = solve(cost)
    return (ccx.Status.OPTIMAL, found.fun) if found.status == 0 else (ccx.Status.UNBOUNDED, None)


def disagreement(seed):
    cost, matrix, col_bounds, row_bounds, row_scale, col_scale = generate(seed)
    status, objective = highs(cost, matrix, col_bounds, row_bounds)
    sign = 1 - 2 * (seed % 2)
    model = ccx.Model(
        sign * cost * col_scale,
        matrix * col_scale * row_scale[:, None],
        col_lower=col_bounds[0] / col_scale,
        col_upper=col_bounds[1] / col_scale,
        row_lower=row_bounds[0] * row_scale,
        row_upper=row_bounds[1] * row_scale,
        maximize=sign < 0,
    )
    result = model.solve(method=METHODS[seed % 5], presolve=seed % 3 > 0, threads=1)
    right = result.status == status and (
        objective is None or sign * result.objective == pytest.approx(objective, abs=1e-6)
    )
    return status, None if right else (seed, status.name, objective, result.status.name, result.report["objective"])


def test_no_answer_differs_from_highs():
    statuses, faults = zip(*map(disagreement, range(COUNT)), strict=True)
    assert [fault for fault in faults if fault] == []
    assert min(statuses.count(status) for status in list(ccx.Status)[:3]) > COUNT / 20

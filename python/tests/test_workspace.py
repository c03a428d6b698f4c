import ccx
import highspy
import numpy as np
import pytest
import scipy.sparse as sp
from test_model import covering, small


def test_the_tableau_is_in_the_callers_units():
    rng = np.random.default_rng(0)
    matrix = rng.random((6, 9)) * 10.0 ** rng.integers(-3, 4, (6, 1)) * 10.0 ** rng.integers(-3, 4, 9)
    workspace = ccx.Workspace(ccx.Model(rng.random(9), matrix, row_lower=1))
    with pytest.raises(ccx.NotAvailableError, match="no basis"):
        workspace.basic_variables()
    workspace.solve()
    workspace.add_rows(300 * rng.random((1, 9)), upper=1e9)
    whole = np.c_[workspace.matrix.toarray(), -np.eye(7)]
    basis, rhs = whole[:, workspace.basic_variables()], rng.random(7)
    tableau = np.linalg.solve(basis, whole)
    for ours, theirs in [
        (workspace.basis_solve(rhs), np.linalg.solve(basis, rhs)),
        (workspace.basis_solve_transposed(rhs), np.linalg.solve(basis.T, rhs)),
        ([workspace.tableau_row(position) for position in range(7)], tableau),
        ([workspace.tableau_col(variable) for variable in range(16)], tableau.T),
    ]:
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-9 * np.abs(theirs).max())


def test_a_stopped_solve_goes_on_and_the_model_is_left_alone():
    model = covering()
    workspace = ccx.Workspace(model)
    stopped = workspace.solve(method="dual_simplex", simplex_iteration_limit=20)
    assert stopped.status == ccx.Status.ITERATION_LIMIT
    assert (workspace.basis.cols == ccx.BasisStatus.BASIC).any()
    optimum = model.solve().objective
    assert ccx.Workspace(model).solve(basis=workspace.basis).objective == pytest.approx(optimum)
    workspace.set_many_costs(range(200), 2 * model.cost)
    assert workspace.solve(objective_cutoff=1.5 * optimum).status == ccx.Status.CUTOFF
    assert (workspace.solve().objective, model.solve().objective) == pytest.approx((2 * optimum, optimum))
    with pytest.raises(ccx.Error, match="being solved"):
        workspace.solve(on_log=lambda line: workspace.cost)


def test_everyday_calls():
    model = small()
    model.set_col_name(1, "cakes")
    copy = model.copy()
    copy.set_many_col_bounds([0, 1], [None, 1], None)
    copy.set_many_row_bounds([1], 2, 2)
    assert [list(side) for side in copy.col_bounds] == [[-np.inf, 1], [np.inf, np.inf]]
    assert (copy.find_col("cakes"), copy.find_row("cakes"), model.row_bounds[1][1]) == (1, None, 9)
    assert [list(part) for part in copy.row(1)] == [[0, 1], [1, 3]]
    copy.set_col_name(1, "buns")
    copy.set_coefficient(1, 0, 0)
    assert (copy.find_col("cakes"), copy.find_col("buns"), list(copy.row(1)[0]), list(copy.col(0)[0])) == (
        None,
        1,
        [1],
        [0],
    )


def test_an_infeasible_subsystem():
    workspace = ccx.Workspace(small())
    workspace.set_col_bounds(1, 3.5, None)
    iis = workspace.find_iis(workspace.solve())
    assert (list(iis.cols), list(iis.rows), iis.irreducible) == ([ccx.Sides.LOWER] * 2, [0, ccx.Sides.UPPER], True)
    assert iis.model.solve().status == ccx.Status.INFEASIBLE


def test_in_a_batch_one_failure_is_that_models_alone():
    first, failed, last = ccx.solve_many([small(), covering(), small()], threads=2, memory_limit=1)
    assert (first.objective, type(failed), list(last.x)) == (11, ccx.OutOfMemoryError, [3, 1])
    ends = small().solve_objectives(sp.vstack([sp.eye(2), -sp.eye(2)]), summaries_only=True)
    assert [result.objective for result in ends] == [3, 3, 0, 0]
    assert ccx.solve_many([]) == []


def highs_of(model):
    highs, matrix = highspy.Highs(), model.matrix
    highs.setOptionValue("output_flag", False)
    sizes, sense = (model.num_cols, model.num_rows, matrix.nnz), -1 if model.maximize else 1
    arrays = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, np.zeros(sizes[0], np.int32)
    highs.passModel(*sizes, 1, sense, model.offset, model.cost, *model.col_bounds, *model.row_bounds, *arrays)
    return highs


@pytest.mark.parametrize("seed", range(40))
def test_ordered_objectives_agree_with_highs(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(0, 4, (15, 30)) * (rng.random((15, 30)) < 0.3)
    model = ccx.Model(np.zeros(30), matrix, row_lower=matrix.sum(1), row_upper=3 * matrix.sum(1), col_upper=5)
    costs = 0.1 * rng.integers(-5, 6, (4, 30)) * (rng.random((4, 30)) < 0.3)
    tolerances = rng.choice([0, 0, 0.25], 4)
    highs = highs_of(model)
    highs.setOptionValue("blend_multi_objectives", False)
    for priority, cost, tolerance in zip(range(4, 0, -1), costs, tolerances, strict=True):
        objective = highspy.HighsLinearObjective()
        objective.weight, objective.offset, objective.coefficients, objective.priority = 1, 0, cost, priority
        objective.abs_tolerance, objective.rel_tolerance = tolerance, -1
        highs.addLinearObjective(objective)
    highs.run()
    result = ccx.Workspace(model).solve_lexicographic(costs, absolute_tolerance=tolerances)
    theirs = costs @ highs.getSolution().col_value
    assert result.objective == pytest.approx(theirs[-1], abs=1e-6)
    assert result.row_activity[15:] == pytest.approx(costs @ result.x)
    assert (result.row_activity[15:] <= theirs + tolerances + 1e-6).all()


@pytest.mark.parametrize("seed", range(40))
def test_the_least_change_agrees_with_the_elastic_model_in_highs(seed):
    rng = np.random.default_rng(seed)
    matrix, rhs = rng.integers(-3, 4, (20, 10)) * (rng.random((20, 10)) < 0.4), rng.integers(-9, 9, 20)
    model = ccx.Model(rng.random(10), matrix, row_lower=rhs, row_upper=rhs + 2, col_lower=-1, col_upper=1)
    down, up = 0.1 + rng.random((2, 30))
    found = model.find_relaxation(col_lower=down[:10], col_upper=up[:10], row_lower=down[10:], row_upper=up[10:])
    lower, upper = (np.r_[cols, rows] for cols, rows in zip(model.col_bounds, model.row_bounds, strict=True))
    stretched = np.c_[np.r_[np.eye(10), matrix], np.eye(30), -np.eye(30)]
    free = np.r_[np.full(10, -np.inf), np.zeros(60)]
    elastic = highs_of(
        ccx.Model(np.r_[np.zeros(10), down, up], stretched, row_lower=lower, row_upper=upper, col_lower=free)
    )
    elastic.run()
    assert found.change == pytest.approx(elastic.getInfo().objective_function_value)
    assert found.change == pytest.approx(
        down @ np.r_[found.col_lower, found.row_lower] + up @ np.r_[found.col_upper, found.row_upper]
    )
    assert found.model.solve().objective <= found.objective + 1e-9
    with pytest.raises(ccx.InvalidArgumentError, match="row_upper"):
        model.find_relaxation(row_upper=[1, 2])


def test_a_subsystem_comes_in_groups_and_still_unpacks_as_four():
    needs = "".join(f" need({hour}): x{hour} >= 1\n" for hour in range(50))
    text = f"min\n x0\nst\n{needs} cap: {' + '.join(f'x{hour}' for hour in range(50))} <= 49.5\nend"
    _, rows, _, _ = iis = ccx.Model.from_bytes(text.encode()).find_iis()
    assert all(rows) and iis.summary == "1 \u00d7 `cap`, against 50 \u00d7 `need(…)`"
    groups = [(group.name, group.col_sides, group.members.tolist(), group.leads) for group in iis.groups]
    assert groups == [("cap", ccx.Sides.NEITHER, [50], True), ("need(…)", ccx.Sides.NEITHER, [*range(50)], False)]

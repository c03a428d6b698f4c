import ccx.pulp
import pulp
import pytest

theirs = pytest.importorskip("pulp.tests.solver_common", reason="these are for PuLP 4")

EXCLUDED = {
    "it solves an integer program, which ccx refuses": """
        test_decimal_815 test_feasibility_only test_fixed_value test_initial_value test_integer_infeasible
        test_integer_infeasible_2 test_mip test_mip_floats_objective test_stats_objective_sense_max
        test_stats_objective_sense_min
    """,
    "it expects an error for a repeated name, which only a file needs": "test_repeated_name",
}


class TestPulpsOwn(theirs.BaseSolverTest.PuLPTest):
    solveInst = ccx.pulp.CCX


def plan(sense, kind=pulp.LpContinuous):
    problem = pulp.LpProblem("plan", sense)
    x, y, z = (problem.add_variable(name, 0, 8, kind) for name in "xyz")
    problem += -sense * (5 * x + 4 * y - z) + 2
    problem += 6 * x + 4 * y <= 24, "wood"
    problem += x + 2 * y + z <= 6, "labour"
    problem += x + y >= 1, "order"
    return problem


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_by_name_it_has_the_values_of_cbc_and_duals_that_are_derivatives(sense):
    ours, reference = plan(sense), plan(sense)
    assert ours.solve(pulp.getSolver("CCX")).objective == pytest.approx(reference.solve(pulp.COIN_CMD()).objective)
    assert [row.slack for row in ours.constraints()] == pytest.approx([row.slack for row in reference.constraints()])
    assert [-sense * row.pi for row in ours.constraints()] == pytest.approx([0.75, 0.5, 0])
    assert [-sense * variable.dj for variable in ours.variables()] == pytest.approx([0, 0, -1.5])


def test_a_second_solve_starts_from_the_basis_and_a_limit_has_no_solution():
    problem = plan(pulp.LpMaximize)
    problem.solve(ccx.pulp.CCX(msg=False))
    problem += pulp.lpSum(problem.variables()) <= 100
    assert problem.resolve().objective == pytest.approx(23) and problem.solverModel.report["simplex"]["iterations"] == 0
    stats = problem.solve(ccx.pulp.CCX(timeLimit=0))
    assert (stats.status, stats.has_solution) == (pulp.LpSolveStatus.TimeLimit, False)
    with pytest.raises(pulp.PulpSolverError, match="x is an integer"):
        plan(pulp.LpMaximize, pulp.LpInteger).solve(ccx.pulp.CCX())

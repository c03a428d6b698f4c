import ccx
import pulp
import pytest
from pulp.tests import test_pulp as theirs

if hasattr(pulp, "LpSolveStatus"):
    pytest.skip("these are for PuLP 3", allow_module_level=True)

EXCLUDED = {
    "it solves an integer program, which ccx refuses": """
        test_export_dict_MIP test_feasibility_only test_fixed_value test_initial_value test_integer_infeasible
        test_integer_infeasible_2 test_mip test_mip_floats_objective
    """,
    "PuLP finds by name only the solvers that it ships": "test_export_solver_dict_LP test_export_solver_json",
}
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


class TestPulpsOwn(theirs.BaseSolverTest.PuLPTest):
    solveInst = ccx.pulp.CCX


def plan(sense):
    problem = pulp.LpProblem("plan", sense)
    x, y, z = (pulp.LpVariable(name, 0, 8) for name in "xyz")
    problem += -sense * (5 * x + 4 * y - z) + 2
    problem += 6 * x + 4 * y <= 24, "wood"
    problem += x + 2 * y + z <= 6, "labour"
    problem += x + y >= 1, "order"
    return problem


def answers(problem):
    columns = [value for variable in problem.variables() for value in (variable.varValue, variable.dj)]
    rows = problem.constraints() if callable(problem.constraints) else problem.constraints.values()
    return [problem.objective.value(), *columns, *(value for row in rows for value in (row.pi, row.slack))]


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_the_signs_are_those_of_the_default_solver(sense):
    ours, reference = plan(sense), plan(sense)
    assert ours.solve(ccx.pulp.CCX(msg=False)) == reference.solve(pulp.PULP_CBC_CMD(msg=False)) == pulp.LpStatusOptimal
    assert answers(ours) == pytest.approx(answers(reference))


def test_a_second_solve_starts_from_the_basis(capsys):
    problem, solver = plan(pulp.LpMaximize), ccx.pulp.CCX(presolve=False)
    problem.solve(solver)
    assert problem.solverModel.report["simplex"]["iterations"] > 0 and "optimal" in capsys.readouterr().out
    problem += pulp.lpSum(problem.variables()) <= 100
    problem.solve(solver)
    assert problem.solverModel.report["simplex"]["iterations"] == 0 and problem.objective.value() == pytest.approx(23)
    assert problem.solve(ccx.pulp.CCX(timeLimit=0)) == pulp.LpStatusNotSolved


def test_integer_variables_are_relaxed_only_on_request():
    problem = plan(pulp.LpMaximize)
    problem.variables()[1].cat = pulp.LpInteger
    with pytest.raises(pulp.PulpSolverError, match="y is an integer"):
        problem.solve(ccx.pulp.CCX())
    assert problem.solve(ccx.pulp.CCX(mip=False)) == pulp.LpStatusOptimal and problem.variables()[1].varValue == 1.5


def test_the_keywords_of_other_solvers_are_taken(tmp_path):
    problem, log = plan(pulp.LpMaximize), tmp_path / "log"
    theirs = {"gapRel": 0.1, "warmStart": True, "keepFiles": False, "path": None, "threads": None, "maxNodes": 5}
    solver = ccx.pulp.CCX(msg=False, logPath=log, options=["method barrier", "crossover=off"], **theirs)
    assert problem.solve(solver.copy()) == pulp.LpStatusOptimal and "won by barrier" in log.read_text()
    assert pulp.LpSolution[problem.sol_status] == "Solution Found" and problem.objective.value() == pytest.approx(23)
    with pytest.raises(ccx.InvalidOptionError, match="gomory"):
        problem.solve(ccx.pulp.CCX(options=["gomory on"]))

import ccx.cvxpy
import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as theirs

# test_lp_7 is for one solver's arbitrary precision, and imports it.
STANDARD = [name for name in vars(theirs.StandardTestLPs) if name.startswith("test_lp") and name != "test_lp_7"]


@pytest.mark.parametrize("name", STANDARD)
def test_cvxpys_own(name):
    getattr(theirs.StandardTestLPs, name)(solver=ccx.cvxpy.CCX())


@pytest.mark.parametrize("name", ["test_lp_ineq_constraints", "test_lp_eq_constraints"])
def test_cvxpys_own_on_rays(name):
    getattr(theirs.StandardTestInfeasibleProblems, name)(solver=ccx.cvxpy.CCX())


def blending():
    rng = np.random.default_rng(0)
    x, supply = cp.Variable(40, bounds=[0, 3]), cp.Parameter(15, value=np.full(15, 9.0))
    constraints = [rng.random((15, 40)) @ x <= supply, cp.sum(x[:20]) == 5]
    return cp.Problem(cp.Maximize(rng.random(40) @ x + 7), constraints), supply


def test_values_and_duals_are_those_of_highs_as_a_parameter_changes():
    (ours, supply), (reference, same_supply), pivots = blending(), blending(), []
    for level in (9, 9.01, 12):
        supply.value = same_supply.value = np.full(15, level)
        assert ours.solve(solver=ccx.cvxpy.CCX()) == pytest.approx(reference.solve(solver="HIGHS"))
        assert ours.solution.opt_val == pytest.approx(reference.value)
        for own, other in zip(ours.constraints, reference.constraints, strict=True):
            np.testing.assert_allclose(own.dual_value, other.dual_value, atol=1e-8)
        pivots.append(ours.solver_stats.num_iters)
    assert pivots[1] < pivots[0] / 4


def test_the_name_selects_ccx_and_nothing_else_does():
    problem = blending()[0]
    value = problem.solve(solver="CCX", threads=1)
    assert problem.solver_stats.solver_name == "CCX" and "CCX" in cp.installed_solvers()
    assert problem.solve() == pytest.approx(value) and problem.solver_stats.solver_name != "CCX"


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_options_limits_and_the_log(capsys):
    problem = blending()[0]
    problem.solve(solver=ccx.cvxpy.CCX(method="barrier"), verbose=True)
    assert "won by crossover barrier" in capsys.readouterr().out
    problem.solve(solver=ccx.cvxpy.CCX(), time_limit=0)
    assert problem.status == cp.USER_LIMIT
    with pytest.raises(ccx.InvalidOptionError):
        problem.solve(solver=ccx.cvxpy.CCX(), speed="high")


def test_what_is_no_linear_program_is_refused():
    whole, real = cp.Variable(integer=True), cp.Variable()
    with pytest.raises(cp.SolverError, match="integer"):
        cp.Problem(cp.Minimize(whole), [whole >= 0.5]).solve(solver=ccx.cvxpy.CCX())
    with pytest.raises(cp.SolverError, match="linear programs only"):
        cp.Problem(cp.Minimize(cp.square(real))).solve(solver=ccx.cvxpy.CCX())

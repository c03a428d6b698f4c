"""A report's warnings reach the users of each tool. The model's optimum hinges on the last digits of SLOPE."""

import ccx
import ccx.pyomo
import cvxpy as cp
import linopy
import pulp
import pyomo.environ as pyo
import pytest

SLOPE = 1.10000000001


def rows(x, y):
    return [x + y == 1e7, SLOPE * x + 1.1 * y == 1.1e7]


def with_linprog():
    ccx.linprog([-1, 0], A_eq=[[1, 1], [SLOPE, 1.1]], b_eq=[1e7, 1.1e7])


def with_cvxpy():
    x, y = cp.Variable(bounds=[0, None]), cp.Variable(bounds=[0, None])
    cp.Problem(cp.Maximize(x), rows(x, y)).solve(solver=ccx.cvxpy.CCX())


def with_pulp():
    problem = pulp.LpProblem("fragile", pulp.LpMaximize)
    x, y = (problem.add_variable(name, 0) for name in "xy")
    for part in (x, *rows(x, y)):
        problem += part
    problem.solve(ccx.pulp.CCX(msg=False))


def with_pyomo():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.rows, model.loss = pyo.ConstraintList(rule=rows(model.x, model.y)), pyo.Objective(expr=-model.x)
    pyo.SolverFactory("ccx").solve(model)


def with_optlang():
    x, y = (ccx.optlang.Variable(name, lb=0) for name in "xy")
    sums = [ccx.optlang.Constraint(row, lb=at, ub=at) for row, at in [(x + y, 1e7), (SLOPE * x + 1.1 * y, 1.1e7)]]
    ccx.optlang.Model(objective=ccx.optlang.Objective(x), constraints=sums).optimize()


def with_linopy():
    model = linopy.Model()
    x, y = (model.add_variables(0, name=name) for name in "xy")
    for row in rows(x, y):
        model.add_constraints(row)
    model.add_objective(-1 * x)
    ccx.linopy.solve(model)


@pytest.mark.parametrize("solve", [with_linprog, with_cvxpy, with_pulp, with_pyomo, with_optlang, with_linopy])
def test_a_warning_reaches_the_user(solve):
    with pytest.warns(ccx.SolveWarning, match="hinges on the last digits"):
        solve()

import math

import ccx.pulp
import ccx.pyomo
import pulp
import pyomo.environ as pyo
import pytest


def in_pyomo():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.profit = pyo.Objective(expr=3 * model.x + 2 * model.y, sense=pyo.maximize)
    model.wood = pyo.Constraint(expr=model.x + model.y + 10 <= 14)
    model.hours = pyo.Constraint(expr=2 * model.x + model.y <= 7)
    model.least = pyo.Constraint(expr=model.x >= 1)
    return ccx.pyomo.sensitivity(model), model.wood


def in_pulp():
    problem, x, y = pulp.LpProblem("p", pulp.LpMaximize), pulp.LpVariable("x", 0), pulp.LpVariable("y", 0)
    problem += 3 * x + 2 * y
    problem += (wood := x + y + 10 <= 14), "wood"
    problem += 2 * x + y <= 7, "hours"
    problem += x >= 1, "least"
    return ccx.pulp.sensitivity(problem), wood


@pytest.mark.parametrize("tool", [in_pyomo, in_pulp])
def test_the_report_has_the_tools_own_names(tool):
    report, wood = tool()
    assert report.objective == 11 and report.constraints["wood"].owner is wood
    assert report.variables["x"][2:] == pytest.approx((3, 0, 1, 1))
    assert report.constraints["wood"][3:] == pytest.approx((1, 0.5, 2))
    assert report.constraints["least"][3:] == pytest.approx((0, math.inf, 2))
    assert "hours" in str(report)

"""What a tool's user would otherwise find out too late."""

import copy

import ccx.cvxpy
import ccx.linopy
import ccx.pyomo
import cvxpy
import pyomo.environ as pyo
import pytest


def test_cvxpy_names_the_integer_variables():
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(cvxpy.Variable(2, boolean=True))))
    with pytest.raises(cvxpy.SolverError, match="integer"):
        problem.solve(solver="CCX")


@pytest.mark.parametrize("way", [ccx.linopy.Model.copy, copy.copy, copy.deepcopy])
def test_a_copy_of_a_linopy_model_knows_ccx(way):
    model = ccx.linopy.Model()
    x = model.add_variables(0, 3, name="x")
    model.add_constraints(x >= 2)
    model.add_objective(3 * x)
    scenario = way(model)
    scenario.solve("ccx")
    assert scenario.objective.value == 6


def test_pyomo_fills_the_slacks_and_warns_of_other_suffixes():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 3))
    model.most, model.least = pyo.Constraint(expr=model.x + 1 <= 6), pyo.Constraint(expr=model.x >= 2)
    model.gain = pyo.Objective(expr=-model.x)
    model.slack, model.iis = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with pytest.warns(ccx.SolveWarning, match="iis stays empty"):
        pyo.SolverFactory("ccx").solve(model)
    assert (model.slack[model.most], model.slack[model.least]) == (2, -1)

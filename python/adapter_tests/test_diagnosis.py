"""Each tool states one conflict: three hours need 2 each, from units of at most 5, under a cap of 4 on their sum."""

import math
import re

import ccx
import pytest

UPPER, LOWER = ccx.Sides.UPPER, ccx.Sides.LOWER


def check(adapter, model, cap, needs, need_side=LOWER):
    conflict = adapter.find_iis(model)
    assert conflict.irreducible and not conflict.variables
    sides = {member.name: member.sides for member in conflict.constraints}
    assert sides == {"cap": UPPER, **dict.fromkeys(needs, need_side)}
    assert re.fullmatch(r"3 . `need\S+` and 1 . `cap`", conflict.summary)
    (owner,) = (member.owner for member in conflict.constraints if member.name == "cap")
    assert cap(owner)

    remedy = adapter.find_relaxation(model, constraints=lambda one: 0.5 if cap(one) else 1, variables=math.inf)
    assert [move[1:] for move in remedy.constraints] == [("cap", 0, pytest.approx(2))]
    assert (remedy.variables, remedy.change, remedy.objective) == ([], pytest.approx(1), pytest.approx(6))
    with pytest.raises(ccx.NotAvailableError):
        adapter.find_relaxation(model, constraints=math.inf)


def test_pyomo():
    pyo = pytest.importorskip("pyomo.environ")
    import ccx.pyomo

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(0, 5))
    model.need = pyo.Constraint(range(3), rule=lambda model, hour: model.x[hour] >= 2)
    model.cap = pyo.Constraint(expr=sum(model.x.values()) <= 4)
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    check(ccx.pyomo, model, lambda one: one is model.cap, ["need[0]", "need[1]", "need[2]"])
    model.cap.deactivate()
    model.x[1].setub(1)
    (member,) = ccx.pyomo.find_iis(model).variables
    assert member.owner is model.x[1] and member[1:] == ("x[1]", UPPER)


def test_pulp():
    pulp = pytest.importorskip("pulp")
    import ccx.pulp

    problem = pulp.LpProblem()
    x = [getattr(problem, "add_variable", pulp.LpVariable)(f"x_{hour}", 0, 5) for hour in range(3)]
    problem += pulp.lpSum(x)
    for hour in range(3):
        problem += x[hour] >= 2, f"need_{hour}"
    problem += pulp.lpSum(x) <= 4, "cap"
    check(ccx.pulp, problem, lambda one: one.name == "cap", ["need_0", "need_1", "need_2"])


def test_cvxpy():
    cp = pytest.importorskip("cvxpy")
    import ccx.cvxpy

    x = cp.Variable(3, name="x", bounds=[0, 5])
    need, cap = (x >= 2).set_label("need"), (cp.sum(x) <= 4).set_label("cap")
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [need, cap])
    check(ccx.cvxpy, problem, lambda one: one[0] is cap, ["need[0]", "need[1]", "need[2]"], UPPER)


def test_cvxpy_matrices_equations_and_atoms():
    cp = pytest.importorskip("cvxpy")
    import ccx.cvxpy

    x, y = cp.Variable((2, 3), name="x", nonneg=True), cp.Variable(name="y")
    level = x == [[1, 1], [1, -3], [1, 1]]
    problem = cp.Problem(cp.Maximize(7 - cp.abs(y - x[0, 0])), [cp.abs(y) <= 9, level])
    conflict = ccx.cvxpy.find_iis(problem)
    ((owner, name, sides),) = conflict.constraints
    assert owner[0] is level and (owner[1], name, sides) == ((1, 1), "constraint1[1,1]", UPPER)
    ((owner, name, sides),) = conflict.variables
    assert owner[0] is x and (name, sides) == ("x[1,1]", LOWER)
    remedy = ccx.cvxpy.find_relaxation(problem, variables=2, optimize=True)
    assert [move[1:] for move in remedy.constraints] == [("constraint1[1,1]", 0, 3)] and remedy.objective == 7


def test_linopy():
    linopy = pytest.importorskip("linopy")
    import ccx.linopy
    import pandas as pd

    model = linopy.Model()
    x = model.add_variables(0, 5, coords=[pd.Index(["a", "b", "c"], name="hour")], name="x")
    model.add_constraints(x >= 2, name="need")
    cap = model.add_constraints(x.sum() <= 4, name="cap")
    model.add_objective(x.sum())
    check(ccx.linopy, model, lambda one: one == cap.labels.item(), ["need[a]", "need[b]", "need[c]"])


def test_optlang():
    pytest.importorskip("optlang")
    import ccx.optlang as interface

    x, model = [interface.Variable(f"x{hour}", lb=0, ub=5) for hour in range(3)], interface.Model()
    model.add([interface.Constraint(x[hour], lb=2, name=f"need{hour}") for hour in range(3)])
    model.add(cap := interface.Constraint(sum(x), ub=4, name="cap"))
    model.objective = interface.Objective(sum(x), direction="min")
    check(interface, model, lambda one: one is cap, ["need0", "need1", "need2"])


def test_cobrapy_speaks_of_reactions_and_metabolites():
    cobra = pytest.importorskip("cobra")
    import ccx.optlang

    model, sugar = cobra.Model(), cobra.Metabolite("sugar")
    exchange, upkeep = cobra.Reaction("exchange", lower_bound=-10), cobra.Reaction("upkeep", lower_bound=12)
    model.add_reactions([exchange, upkeep])
    for reaction in (exchange, upkeep):
        reaction.add_metabolites({sugar: -1})
    model.solver = "ccx"
    conflict = ccx.optlang.find_iis(model)
    assert conflict.constraints == [(model.metabolites.sugar, "sugar", LOWER)]
    assert conflict.variables == [(exchange, "exchange", LOWER), (upkeep, "upkeep", LOWER)]
    remedy = ccx.optlang.find_relaxation(model, constraints=math.inf, variables=lambda one: 1 + (one is upkeep))
    assert remedy.variables == [(exchange, "exchange", 2, 0)]

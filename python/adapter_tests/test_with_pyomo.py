import itertools

import ccx.pyomo
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.common.log import LoggingIntercept
from pyomo.network import Arc, Port


def plan(sense=pyo.maximize):
    model = pyo.ConcreteModel()
    model.wood = pyo.Param(initialize=24, mutable=True)
    model.x = pyo.Var(range(4), bounds=(0, 8))
    x = model.x
    x[3].fix(1)
    model.gain = pyo.Objective(expr=-int(sense) * (5 * x[0] + 4 * x[1] - x[2] + x[3] + 2), sense=sense)
    model.sawn = pyo.Constraint(expr=6 * x[0] + 4 * x[1] + x[3] <= model.wood + 1)
    model.shop = pyo.Block()
    model.shop.hours = pyo.Constraint(expr=(1, x[0] + 2 * x[1] + x[2], 6))
    model.order = pyo.Constraint(expr=x[0] + x[1] >= 1)
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def answers(model):
    duals = [model.dual[row] for row in model.component_data_objects(pyo.Constraint)]
    return [
        pyo.value(model.gain),
        *duals,
        *(value for j in range(3) for value in (model.x[j].value, model.rc[model.x[j]])),
    ]


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_values_and_prices_are_those_of_highs_as_the_model_changes(sense):
    ours, later, reference, solver = plan(sense), plan(sense), plan(sense), pyo.SolverFactory("ccx")
    for wood in (24, 25):
        ours.wood = later.wood = reference.wood = wood
        assert pyo.check_optimal_termination(solver.solve(ours))
        later.solutions.load_from(pyo.SolverFactory("ccx").solve(later, load_solutions=False))
        pyo.SolverFactory("appsi_highs").solve(reference)
        assert answers(ours) == pytest.approx(answers(reference)) == answers(later)
    assert solver.result.report["presolve"] is None and solver.result.report["simplex"]["iterations"] == 0


def test_a_solver_that_is_used_again_sees_every_kind_of_change():
    model, solver = plan(), pyo.SolverFactory("ccx")
    x, model.rate, model.power = model.x, pyo.Param(initialize=1, mutable=True), pyo.Param(initialize=1, mutable=True)
    model.part = pyo.Expression(expr=model.rate * x[0])
    model.mixed = pyo.Constraint(expr=model.part + x[3] * x[1] ** model.power <= 4)
    model.other = pyo.Constraint(expr=model.part <= 2.5)
    values = []
    for change in [
        lambda: None,
        lambda: model.rate.set_value(2),
        lambda: model.part.set_value(3 * x[0]),
        lambda: x[3].fix(2),
        lambda: x[0].fix(0.25),
        lambda: (x[0].unfix(), x[1].setub(0.5)),
        lambda: model.power.set_value(0),
        lambda: model.other.set_value(x[0] <= model.rate * 0.3),
        lambda: model.gain.set_value(model.gain.expr + x[0]),
        lambda: model.other.deactivate(),
        lambda: model.gain.set_sense(pyo.minimize),
    ]:
        change()
        pyo.SolverFactory("ccx").solve(twin := model.clone())
        values.append(solver.solve(model).problem.upper_bound)
        assert values[-1] == pytest.approx(pyo.value(twin.gain)) == pyo.value(model.gain)
    assert all(before != after for before, after in itertools.pairwise(values)), values
    model.power = 2
    with pytest.raises(ccx.InvalidArgumentError, match="mixed is not linear"):
        solver.solve(model)


def test_statuses_options_and_the_log(capsys):
    def ending(model, **keywords):
        return pyo.SolverFactory("ccx").solve(model, **keywords).solver.termination_condition

    model = plan()
    assert ending(model, timelimit=0) == pyo.TerminationCondition.maxTimeLimit and model.x[0].value is None
    ending(model, tee=True, options={"method": "barrier"})
    assert "won by crossover barrier" in capsys.readouterr().out
    model.wood = -1
    assert ending(model) == pyo.TerminationCondition.infeasible and not model.dual
    model.sawn.deactivate()
    model.shop.deactivate()
    model.x[0].setub(None)
    assert ending(model) == pyo.TerminationCondition.unbounded


def test_what_is_no_linear_program_is_refused():
    whole, curved, ordered = plan(), plan(), plan()
    whole.x[1].domain = pyo.Integers
    curved.disc = pyo.Constraint(expr=curved.x[0] ** 2 <= 4)
    ordered.choice = pyo.SOSConstraint(var=ordered.x, sos=1)
    for model, cause in [(whole, r"x\[1\] is an integer"), (curved, "disc is not linear"), (ordered, "SOSConstraint")]:
        with pytest.raises(ccx.InvalidArgumentError, match=cause):
            pyo.SolverFactory("ccx").solve(model)


def test_an_arc_is_refused_until_it_is_expanded():
    model = plan()
    model.source, model.sink = Port(initialize={"flow": model.x[0]}), Port(initialize={"flow": model.x[1]})
    model.shop.pipe = Arc(source=model.source, destination=model.sink)
    with pytest.raises(ccx.InvalidArgumentError, match=r"active Arc, shop\.pipe"):
        pyo.SolverFactory("ccx").solve(model)
    pyo.TransformationFactory("network.expand_arcs").apply_to(model)
    pyo.SolverFactory("ccx").solve(model)
    assert model.x[0].value == model.x[1].value == 2


def test_a_solve_without_an_optimum_leaves_no_old_value_and_says_so():
    model, solver = plan(), pyo.SolverFactory("ccx")
    solver.solve(model)
    model.wood = -1
    with LoggingIntercept() as log:
        solver.solve(model)
    assert [model.x[j].value for j in range(4)] == [None, None, None, 1] and "infeasible" in log.getvalue()


def test_a_variable_whose_coefficient_has_become_zero_keeps_to_its_bounds():
    model, solver = plan(), pyo.SolverFactory("ccx")
    model.price, model.spare = pyo.Param(initialize=1, mutable=True), pyo.Var(bounds=(1, 9))
    model.gain.expr -= model.price * model.spare
    solver.solve(model)
    model.price, model.spare.lb = 0, 5
    assert pyo.check_optimal_termination(solver.solve(model)) and model.spare.value in (5, 9)
    model.spare.lb = 10
    assert solver.solve(model).solver.termination_condition == pyo.TerminationCondition.infeasible


@pytest.mark.parametrize("at_once", [True, False])
def test_a_kernel_block_gets_its_values_and_duals(at_once):
    block = pmo.block()
    block.x, block.dual = pmo.variable(lb=0, ub=2), pmo.suffix(direction=pmo.suffix.IMPORT)
    block.cap, block.loss = pmo.constraint(block.x <= 1), pmo.objective(-3 * block.x)
    results = pmo.SolverFactory("ccx").solve(block, load_solutions=at_once)
    if not at_once:
        block.load_solution(results.solution(0))
    assert (block.x.value, block.dual[block.cap]) == (1, -3)
    block.choice = pmo.sos1([block.x])
    with pytest.raises(ccx.InvalidArgumentError, match="choice"):
        pmo.SolverFactory("ccx").solve(block)


def test_the_keywords_of_other_solvers_are_taken(tmp_path):
    log = tmp_path / "log"
    pyo.SolverFactory("ccx").solve(plan(), logfile=log, options_string="method=barrier", keepfiles=True, solnfile="x")
    assert "won by crossover barrier" in log.read_text()

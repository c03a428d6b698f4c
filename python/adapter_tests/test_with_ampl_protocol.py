"""The wheel's `ccx-solve`, called as Pyomo calls any solver of AMPL's."""

import random
from pathlib import Path

import ccx.pyomo
import pyomo.environ as pyo
import pytest


@pytest.fixture
def solver():
    return pyo.SolverFactory("asl:ccx", executable=str(Path(ccx.__file__).parent.parent / "bin" / "ccx-solve"))


def generated(seed):
    rng, model = random.Random(seed), pyo.ConcreteModel()
    model.x = pyo.Var(range(30), bounds=lambda _, j: [(0, 9), (-9, 9), (1, 1)][j % 3])
    model.rows, model.dual = pyo.ConstraintList(), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    for i in range(15):
        weights = {j: rng.uniform(-2, 2) for j in rng.sample(range(30), 8)}
        body, at_ones = sum(weight * model.x[j] for j, weight in weights.items()) + 3, sum(weights.values()) + 3
        below, above = at_ones - rng.random(), at_ones + rng.random()
        model.rows.add([body <= above, body >= below, body == at_ones, (below, body, above)][i % 4])
    gain = sum(rng.uniform(-1, 1) * variable for variable in model.x.values()) + 5
    model.gain = pyo.Objective(expr=gain, sense=[pyo.minimize, pyo.maximize][seed % 2])
    return model


@pytest.mark.parametrize("seed", range(6))
def test_values_and_duals_are_those_of_the_adapter(solver, seed):
    direct, by_file = generated(seed), generated(seed)
    by_file.sstatus = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT, datatype=pyo.Suffix.INT)
    pyo.SolverFactory("ccx").solve(direct)
    # The second solve starts from the statuses of the first, and so needs no pivot.
    for options in [{"method": "barrier"}, {"method": "dual_simplex", "simplex_iteration_limit": 0}]:
        assert pyo.check_optimal_termination(solver.solve(by_file, options=options))
        assert by_file.x.extract_values() == pytest.approx(direct.x.extract_values())
        duals = [[model.dual[row] for row in model.rows.values()] for model in (by_file, direct)]
        assert duals[0] == pytest.approx(duals[1]) and any(duals[0])
        assert list(by_file.sstatus.values()).count(1) == 15


def test_an_infeasible_model_is_called_so(solver):
    model = generated(0)
    model.rows.add(model.x[0] + model.x[3] >= 19)
    assert solver.solve(model, load_solutions=False).solver.termination_condition == pyo.TerminationCondition.infeasible


def test_a_nonlinear_constraint_is_refused_by_name(solver, caplog):
    model = generated(0)
    model.curve = pyo.Constraint(expr=pyo.sin(model.x[0]) <= 0.5)
    with pytest.raises(Exception, match="did not exit normally"):
        solver.solve(model, symbolic_solver_labels=True)
    assert "constraint curve is nonlinear, as it has sin" in caplog.text

"""The tests that Pyomo runs on its persistent interface to HiGHS, on ccx's."""

import inspect

import ccx.pyomo
import pyomo.environ as pyo
import pytest
from test_with_pyomo import answers, plan

if not hasattr(ccx.pyomo, "CCXPersistent"):
    pytest.skip("this Pyomo is older than its present interface", allow_module_level=True)
theirs = pytest.importorskip("pyomo.contrib.solver.tests.solvers.test_solvers")

EXCLUDED = {
    "it solves an integer or a quadratic program, which ccx refuses": """
        test_domain_with_integers test_with_gdp test_node_limit test_mutable_quadratic_objective_qp
    """,
}


def for_ccx(case):
    def on_ccx(test):
        arguments = ("ccx", ccx.pyomo.CCXPersistent, None)[: len(inspect.signature(test).parameters) - 1]
        return lambda self: test(self, *arguments)

    tests = [inspect.getclosurevars(test).nonlocals["func"] for name, test in vars(case).items() if "_highs" in name]
    assert tests
    return type(case.__name__, case.__bases__, {"__module__": __name__} | {one.__name__: on_ccx(one) for one in tests})


TestSigns, TestSolvers = for_ccx(theirs.TestDualSignConvention), for_ccx(theirs.TestSolvers)


def test_both_factories_know_it_and_it_starts_from_its_basis():
    ours, wrapped, reference, solver = plan(), plan(), plan(), theirs.SolverFactory("ccx")
    for wood in (24, 25):
        ours.wood = wrapped.wood = reference.wood = wood
        results = solver.solve(ours, solver_options={"threads": 1})
        pyo.SolverFactory("ccx_persistent").solve(wrapped)
        pyo.SolverFactory("highs").solve(reference)
        assert answers(ours) == pytest.approx(answers(reference)) == answers(wrapped)
    assert results.extra_info.result.report["simplex"]["iterations"] == 0 and "optimal" in results.solver_log


def test_without_automatic_updates_its_methods_choose_the_constraints():
    model, solver = plan(), theirs.SolverFactory("ccx")
    solver.config.auto_updates.check_for_new_or_removed_constraints = False
    free = solver.solve(model).incumbent_objective
    model.cap = pyo.Constraint(expr=model.x[0] <= 1)
    assert solver.solve(model).incumbent_objective == free
    solver.add_constraints([model.cap])
    assert solver.solve(model).incumbent_objective < free
    solver.remove_constraints([model.cap])
    assert solver.solve(model).incumbent_objective == pytest.approx(free)
    with pytest.raises(ccx.InvalidArgumentError, match="cap cannot be removed"):
        solver.remove_constraints([model.cap])

"""optlang's own tests of an interface, and COBRApy on iJO1366."""

import copy
import json
import pickle
from importlib.resources import files

import ccx.optlang
import cobra
import numpy as np
import pytest
from optlang import glpk_interface
from optlang.tests import abstract_test_cases as theirs

EXCLUDED = {
    "it solves an integer program, which ccx refuses": """
        test_binary_variables test_implicitly_convert_milp_to_lp test_integer_batch_duals test_integer_constraint_dual
        test_integer_variable_dual test_optimize_milp
    """,
}


def shipped(name):
    return cobra.io.read_sbml_model(str(files("cobra") / "data" / f"{name}.xml.gz"))


@pytest.fixture(autouse=True, scope="module")
def core_model(tmp_path_factory):
    """optlang's package lacks its tests' model, the core of E. coli. COBRApy has it under other names."""
    core, first = shipped("textbook"), {"Biomass_Ecoli_core": "Biomass_Ecoli_core_w_GAM", "PGK": "PGK"}
    flux = {
        reaction: glpk_interface.Variable(
            f"R_{first.get(reaction.id, reaction.id)}", lb=reaction.lower_bound, ub=reaction.upper_bound
        )
        for reaction in sorted(core.reactions, key=lambda reaction: reaction.id not in first)
    }
    model = glpk_interface.Model(variables=list(flux.values()))
    for metabolite in core.metabolites:
        balance = sum(reaction.metabolites[metabolite] * flux[reaction] for reaction in metabolite.reactions)
        model.add(glpk_interface.Constraint(balance, lb=0, ub=0, name=f"M_{metabolite.id}".replace("__", "_")))
    model.objective = glpk_interface.Objective(model.variables[0])
    path = tmp_path_factory.mktemp("optlang") / "model.json"
    path.write_text(json.dumps(model.to_json()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(theirs, "TESTMODELPATH", str(path))
        yield


def for_ccx(case, **members):
    """Their test case, less the tests that it leaves for each interface to write."""
    unwritten = dict.fromkeys(case.__abstractmethods__)
    return type(case.__name__, (case,), {**unwritten, "interface": ccx.optlang, "__module__": __name__, **members})


TestVariable = for_ccx(theirs.AbstractVariableTestCase)
TestConstraint = for_ccx(theirs.AbstractConstraintTestCase)
TestObjective = for_ccx(theirs.AbstractObjectiveTestCase, setUp=theirs.AbstractModelTestCase.setUp)
TestModel = for_ccx(theirs.AbstractModelTestCase)
TestConfiguration = for_ccx(theirs.AbstractConfigurationTestCase)


def test_flux_balance_and_variability_are_those_of_glpk():
    ours, reference = shipped("iJO1366"), shipped("iJO1366")
    ours.solver = ccx.optlang
    own, other = ours.optimize(), reference.optimize()
    assert own.objective_value == pytest.approx(other.objective_value, rel=1e-9)
    # The duals are not unique, but those of the nutrients that limit growth are.
    for name in ("glc__D_e", "o2_e"):
        assert own.shadow_prices[name] == pytest.approx(other.shadow_prices[name], abs=1e-9)
    assert own.reduced_costs["EX_glc__D_e"] == pytest.approx(other.reduced_costs["EX_glc__D_e"])
    ranges = [
        cobra.flux_analysis.flux_variability_analysis(model, fraction_of_optimum=0.9, processes=2)
        for model in (ours, reference)
    ]
    np.testing.assert_allclose(*ranges, rtol=1e-6, atol=1e-4)


@pytest.mark.filterwarnings("ignore:Solver status")
def test_cobrapys_everyday_changes_give_glpks_growth():
    def growths(model):
        for gene in model.genes[:30]:
            with model:
                gene.knock_out()
                yield model.slim_optimize(error_value=-1)
        for change in ({"atp_c": -20}, {"pep_c": 0.5191}, {"succ_c": -1}):
            with model:
                model.reactions.Biomass_Ecoli_core.add_metabolites(change)
                yield model.slim_optimize()
        with model:
            model.remove_reactions(["PGI"])
            model.add_boundary(model.metabolites.pyr_c, type="sink", lb=-1)
            yield model.slim_optimize()
        yield cobra.flux_analysis.pfba(model).objective_value
        model.tolerance = 1e-8
        for twin in (model.copy(), copy.deepcopy(model), pickle.loads(pickle.dumps(model))):
            assert twin.problem is model.problem and twin.solver.configuration.tolerances.feasibility == 1e-8
            yield twin.slim_optimize()
        model.reactions.ATPM.lower_bound = 900
        assert model.optimize().status == "infeasible"
        model.reactions.ATPM.lower_bound, model.solver = 0, "glpk"
        yield model.slim_optimize()

    ours = shipped("textbook")
    ours.solver = "ccx"
    assert ours.problem is ccx.optlang
    assert list(growths(ours)) == pytest.approx(list(growths(shipped("textbook"))), abs=1e-7)


def test_limits_the_log_and_refusals(capsys):
    x, y = ccx.optlang.Variable("x", 0, 4), ccx.optlang.Variable("y", 0, 4)
    model = ccx.optlang.Model(objective=ccx.optlang.Objective(x + y), constraints=[ccx.optlang.Constraint(x + y, ub=5)])
    model.configuration.timeout, model.configuration.verbosity = 0, 3
    assert model.optimize() == "time_limit" and "time limit" in capsys.readouterr().out
    model.configuration.timeout = None
    model.objective += x
    model.objective *= 2
    assert model.optimize() == "optimal" and model.objective.value == 18
    with pytest.raises(ValueError, match="linear programs only"):
        ccx.optlang.Objective(x * y)
    y.type = "integer"
    with pytest.raises(ValueError, match="y is an integer"):
        model.optimize()


def test_a_constant_in_a_constraint_counts():
    x = ccx.optlang.Variable("x", lb=0)
    cap = ccx.optlang.Constraint(2 * x, ub=4, name="cap")
    model = ccx.optlang.Model(objective=ccx.optlang.Objective(x), constraints=[cap])
    model.optimize()
    cap += 1
    for twin in (model, copy.deepcopy(model), ccx.optlang.Model.clone(model)):
        assert twin.optimize() == "optimal" and twin.objective.value == 1.5
        assert twin.constraints["cap"].primal == twin.constraints["cap"].ub
    cap.ub = 7
    assert model.optimize() == "optimal" and (x.primal, cap.primal) == (3, 7)

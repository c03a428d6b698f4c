import ccx
import linopy
import numpy as np
import pandas as pd
import pypsa
import pytest


def grid():
    rng, network = np.random.default_rng(0), pypsa.Network()
    network.set_snapshots(range(48))
    network.add("Bus", ["north", "south"])
    network.add("Line", "tie", bus0="north", bus1="south", x=0.1, r=0.01, s_nom=60)
    network.add("Load", "city", bus="south", p_set=80 + 40 * rng.random(48))
    network.add("Generator", "wind", bus="north", p_nom=150, p_max_pu=rng.random(48), marginal_cost=rng.random(48))
    network.add(
        "Generator", "gas", bus="south", p_nom_extendable=True, capital_cost=90, marginal_cost=40 + rng.random(48)
    )
    losses = {"efficiency_store": 0.9, "standing_loss": 0.01, "cyclic_state_of_charge": True}
    network.add("StorageUnit", "battery", bus="north", p_nom=30, max_hours=4, marginal_cost=0.5, **losses)
    return network


def test_a_network_with_storage_has_the_dispatch_and_the_prices_of_highs():
    ours, reference = grid(), grid()
    ours.optimize.create_model()
    assert ccx.linopy.solve(ours) == reference.optimize() == ("ok", "optimal")
    assert ours.objective == pytest.approx(reference.objective) and ours.storage_units_t.p.abs().sum().item() > 1
    for table, column in [("buses_t", "marginal_price"), ("generators_t", "p"), ("storage_units_t", "state_of_charge")]:
        np.testing.assert_allclose(getattr(ours, table)[column], getattr(reference, table)[column], atol=1e-6)


def plan(**kind):
    model, index = linopy.Model(), pd.RangeIndex(3, name="product")
    x = model.add_variables(0, 8, coords=[index], name="x", mask=pd.Series([True, False, True], index), **kind)
    model.add_constraints((pd.Series([6, 1, 4], index) * x).sum() <= 24, name="wood")
    model.add_constraints(x >= pd.Series([0.5, 0, -np.inf], index), name="orders")
    model.add_objective((pd.Series([5, 1, 4], index) * x).sum(), sense="max")
    return model


def test_a_masked_model_is_solved_as_by_highs_and_again_after_a_change(capfd):
    ours, reference = plan(), plan()
    for wood in (24, 20):
        ours.constraints["wood"].rhs = reference.constraints["wood"].rhs = wood
        assert reference.solve("highs") == ccx.linopy.solve(ours, log=True)
        assert ours.objective.value == pytest.approx(reference.objective.value)
        np.testing.assert_allclose(ours.solution.x, reference.solution.x)
        for name in ("wood", "orders"):
            np.testing.assert_allclose(ours.dual[name], reference.dual[name])
    assert capfd.readouterr().err.count("presolve leaves") == 1
    assert ccx.linopy.solve(plan(), time_limit=0) == ("aborted", "time_limit")
    ours.constraints["wood"].rhs = -1
    assert ccx.linopy.solve(ours) == ("warning", "infeasible")


def test_what_is_no_linear_program_is_refused():
    curved = plan()
    curved.add_objective((curved.variables["x"] * curved.variables["x"]).sum(), overwrite=True)
    for model, cause in [(plan(integer=True), "x is not continuous"), (curved, "quadratic")]:
        with pytest.raises(ccx.InvalidArgumentError, match=cause):
            ccx.linopy.solve(model)


def test_an_earlier_solver_no_longer_answers_for_the_model():
    model = plan()
    model.constraints["wood"].rhs = -1
    model.solve("highs")
    assert model.compute_infeasibilities()
    model.constraints["wood"].rhs = 24
    model.add_constraints(model.variables["x"].loc[0] >= 5, name="quota")
    assert ccx.linopy.solve(model) == ("warning", "infeasible")
    guilty = [model.constraints[name].labels.item() for name in ("wood", "quota")]
    assert model.compute_infeasibilities() == guilty and "quota" in model.format_infeasibilities()
    model.remove_constraints("quota")
    assert model.solve("highs") == model.solve("ccx", "direct", time_limit=9) == ("ok", "optimal")
    with pytest.raises(ccx.NotAvailableError):
        model.compute_infeasibilities()


def test_a_rolling_horizon_takes_the_name():
    ours, reference = grid(), grid()
    by_name = {"solver_name": "ccx", "extra_functionality": ccx.linopy.adopt, "solver_options": {"threads": 1}}
    for network, keywords in [(ours, by_name), (reference, {})]:
        network.generators.loc["gas", ["p_nom", "p_nom_extendable"]] = 200, False
        network.optimize.optimize_with_rolling_horizon(horizon=16, overlap=4, **keywords)
    np.testing.assert_allclose(ours.generators_t.p, reference.generators_t.p, atol=1e-6)
    assert ours.model.solver is None and type(reference.model) is linopy.Model


def test_the_keywords_of_linopy_and_pypsa_are_taken(tmp_path):
    def cap_the_wind(network, snapshots):
        network.model.add_constraints(network.model["Generator-p"].loc[snapshots, "wind"] <= 20, name="cap")

    first, second, log, basis = grid(), grid(), tmp_path / "log", tmp_path / "basis"
    for network, files in [(first, {"basis_fn": basis}), (second, {"warmstart_fn": basis, "log_fn": log})]:
        network.optimize.create_model()
        keywords = {"extra_functionality": cap_the_wind, "assign_all_duals": True, "io_api": "direct"}
        assert ccx.linopy.solve(network, solver_options={"threads": 1}, **keywords, **files) == ("ok", "optimal")
        assert network.generators_t.p.wind.max() == 20 and not network.generators_t.mu_upper.empty
    assert "optimal" in log.read_text() and "presolve" not in log.read_text()

import ccx
import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

PARTS = ("ineqlin", "eqlin", "lower", "upper")


def problem(seed):
    """Continuous random data, so an optimum and its marginals are unique."""
    rng = np.random.default_rng(seed)
    cols, uppers = rng.integers(3, 12), rng.integers(0, 10)
    equations, inside = rng.integers(0, 3), rng.random(cols)
    a_ub, a_eq = rng.normal(size=(uppers, cols)), rng.normal(size=(equations, cols))
    kinds = [(0, None), (None, 2), (-1, 3), (None, None), (0, 1)]
    return {
        "c": rng.normal(size=cols),
        "A_ub": (sp.csr_array(a_ub) if seed % 2 else a_ub) if uppers else None,
        "b_ub": a_ub @ inside + rng.normal(0.3, 1, uppers) if uppers else None,
        "A_eq": a_eq.tolist() if equations else None,
        "b_eq": a_eq @ inside if equations else None,
        "bounds": [kinds[k] for k in rng.integers(0, 5, cols)] if seed % 3 else kinds[seed % 5],
    }


def test_it_agrees_with_scipy():
    statuses = set()
    for seed in range(400):
        method = ["highs", "highs-ds", "highs-ipm"][seed % 3]
        ours = ccx.linprog(**problem(seed), method=method)
        theirs = scipy.optimize.linprog(**problem(seed), options={"presolve": False})
        assert (ours.status, ours.success) == (theirs.status, theirs.success), seed
        statuses.add(ours.status)
        if not ours.success:
            assert ours.x is None and ours.ineqlin.marginals is None
            continue
        for field in ("fun", "x", "slack", "con"):
            np.testing.assert_allclose(ours[field], theirs[field], rtol=1e-6, atol=1e-7, err_msg=f"{seed} {field}")
        for part, field in [(part, field) for part in PARTS for field in ("residual", "marginals")]:
            np.testing.assert_allclose(ours[part][field], theirs[part][field], rtol=1e-6, atol=1e-7, err_msg=f"{seed}")
    assert statuses == {0, 2, 3}


def test_scipys_options_and_argument_forms():
    assert ccx.linprog([1, 1], A_ub=[[-1, -1]], b_ub=-1, bounds=None, options={"time_limit": 0}).status == 1
    assert ccx.linprog([[-1, -2]], bounds=scipy.optimize.Bounds(0, [1, 2]), x0=[0, 0]).fun == -5
    with pytest.warns(scipy.optimize.OptimizeWarning, match="mip_rel_gap"):
        assert ccx.linprog([1], options={"mip_rel_gap": 0.1, "presolve": False, "maxiter": 1000}).success
    with pytest.raises(ValueError, match="integrality"):
        ccx.linprog([1], integrality=1)
    with pytest.raises(ValueError, match="A_ub"):
        ccx.linprog([1], A_ub=[[1, 2]], b_ub=[1])


@pytest.mark.parametrize("method", ["highs", "highs-ds", "highs-ipm", "revised simplex"])
def test_maxiter_stops_every_method(method):
    rng = np.random.default_rng(0)
    result = ccx.linprog(-rng.random(40), rng.random((30, 40)), np.ones(30), method=method, options={"maxiter": 2})
    assert (result.status, result.nit) == (1, 2)


def test_scipys_ways_with_odd_input():
    assert ccx.linprog([1], bounds=(np.inf, None)).status == 2
    with pytest.warns(scipy.optimize.OptimizeWarning, match="time_limit"):
        assert ccx.linprog([1], options={"time_limit": -1}).mip_gap == 0
    with pytest.raises(TypeError, match="b_ub"):
        ccx.linprog([1], A_ub=[[1]], b_ub=["many"])


@pytest.mark.parametrize("rows", [{"A_ub": [[1]], "b_ub": [-1e30]}, {"A_eq": [[1]], "b_eq": [1e30]}])
def test_a_right_hand_side_that_nothing_meets_is_infeasible(rows):
    assert ccx.linprog([1], **rows).status == 2

import copy
import pickle
import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import ccx
import numpy as np
import pytest

SAMPLE = Path(__file__).parents[2] / "tests/packed-1/all.pickle"
WAYS = [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]


def awkward():
    model = ccx.Model(
        [0.1, 1 / 3, 5e-324],
        [[1, 1e-7, 0], [0, 3, 1]],
        row_lower=[None, 0.3],
        row_upper=[4, 7],
        col_lower=[-0.0, None, 0],
        maximize=True,
        offset=np.pi,
    )
    model.name = "a name with spaces"
    model.set_col_name(1, "żółw\t1")
    model.set_row_name(0, "twice")
    model.set_row_name(1, "twice")
    return model


def contents(model):
    arrays = [model.cost, *model.col_bounds, *model.row_bounds, model.matrix.toarray()]
    names = [*map(model.col_name, range(3)), *map(model.row_name, range(2))]
    return [array.tobytes() for array in arrays], names, model.name, model.offset, model.maximize


def findings(result):
    arrays = [result.x, result.y, result.z, result.row_activity, *result.basis]
    return [array.tobytes() for array in arrays], result.status, result.objective, result.residuals, result.report


@pytest.mark.parametrize("twin_of", WAYS)
def test_a_copy_is_exact_and_its_own(twin_of):
    model, workspace = awkward(), ccx.Workspace(awkward())
    result = workspace.solve()
    for original in (model, workspace):
        twin = twin_of(original)
        assert contents(twin) == contents(original)
        twin.set_cost(0, 9)
        assert original.cost[0] == 0.1
    assert twin_of(workspace).solve().report["presolve"] is None
    assert findings(twin_of(result)) == findings(result)
    assert np.array_equal(model.ranging(twin_of(result)).cost_lower, model.ranging(result).cost_lower)
    basis = twin_of(result.basis)
    assert basis.cols.tolist() == result.basis.cols.tolist() and not np.shares_memory(basis.cols, result.basis.cols)

    proof = twin_of(ccx.Model([1], [[1]], row_upper=-1).solve())
    assert proof.status == ccx.Status.INFEASIBLE and proof.dual_ray[0] < 0
    with pytest.raises(ccx.NotAvailableError):
        _ = proof.x


def test_the_first_packed_version_still_loads():
    model, result, basis = pickle.loads(SAMPLE.read_bytes())
    assert contents(model) == contents(awkward())
    assert result.x == pytest.approx(model.solve().x) and result.report["version"] == "0.1.0"
    assert basis.cols.tolist() == result.basis.cols.tolist()


def test_damaged_bytes_give_an_error_or_something_usable():
    rng, refused = random.Random(0), 0
    for original in (awkward(), awkward().solve()):
        packed, blank = original.__getstate__(), type(original).__new__(type(original))
        with pytest.raises(ccx.ParseError, match="version is 2"):
            blank.__setstate__(packed[: packed[0] + 1] + b"\2" + packed[packed[0] + 2 :])
        with pytest.raises(ccx.ParseError):
            blank.__setstate__(packed[:-1])
        for _ in range(2000):
            damaged = bytearray(packed)
            damaged[rng.randrange(min(len(packed), 250))] = rng.randrange(256)
            try:
                blank.__setstate__(bytes(damaged))
                assert blank.__getstate__()
            except (ccx.ParseError, ccx.InvalidArgumentError):
                refused += 1
    assert refused > 400


def test_assigning_into_a_copy_that_nobody_holds_is_refused():
    model = awkward()
    with pytest.raises(ValueError, match="set_cost"):
        model.cost[0] = 5
    with pytest.raises(ValueError, match="set_row_bounds"):
        model.row_bounds[1][0] += 5
    cost, bounds = model.cost, model.col_bounds
    cost[0] = bounds[1][0] = cost[1:][0] = 5
    assert model.cost[0] == 0.1 and type(2 * cost) is np.ndarray
    model.cost, model.col_bounds = cost, bounds
    model.cost *= 2
    assert model.cost[:2].tolist() == [10, 10] and model.col_bounds[1][0] == 5


@pytest.mark.parametrize("pool", [ProcessPoolExecutor, ThreadPoolExecutor])
def test_any_executor_solves_a_batch(pool, capsys):
    models = [ccx.Model([1], [[1]], row_lower=at, col_upper=4) for at in range(6)]
    with pool(2) as executor:
        results = ccx.solve_many(models, executor=executor, show_progress=True)
        assert [result.objective for result in results[:5]] == [0, 1, 2, 3, 4]
        assert results[5].status == ccx.Status.INFEASIBLE and results[0].report["threads"]["allowed"] == 1
        assert capsys.readouterr().err.endswith("6 of 6 models\n")
        assert isinstance(ccx.solve_many(models, executor=executor, memory_limit=1e-6)[0], ccx.OutOfMemoryError)
        with pytest.raises(ccx.InvalidOptionError):
            ccx.solve_many(models, executor=executor, speed="high")
    assert capsys.readouterr().err == ""

"""HiGHS, Clp, Gurobi and CPLEX read the files that ccx writes to the same optimum, and ccx reads Gurobi's."""

import re
import shutil
import subprocess

import ccx
import highspy
import numpy as np
import pytest

AWKWARD = [
    *["x", "x", "e", "E", "e1", "E9x", "ee", "e.", ",a", "a,b", "(a)", "a|b", "%41", "obj", "RHS", "BND", "RNG"],
    *["'MARKER'", "free", "inf", "nan", "st", "bounds", "end", "max", "-x", "+", "1", "1e5", "a-b", "a:b", "a b"],
    *["größe", "$a", "*", "\\", "Constant", "%_constant", "x" * 300, "ä" * 100, "y z" * 400],
]


def by_highs(path, _maximize):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(path) != highspy.HighsStatus.kError
    highs.run()
    return highs.getObjectiveValue()


def by_clp(path, maximize):
    if not shutil.which("clp"):
        pytest.skip("clp is not installed")
    sense = ["-maximize"] if maximize and path.endswith(".mps") else []  # it ignores OBJSENSE
    log = subprocess.run(["clp", path, *sense, "-solve"], capture_output=True, text=True, errors="replace").stdout
    return float(re.search(r"Optimal objective (\S+)", log)[1])


@pytest.fixture(scope="module")
def gurobi():
    gurobipy = pytest.importorskip("gurobipy")
    try:
        return gurobipy, gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        pytest.skip(f"the licence that comes with gurobipy does not hold: {error}")


def by_cplex(path, _maximize):
    solver = pytest.importorskip("cplex").Cplex()
    for silence in (solver.set_log_stream, solver.set_results_stream, solver.set_warning_stream):
        silence(None)
    solver.read(path)
    solver.solve()
    return solver.solution.get_objective_value()


def bounds_around(rng, centre):
    widths = np.array([[0, 0], [0, np.inf], [np.inf, 0], [0, 2], [3, 0], [1, 1], [np.inf, np.inf]])
    below, above = widths[rng.integers(0, len(widths), len(centre))].T
    return centre - below, centre + above


def models_with_an_optimum(count):
    rng = np.random.default_rng(0)
    while count:
        rows, cols = rng.integers(0, 6), rng.integers(1, 7)
        matrix = rng.integers(-4, 5, (rows, cols)) * (rng.random((rows, cols)) < 0.6) / 2
        x = rng.integers(-3, 4, cols)
        (col_lower, col_upper), (row_lower, row_upper) = bounds_around(rng, x), bounds_around(rng, matrix @ x)
        bounds = {"col_lower": col_lower, "col_upper": col_upper, "row_lower": row_lower, "row_upper": row_upper}
        model = ccx.Model(rng.integers(-3, 4, cols), matrix, maximize=rng.random() < 0.5, **bounds)
        model.offset = float(rng.integers(-2, 3))
        model.name = AWKWARD[rng.integers(len(AWKWARD))]
        for setter, size in [(model.set_col_name, cols), (model.set_row_name, rows)]:
            for at in range(size):
                setter(at, AWKWARD[rng.integers(len(AWKWARD))])
        result = model.solve()
        if result.status == ccx.Status.OPTIMAL:
            count -= 1
            yield model, result.objective


def assert_reads_alike(solve, path):
    for model, objective in models_with_an_optimum(150):
        model.write(path)
        assert solve(str(path), model.maximize) == pytest.approx(objective, abs=1e-6), path.read_text()


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("solve", [by_highs, by_clp, by_cplex])
def test_a_peer_finds_the_same_optimum(solve, ending, tmp_path):
    assert_reads_alike(solve, tmp_path / f"model.{ending}")


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_gurobi_finds_the_same_optimum(gurobi, ending, tmp_path):
    def solve(path, _maximize):
        model = gurobi[0].read(path, gurobi[1])
        model.optimize()
        return model.ObjVal

    assert_reads_alike(solve, tmp_path / f"model.{ending}")


@pytest.mark.parametrize("seed", range(10))
def test_gurobis_basis_of_a_model_with_ranges_is_optimal_here(gurobi, seed, tmp_path):
    rng, size = np.random.default_rng(seed), range(8)
    lines = ["NAME", "ROWS", " N cost", *(f" {rng.choice(list('LGE'))} r{i}" for i in size), "COLUMNS"]
    lines += [f" x{j} {row} {rng.normal()}" for j in size for row in ["cost", *(f"r{i}" for i in size)]]
    lines += ["RHS", "RANGES", *(f" set r{i} {rng.normal()}" for i in size)]
    lines += ["BOUNDS", *(f" {bound} set x{j} {value}" for j in size for bound, value in [("LO", -1), ("UP", 1)])]
    (tmp_path / "model.mps").write_text("\n".join([*lines, "ENDATA", ""]))
    theirs = gurobi[0].read(str(tmp_path / "model.mps"), gurobi[1])
    theirs.optimize()
    theirs.write(str(tmp_path / "model.bas"))
    ours = ccx.Model.read(tmp_path / "model.mps")
    read, own = ours.read_basis(tmp_path / "model.bas"), ours.solve().basis
    assert (list(read.cols), list(read.rows)) == (list(own.cols), list(own.rows))


@pytest.mark.parametrize(
    "name", ["a-b", "a+b", "-v", "v-", "3v", "a*b", "a>=b", "a->b", "[v]", "2024-01-01", "/p", ",q"]
)
def test_gurobis_names_are_read_whole(gurobi, name, tmp_path):
    theirs = gurobi[0].Model(env=gurobi[1])
    first, second = theirs.addVar(name=name, lb=-1, ub=4), theirs.addVar(name="y")
    theirs.addConstr(first - 2 * second >= 1, name=name)
    theirs.setObjective(second - 2 * first + 3)
    theirs.write(str(tmp_path / "model.lp"))
    ours = ccx.Model.read(tmp_path / "model.lp")
    assert (ours.col_name(0), ours.row_name(0), ours.warnings, ours.solve().objective) == (name, name, [], -5)

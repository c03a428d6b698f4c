"""Times loops in Pyomo and COBRApy, end to end, with ccx and with the tool's default solver: HiGHS and GLPK.

Each loop follows a first solve, which is not timed. The two solvers take turns, and must agree.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from typing import Any

import ccx.optlang
import ccx.pyomo  # noqa: F401
import cobra
import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from timing import head

# From a solver's name, the objective of each solve.
Loop = Callable[[str], Iterator[float]]


def lot_sizing(factory: Any, variables: int, solver_name: str) -> Iterator[float]:
    """Products share a plant over 100 periods. Between solves, a hundredth of the demands move."""
    rng, model = np.random.default_rng(0), pyo.ConcreteModel()
    products, periods = range(variables // 200), range(100)
    model.demand = pyo.Param(products, periods, mutable=True, initialize=lambda *_: rng.uniform(1, 9))
    model.made, model.stock = (pyo.Var(products, periods, bounds=(0, 30)) for _ in range(2))

    def balance(model: Any, product: int, period: int) -> Any:
        before = model.stock[product, period - 1] if period else 0
        return before + model.made[product, period] - model.stock[product, period] == model.demand[product, period]

    model.balance = pyo.Constraint(products, periods, rule=balance)
    model.plant = pyo.Constraint(periods, rule=lambda _, period: sum(model.made[:, period]) <= 8 * len(products))
    model.cost = pyo.Objective(expr=sum(rng.uniform(1, 3) * model.made[at] + model.stock[at] for at in model.made))
    solver, demands = factory(solver_name), list(model.demand.values())
    for _ in range(6):
        results = solver.solve(model)
        yield results.incumbent_objective if factory is SolverFactory else results.problem.upper_bound
        for at in rng.choice(len(demands), len(demands) // 100):
            demands[at].value = rng.uniform(1, 9)


def e_coli(solver_name: str) -> Any:
    model = cobra.io.read_sbml_model(str(files("cobra") / "data" / "iJO1366.xml.gz"))
    model.solver = solver_name
    return model


def gene_deletions(solver_name: str) -> Iterator[float]:
    model = e_coli(solver_name)
    yield model.slim_optimize()
    for first in range(0, len(model.genes), 200):
        growth = cobra.flux_analysis.single_gene_deletion(model, model.genes[first : first + 200], processes=1).growth
        yield growth.sum()


def one_coefficient(solver_name: str) -> Iterator[float]:
    """Each time, another reaction takes or gives a little more ATP."""
    model = e_coli(solver_name)
    yield model.slim_optimize()
    atp = model.metabolites.atp_c
    for reaction in sorted(atp.reactions, key=lambda reaction: reaction.id)[:200]:
        reaction.add_metabolites({atp: -0.01})
        yield model.slim_optimize()


def row(name: str, loop: Loop, default: str) -> str:
    runs, seconds = [loop("ccx"), loop(default)], [0.0, 0.0]
    values: list[Any] = [next(run) for run in runs]
    while values[0] is not None:
        if not math.isclose(*values, rel_tol=1e-6, abs_tol=1e-6):
            raise SystemExit(f"{name}: ccx has {values[0]}, and {default} {values[1]}")
        for at, run in enumerate(runs):
            began = time.perf_counter()
            values[at] = next(run, None)
            seconds[at] += time.perf_counter() - began
    return f"| {name} | {seconds[0]:.2f} | {seconds[1]:.2f} | {seconds[1] / seconds[0]:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=100_000, help="of the Pyomo model")
    parser.add_argument("--only", default="", help="the loops with this in their names")
    arguments = parser.parse_args()
    loops: list[tuple[str, Loop, str]] = [
        ("Pyomo, 5 re-solves", partial(lot_sizing, pyo.SolverFactory, arguments.variables), "highs"),
        ("the same in pyomo.contrib.solver", partial(lot_sizing, SolverFactory, arguments.variables), "highs"),
        ("COBRApy, 1,367 gene deletions", gene_deletions, "glpk"),
        ("COBRApy, 200 changes of one coefficient", one_coefficient, "glpk"),
    ]
    print(head("loop", "ccx", "default", "ratio"))
    for name, loop, default in loops:
        if arguments.only in name:
            print(row(name, loop, default), flush=True)


if __name__ == "__main__":
    main()

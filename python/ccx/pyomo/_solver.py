"""The solver for `pyomo.environ` and `pyomo.kernel`."""

import logging
import math
import warnings
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.label import NumericLabeler
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.suffix import import_suffix_generator
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from .._abi import InvalidArgumentError, Path
from .._adapter import has_solution, version_numbers
from .._control import OptionValue
from .._model import Model
from .._result import Result, SolveWarning, Status
from ._program import Layout, Program, constraints_of, objective_of, refuse_other_components

_ENDINGS = {
    Status.OPTIMAL: (SolverStatus.ok, TerminationCondition.optimal),
    Status.APPROXIMATE: (SolverStatus.ok, TerminationCondition.other),
    Status.INFEASIBLE: (SolverStatus.warning, TerminationCondition.infeasible),
    Status.UNBOUNDED: (SolverStatus.warning, TerminationCondition.unbounded),
    Status.TIME_LIMIT: (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    Status.ITERATION_LIMIT: (SolverStatus.aborted, TerminationCondition.maxIterations),
    Status.INTERRUPTED: (SolverStatus.aborted, TerminationCondition.userInterrupt),
    Status.CUTOFF: (SolverStatus.aborted, TerminationCondition.minFunctionValue),
    Status.NUMERICAL_FAILURE: (SolverStatus.error, TerminationCondition.solverFailure),
}
# Arguments of other solvers' `solve` that concern their files and programs, of which there are none.
_IGNORED = (
    "symbolic_solver_labels", "keepfiles", "report_timing", "suffixes", "warmstart", "warmstart_file", "solnfile",
    "select", "available", "use_signal_handling", "io_options", "file_determinism", "skip_trivial_constraints",
    "output_fixed_variable_bounds",
)  # fmt: skip
_LOG = logging.getLogger("pyomo.solvers")


def _load(block: Any, layout: Layout, result: Result, has_point: bool) -> None:
    """Sets the variables, and the suffixes that the model imports. Or else clears them."""
    StaleFlagManager.mark_all_as_stale()
    values = result.x.tolist() if has_point else [None] * len(layout.variables)
    for variable, value in zip(layout.variables, values, strict=True):
        variable.set_value(value, skip_validation=True)
    StaleFlagManager.mark_all_as_stale(delayed=True)
    for name, suffix in _imported_suffixes(block):
        suffix.clear()
        if name not in ("dual", "rc", "slack"):
            warnings.warn(
                f"ccx fills the suffixes dual, rc and slack, so {name} stays empty", SolveWarning, stacklevel=3
            )
        elif has_point and name == "slack":
            suffix.update((row, _slack(row)) for row in layout.constraints)
        elif has_point:
            owners, duals = (layout.constraints, result.y) if name == "dual" else (layout.variables, result.z)
            suffix.update(zip(owners, duals.tolist(), strict=True))


def _slack(row: Any) -> float:
    """The nearer bound less the body, as from Gurobi and CPLEX. The variables must have their values."""
    body = pyo.value(row.body)
    return float(min((bound - body for bound in (row.ub, row.lb) if bound is not None), key=abs, default=math.inf))


def _attach(results: Any, layout: Layout, result: Result) -> None:
    """For a later `model.solutions.load_from(results)`, or a kernel block's `load_solution`."""
    solution, symbols = Solution(), SymbolMap(NumericLabeler("x"))
    solution.status = SolutionStatus.optimal if result.status == Status.OPTIMAL else SolutionStatus.other
    for variable, value, dual in zip(layout.variables, result.x.tolist(), result.z.tolist(), strict=True):
        solution.variable[symbols.getSymbol(variable)] = {"Value": value, "Rc": dual}
    for constraint, dual in zip(layout.constraints, result.y.tolist(), strict=True):
        solution.constraint[symbols.getSymbol(constraint)] = {"Dual": dual}
    results.solution.insert(solution)
    results.solution(0).symbol_map, results._smap, results._smap_id = symbols, symbols, None


def _imported_suffixes(block: Any) -> list[tuple[str, Any]]:
    if isinstance(block, IBlock):
        return [(suffix.storage_key, suffix) for suffix in import_suffix_generator(block, descend_into=False)]
    return list(active_import_suffix_generator(block))


@pyo.SolverFactory.register("ccx", doc="The ccx linear-programming solver")
class CCX(OptSolver):
    """`options` are ccx's. A solver that is used again starts from its last basis.

    Values and duals are loaded if the solve ends with an optimum, and otherwise cleared, with a warning.
    `solver.result` is the `ccx.Result`, with any ray or the best point at a limit.
    """

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"type": "ccx", **keywords})
        self._capabilities.linear = True
        self._program = Program()
        self.result: Result | None = None

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return version_numbers()

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        load_solutions: bool = True,
        options: Mapping[str, OptionValue] | None = None,
        options_string: str = "",
        logfile: Path | None = None,
        **others: object,
    ) -> Any:
        if unknown := sorted(others.keys() - _IGNORED):
            raise InvalidArgumentError(f"solve takes no {unknown[0]}; ccx's options go in `options`")
        self.result, program = None, self._program
        refuse_other_components(model)
        loaded = program.load(objective_of(model), constraints_of(model))
        settings = {"time_limit": timelimit, **self.options, **(options or {})}
        settings.update(self._options_string_to_dict(options_string))
        self.result = result = program.resolver.solve(settings, verbose=tee, log_path=logfile)

        results, has_point = _results_of(loaded, result), has_solution(result.status)
        if load_solutions:
            _load(model, program.layout, result, has_point)
            if not has_point:
                _LOG.warning("ccx ended with %s, so the variables have no values", result.report["status"])
        elif has_point:
            _attach(results, program.layout, result)
        return results


def _results_of(model: Model, result: Result) -> Any:
    results = SolverResults()
    solver, problem = results.solver, results.problem
    solver.name, solver.wallclock_time = "ccx", result.report["seconds"]
    solver.status, solver.termination_condition = _ENDINGS[result.status]
    solver.termination_message = result.report["message"] or result.report["status"]
    problem.sense = pyo.maximize if model.maximize else pyo.minimize
    problem.number_of_constraints, problem.number_of_variables = model.num_rows, model.num_cols
    problem.number_of_nonzeros = model.num_nonzeros
    if result.status == Status.OPTIMAL:
        problem.lower_bound = problem.upper_bound = result.objective
    return results

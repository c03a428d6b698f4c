"""Pyomo's way to ccx: after `import ccx.pyomo`, `SolverFactory("ccx")`."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.label import NumericLabeler
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.suffix import import_suffix_generator
from pyomo.core.staleflag import StaleFlagManager
from pyomo.network import Port
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn import generate_standard_repn
from pyomo.repn.util import categorize_valid_components

from ._abi import InvalidArgumentError, Path, version
from ._adapter import Resolver, matrix_of, refusal
from ._control import OptionValue
from ._model import Model
from ._result import Result, Status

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
# The components that a linear program accounts for, or that say nothing of their own. Any other is refused.
_UNDERSTOOD = {
    pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.Param, pyo.Expression, pyo.ExternalFunction, pyo.Set,
    pyo.RangeSet, pyo.Suffix, Port,
}  # fmt: skip
# Arguments of other solvers' `solve` that concern their files and programs, of which there are none.
_IGNORED = (
    "symbolic_solver_labels", "keepfiles", "report_timing", "suffixes", "warmstart", "warmstart_file", "solnfile",
    "select", "available", "use_signal_handling", "io_options", "file_determinism", "skip_trivial_constraints",
    "output_fixed_variable_bounds",
)  # fmt: skip
_LOG = logging.getLogger("pyomo.solvers")


class _Program:
    """A Pyomo model's active part as a linear program. Fixed variables are constants."""

    def __init__(self, block: Any) -> None:
        _refuse_other_components(block)
        objectives = list(block.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InvalidArgumentError(f"the model has {len(objectives)} active objectives, and ccx takes one")
        self.variables: list[Any] = []
        self._col_of: dict[int, int] = {}
        self.constraints = list(block.component_data_objects(pyo.Constraint, active=True))
        costs, offset = self._linear(objectives[0], objectives[0].expr) if objectives else ([], 0.0)
        rows = [self._linear(constraint, constraint.body) for constraint in self.constraints]
        if _may_have_other_variables(block, self._col_of):
            self._take_in([*(goal.expr for goal in objectives), *(row.body for row in self.constraints)])

        def side(name: str, missing: float) -> Any:
            bounds = (getattr(constraint, name) for constraint in self.constraints)
            return np.array([missing if bound is None else bound for bound in bounds]) - [row[1] for row in rows]

        self.model = Model(
            matrix_of([costs], len(self.variables)).toarray()[0],
            matrix_of((terms for terms, _ in rows), len(self.variables)),
            row_lower=side("lb", -np.inf),
            row_upper=side("ub", np.inf),
            col_lower=[variable.lb for variable in self.variables],
            col_upper=[variable.ub for variable in self.variables],
            maximize=bool(objectives) and objectives[0].sense == pyo.maximize,
            offset=offset,
        )

    def _linear(self, owner: Any, expression: Any) -> tuple[list[tuple[int, float]], float]:
        """The terms and the constant."""
        parts = generate_standard_repn(expression, quadratic=False)
        if not parts.is_linear():
            raise InvalidArgumentError(refusal(f"{owner.name} is not linear"))
        return list(zip(map(self._col, parts.linear_vars), parts.linear_coefs, strict=True)), float(parts.constant)

    def _take_in(self, expressions: Iterable[Any]) -> None:
        """A variable whose coefficients are all zero just now still has bounds, and needs a value within them."""
        for expression in expressions:
            for variable in identify_variables(expression, include_fixed=False):
                self._col(variable)

    def _col(self, variable: Any) -> int:
        col = self._col_of.setdefault(id(variable), len(self.variables))
        if col == len(self.variables):
            if not variable.is_continuous():
                raise InvalidArgumentError(refusal(f"{variable.name} is an integer variable"))
            self.variables.append(variable)
        return col

    def load(self, block: Any, result: Result, has_point: bool) -> None:
        """Sets the variables, and the suffixes `dual` and `rc` if the model imports them. Or else clears them."""
        StaleFlagManager.mark_all_as_stale()
        values = result.x.tolist() if has_point else [None] * len(self.variables)
        for variable, value in zip(self.variables, values, strict=True):
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)
        for name, suffix in _imported_suffixes(block):
            suffix.clear()
            if has_point and name in ("dual", "rc"):
                owners, duals = (self.constraints, result.y) if name == "dual" else (self.variables, result.z)
                suffix.update(zip(owners, duals.tolist(), strict=True))

    def attach(self, results: Any, result: Result) -> None:
        """For a later `model.solutions.load_from(results)`, or a kernel block's `load_solution`."""
        solution, symbols = Solution(), SymbolMap(NumericLabeler("x"))
        solution.status = SolutionStatus.optimal if result.status == Status.OPTIMAL else SolutionStatus.other
        for variable, value, dual in zip(self.variables, result.x.tolist(), result.z.tolist(), strict=True):
            solution.variable[symbols.getSymbol(variable)] = {"Value": value, "Rc": dual}
        for constraint, dual in zip(self.constraints, result.y.tolist(), strict=True):
            solution.constraint[symbols.getSymbol(constraint)] = {"Dual": dual}
        results.solution.insert(solution)
        results.solution(0).symbol_map, results._smap, results._smap_id = symbols, symbols, None


def _refuse_other_components(block: Any) -> None:
    _, others = categorize_valid_components(block, active=True, valid=_UNDERSTOOD)
    for kind, components in others.items():
        raise InvalidArgumentError(refusal(f"the model has an active {kind.__name__}, {components[0].name}"))
    if isinstance(getattr(block, "sosno", None), pyo.Suffix) and len(block.sosno):
        raise InvalidArgumentError(refusal("the suffix sosno declares special ordered sets"))


def _may_have_other_variables(block: Any, known: Mapping[int, int]) -> bool:
    is_whole_model = (block.parent if isinstance(block, IBlock) else block.parent_block()) is None
    variables = block.component_data_objects(pyo.Var)
    return not is_whole_model or any(id(variable) not in known and not variable.fixed for variable in variables)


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
        self._resolver = Resolver()
        self.result: Result | None = None

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, version().split(".")))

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
        self.result, program = None, _Program(model)
        self._resolver.load(program.model, list(map(id, program.variables)), list(map(id, program.constraints)))
        settings = {"time_limit": timelimit, **self.options, **(options or {})}
        settings.update(self._options_string_to_dict(options_string))
        self.result = result = self._resolver.solve(settings, verbose=tee, log_path=logfile)

        results, has_point = _results_of(program.model, result), result.status in (Status.OPTIMAL, Status.APPROXIMATE)
        if load_solutions:
            program.load(model, result, has_point)
            if not has_point:
                _LOG.warning("ccx ended with %s, so the variables have no values", result.report["status"])
        elif has_point:
            program.attach(results, result)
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

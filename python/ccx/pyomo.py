"""Pyomo's way to ccx: after `import ccx.pyomo`, `SolverFactory("ccx")`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.label import NumericLabeler
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn import generate_standard_repn

from ._abi import InvalidArgumentError, version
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
# Components that say something about the feasible set, and that a linear program has no place for.
_NOT_LINEAR = ("SOSConstraint", "LogicalConstraint", "Disjunction", "Disjunct", "Complementarity")
# Arguments of `solve` that concern files, of which there are none.
_IGNORED = ("symbolic_solver_labels", "keepfiles", "report_timing", "suffixes", "warmstart")


class _Program:
    """A Pyomo model's active part as a linear program. Fixed variables are constants."""

    def __init__(self, block: Any) -> None:
        for kind in block.collect_ctypes(active=True):
            if kind.__name__ in _NOT_LINEAR:
                raise InvalidArgumentError(refusal(f"the model has an active {kind.__name__}"))
        objectives = list(block.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InvalidArgumentError(f"the model has {len(objectives)} active objectives, and ccx takes one")
        self.variables: list[Any] = []
        self._col_of: dict[int, int] = {}
        self.constraints = list(block.component_data_objects(pyo.Constraint, active=True))
        costs, offset = self._linear(objectives[0], objectives[0].expr) if objectives else ([], 0.0)
        rows = [self._linear(constraint, constraint.body) for constraint in self.constraints]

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

    def _col(self, variable: Any) -> int:
        col = self._col_of.setdefault(id(variable), len(self.variables))
        if col == len(self.variables):
            if not variable.is_continuous():
                raise InvalidArgumentError(refusal(f"{variable.name} is an integer variable"))
            self.variables.append(variable)
        return col

    def load(self, block: Any, result: Result, has_point: bool) -> None:
        """Sets the variables, and the suffixes `dual` and `rc` if the model imports them."""
        if has_point:
            StaleFlagManager.mark_all_as_stale()
            for variable, value in zip(self.variables, result.x.tolist(), strict=True):
                variable.set_value(value, skip_validation=True)
            StaleFlagManager.mark_all_as_stale(delayed=True)
        for name, owners, vector in [("dual", self.constraints, "y"), ("rc", self.variables, "z")]:
            suffix = block.component(name)
            if isinstance(suffix, pyo.Suffix) and suffix.import_enabled():
                suffix.clear_all_values()
                suffix.update(zip(owners, getattr(result, vector).tolist(), strict=True) if has_point else ())

    def attach(self, results: Any, result: Result) -> None:
        """For a later `model.solutions.load_from(results)`."""
        solution, symbols = Solution(), SymbolMap(NumericLabeler("x"))
        solution.status = SolutionStatus.optimal if result.status == Status.OPTIMAL else SolutionStatus.other
        for variable, value, dual in zip(self.variables, result.x.tolist(), result.z.tolist(), strict=True):
            solution.variable[symbols.getSymbol(variable)] = {"Value": value, "Rc": dual}
        for constraint, dual in zip(self.constraints, result.y.tolist(), strict=True):
            solution.constraint[symbols.getSymbol(constraint)] = {"Dual": dual}
        results.solution.insert(solution)
        results._smap, results._smap_id = symbols, None


@pyo.SolverFactory.register("ccx", doc="The ccx linear-programming solver")
class CCX(OptSolver):
    """`options` are ccx's. A solver that is used again starts from its last basis.

    Values and duals are loaded if the solve ends with an optimum. `solver.result` is the `ccx.Result`, with any ray
    or the best point at a limit.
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
        **others: object,
    ) -> Any:
        if unknown := sorted(others.keys() - _IGNORED):
            raise InvalidArgumentError(f"solve takes no {unknown[0]}; ccx's options go in `options`")
        program = _Program(model)
        self._resolver.load(program.model, list(map(id, program.variables)), list(map(id, program.constraints)))
        settings = {"time_limit": timelimit, **self.options, **(options or {})}
        self.result = result = self._resolver.solve(settings, verbose=tee)

        results, has_point = _results_of(program.model, result), result.status in (Status.OPTIMAL, Status.APPROXIMATE)
        if load_solutions:
            program.load(model, result, has_point)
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

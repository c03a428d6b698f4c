"""The solver for `pyomo.contrib.solver`."""

import datetime
import io
import time
from collections.abc import Mapping, Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, PersistentSolverBase
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core.staleflag import StaleFlagManager

from .._abi import InvalidArgumentError
from .._adapter import version_numbers
from .._result import Result, Status
from ._program import Layout, Program, constraints_of, objective_of, refuse_other_components

_CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.APPROXIMATE: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Status.INTERRUPTED: TerminationCondition.interrupted,
    Status.CUTOFF: TerminationCondition.objectiveLimit,
    Status.NUMERICAL_FAILURE: TerminationCondition.error,
}
_SOLUTIONS = {Status.OPTIMAL: SolutionStatus.optimal, Status.APPROXIMATE: SolutionStatus.feasible}


class _Loader(SolutionLoader):
    """It stays valid through later solves."""

    def __init__(self, model: Any, layout: Layout, result: Result) -> None:
        self._pyomo_model, self._layout, self._result = model, layout, result

    def get_number_of_solutions(self) -> int:
        return int(self._result.status in _SOLUTIONS)

    def _vector(self, name: str, error: type[Exception]) -> list[float]:
        if not self.get_number_of_solutions():
            raise error()
        return list(getattr(self._result, name).tolist())

    def _by_variable(self, values: list[float], wanted: Sequence[Any] | None, if_fixed: Any) -> Any:
        if wanted is None:
            return ComponentMap(zip(self._layout.variables, values, strict=True))
        col_of = self._layout.col_of
        return ComponentMap(
            (one, if_fixed(one) if one.fixed and id(one) not in col_of else values[col_of[id(one)]]) for one in wanted
        )

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._by_variable(self._vector("x", util.NoSolutionError), vars_to_load, lambda fixed: fixed.value)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._by_variable(self._vector("z", util.NoReducedCostsError), vars_to_load, lambda _: 0.0)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Mapping[Any, float]:
        duals, row_of = self._vector("y", util.NoDualsError), self._layout.row_of
        wanted = self._layout.constraints if cons_to_load is None else cons_to_load
        return {row: duals[row_of[id(row)]] for row in wanted}


@SolverFactory.register("ccx", legacy_name="ccx_persistent", doc="The ccx linear-programming solver")
class CCXPersistent(PersistentSolverBase):
    """`solver_options` are ccx's, and `results.extra_info.result` is the `ccx.Result`, with any ray.

    `auto_updates` can leave the choice of the constraints and the objective to the methods here. Their expressions, and
    all bounds and parameters, are read as they are at each solve.
    """

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._model: Any = None
        self._objective: Any = None
        self._constraints: dict[Any, None] = {}
        self._program = Program()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return version_numbers()

    def set_instance(self, model: Any) -> None:
        self._model, self._objective, self._constraints, self._program = model, None, {}, Program()
        self.add_block(model)

    def set_objective(self, obj: Any) -> None:
        self._objective = obj

    def add_constraints(self, cons: list[Any]) -> None:
        self._constraints.update(dict.fromkeys(cons))

    def remove_constraints(self, cons: list[Any]) -> None:
        for stranger in (row for row in cons if row not in self._constraints):
            raise InvalidArgumentError(f"{stranger.name} cannot be removed, as it was not added")
        for row in cons:
            self._constraints.pop(row, None)

    def add_block(self, block: Any) -> None:
        refuse_other_components(block)
        self.add_constraints(constraints_of(block))
        if (objective := objective_of(block)) is not None:
            self._objective = objective

    def remove_block(self, block: Any) -> None:
        self.remove_constraints(constraints_of(block))

    def update_variables(self, variables: list[Any]) -> None:
        """Each solve does."""

    def update_parameters(self) -> None:
        """Each solve does."""

    def _follow(self, model: Any, updates: Any) -> None:
        if model is not self._model:
            self.set_instance(model)
            return
        if updates.check_for_new_or_removed_constraints:
            refuse_other_components(model)
            self._constraints = dict.fromkeys(constraints_of(model))
        if updates.check_for_new_objective:
            self._objective = objective_of(model)

    def solve(self, model: Any, **keywords: Any) -> Any:
        results, began = Results(), time.perf_counter()
        results.timing_info.start_timestamp = datetime.datetime.now(datetime.timezone.utc)
        config = results.solver_config = self.config(value=keywords, preserve_implicit=True)
        timer = results.timing_info.timer = config.timer or HierarchicalTimer()
        StaleFlagManager.mark_all_as_stale()
        timer.start("update")
        self._follow(model, config.auto_updates)
        self._program.load(self._objective, list(self._constraints))
        timer.stop("update")
        options = {"time_limit": config.time_limit, "threads": config.threads, **config.solver_options.value()}
        log = io.StringIO()
        timer.start("optimize")
        result = self._program.resolver.solve(options, streams=[log, *config.tee])
        timer.stop("optimize")
        results.solver_log = log.getvalue()
        self._describe(results, result)
        if config.raise_exception_on_nonoptimal_result and result.status not in _SOLUTIONS:
            raise util.NoOptimalSolutionError()
        if config.load_solutions:
            if result.status not in _SOLUTIONS:
                raise util.NoFeasibleSolutionError()
            results.solution_loader.load_solution()
        results.timing_info.wall_time = time.perf_counter() - began
        return results

    def _describe(self, results: Any, result: Result) -> None:
        results.solver_name, results.solver_version, results.extra_info.result = self.name, self.version(), result
        results.termination_condition = _CONDITIONS[result.status]
        results.solution_status = _SOLUTIONS.get(result.status, SolutionStatus.noSolution)
        results.solution_loader = _Loader(self._model, self._program.layout, result)
        if self._objective is not None and result.status in _SOLUTIONS:
            results.incumbent_objective = result.objective
            results.objective_bound = result.objective if result.status == Status.OPTIMAL else None

"""linopy's and PyPSA's way to ccx: `ccx.linopy.solve(model)`."""

from typing import Any
from weakref import WeakKeyDictionary

import linopy
import numpy as np
from linopy import constants

from ._abi import Floats, InvalidArgumentError
from ._adapter import Resolver, refusal
from ._control import OptionValue
from ._model import Model
from ._result import Status

# linopy takes a time limit for a success, and PyPSA would then use the point. It need not be feasible.
_ENDINGS = {
    Status.OPTIMAL: ("ok", "optimal"),
    Status.APPROXIMATE: ("ok", "imprecise"),
    Status.INFEASIBLE: ("warning", "infeasible"),
    Status.UNBOUNDED: ("warning", "unbounded"),
    Status.TIME_LIMIT: ("aborted", "time_limit"),
    Status.ITERATION_LIMIT: ("aborted", "iteration_limit"),
    Status.CUTOFF: ("aborted", "terminated_by_limit"),
    Status.INTERRUPTED: ("aborted", "user_interrupt"),
    Status.NUMERICAL_FAILURE: ("error", "internal_solver_error"),
}
_RESOLVERS: WeakKeyDictionary[Any, Resolver] = WeakKeyDictionary()


def solve(model: Any, **options: OptionValue) -> tuple[str, str]:
    """Solves a `linopy.Model` in place, as its own `solve` does, and returns the status and the termination condition.

    Keywords are ccx's options, and a model that is solved again starts from its last basis. For a `pypsa.Network`,
    this solves the model that `network.optimize.create_model()` made, and writes the results to the network.
    """
    if isinstance(model, linopy.Model):
        return _solve_model(model, options)
    status, condition = _solve_model(model.model, options)
    if status == "ok":
        model.optimize.assign_solution()
        model.optimize.assign_duals()
        model.optimize.post_processing()
    return status, condition


def _solve_model(model: Any, options: dict[str, OptionValue]) -> tuple[str, str]:
    _refuse_all_but_linear(model)
    model.constraints.sanitize_infinities()
    arrays = model.matrices
    program = Model(
        arrays.c,
        arrays.A,
        row_lower=np.where(arrays.sense == "<", -np.inf, arrays.b),
        row_upper=np.where(arrays.sense == ">", np.inf, arrays.b),
        col_lower=arrays.lb,
        col_upper=arrays.ub,
        maximize=model.objective.sense == "max",
    )
    resolver = _RESOLVERS.setdefault(model, Resolver())
    resolver.load(program, arrays.vlabels.tolist(), arrays.clabels.tolist())
    result = resolver.solve(options)

    ending, solution = constants.Status.process(*_ENDINGS[result.status]), constants.Solution()
    if ending.is_ok:
        primal = _by_label(result.x, arrays.vlabels, model.variables)
        solution = constants.Solution(primal, _by_label(result.y, arrays.clabels, model.constraints), result.objective)
    model.reset_solution()
    status, condition = model.assign_result(constants.Result(ending, solution, result, "ccx"))
    return status, condition


def _refuse_all_but_linear(model: Any) -> None:
    for kind in ("binaries", "integers", "semi_continuous", "sos"):
        for name in getattr(model.variables, kind):
            raise InvalidArgumentError(refusal(f"the variable {name} is not continuous"))
    if model.is_quadratic:
        raise InvalidArgumentError(refusal("the objective is quadratic"))


def _by_label(values: Floats, labels: Any, groups: Any) -> Floats:
    """With NaN for the labels that are masked."""
    spread = np.full(max((group.range[1] for _, group in groups.items()), default=0), np.nan)
    spread[labels] = values
    return spread

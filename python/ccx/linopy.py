"""linopy's and PyPSA's way to ccx: `ccx.linopy.solve(model)`, or `solver_name="ccx"` for a model that is adopted.

linopy's list of solvers is closed, so the name belongs to a subclass of its model.
"""

import inspect
import itertools
from collections.abc import Callable, Mapping
from typing import Any
from weakref import WeakKeyDictionary

import linopy
import numpy as np
from linopy import constants

from . import _model
from ._abi import Floats, InvalidArgumentError, Path
from ._adapter import Resolver, refusal
from ._control import OptionValue
from ._diagnosis import Diagnosis, Labelled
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
# Keywords of linopy's `solve` that concern other solvers, their files, or what is refused in any case.
_IGNORED = (
    "solver_name", "io_api", "explicit_coordinate_names", "set_names", "problem_fn", "solution_fn", "keep_files", "env",
    "sanitize_zeros", "sanitize_infinities", "slice_size", "progress", "reformulate_sos",
)  # fmt: skip
_RESOLVERS: WeakKeyDictionary[Any, Resolver] = WeakKeyDictionary()


class Model(linopy.Model):
    """A `linopy.Model` that knows ccx."""

    __slots__ = ()

    def solve(self, solver_name: str | None = None, *arguments: Any, **keywords: Any) -> Any:
        if solver_name != "ccx":
            _RESOLVERS.pop(self, None)
            return super().solve(solver_name, *arguments, **keywords)
        return _solve_model(self, **inspect.signature(super().solve).bind(None, *arguments).arguments, **keywords)

    def copy(self, *arguments: Any, **keywords: Any) -> Any:
        return _adopted(super().copy(*arguments, **keywords))

    def __copy__(self) -> Any:
        return _adopted(super().__copy__())

    def __deepcopy__(self, memo: Any) -> Any:
        return _adopted(super().__deepcopy__(memo))

    def compute_infeasibilities(self) -> Any:
        """After a solve by ccx, the labels of the constraints in an irreducible infeasible subsystem."""
        if self.solver is not None or self not in _RESOLVERS:
            return super().compute_infeasibilities()
        resolver = _RESOLVERS[self]
        return np.array(resolver.rows, int)[np.flatnonzero(resolver.workspace.find_iis().rows)].tolist()


def adopt(model: Any, snapshots: object = None) -> None:
    """Makes a plain `linopy.Model`, or that of a `pypsa.Network`, a `ccx.linopy.Model`.

    As PyPSA's `extra_functionality`, this gives the name "ccx" to each model that an optimisation makes.
    """
    model = model if isinstance(model, linopy.Model) else model.model
    if type(model) is linopy.Model:
        model.__class__ = Model


def _adopted(model: Any) -> Any:
    adopt(model)
    return model


def solve(model: Any, **keywords: Any) -> tuple[str, str]:
    """Solves a `linopy.Model` in place, as its own `solve` does, and returns the status and the termination condition.

    For a `pypsa.Network`, this stands in for `network.optimize.solve_model`. It takes the keywords of either, and any
    other is one of ccx's options. A model that is solved again starts from its last basis. The model is adopted.
    """
    adopt(model)
    return (_solve_model if isinstance(model, linopy.Model) else _solve_network)(model, **keywords)


def _solve_network(
    network: Any,
    *,
    extra_functionality: Callable[[Any, Any], object] | None = None,
    solver_options: Mapping[str, OptionValue] | None = None,
    assign_all_duals: bool = False,
    **keywords: Any,
) -> tuple[str, str]:
    if extra_functionality:
        extra_functionality(network, network.snapshots)
    status, condition = _solve_model(network.model, **{**(solver_options or {}), **keywords})
    if status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(assign_all_duals)
        network.optimize.post_processing()
    return status, condition


def _solve_model(
    model: Any,
    *,
    log_to_console: bool | None = None,
    log_fn: Path | None = None,
    basis_fn: Path | None = None,
    warmstart_fn: Path | None = None,
    remote: object = None,
    mock_solve: bool = False,
    **keywords: OptionValue,
) -> tuple[str, str]:
    if remote is not None or mock_solve:
        raise InvalidArgumentError("`remote` and `mock_solve` are for linopy's own solve, as they run no solver here")
    program, arrays = _program_of(model)
    resolver = _RESOLVERS.setdefault(model, Resolver())
    resolver.load(program, arrays.vlabels.tolist(), arrays.clabels.tolist())
    if warmstart_fn:
        resolver.workspace.basis = program.read_basis(warmstart_fn)
    options = {name: value for name, value in keywords.items() if name not in _IGNORED}
    result = resolver.solve(options, verbose=bool(log_to_console), log_path=log_fn)

    ending, solution = constants.Status.process(*_ENDINGS[result.status]), constants.Solution()
    if ending.is_ok:
        primal = _by_label(result.x, arrays.vlabels, model.variables)
        solution = constants.Solution(primal, _by_label(result.y, arrays.clabels, model.constraints), result.objective)
    # An earlier solver would go on answering for the model that it saw.
    model.solver = None
    model.reset_solution()
    status, condition = model.assign_result(constants.Result(ending, solution, result, "ccx"))
    if basis_fn and result.status == Status.OPTIMAL:
        program.write_basis(result.basis, basis_fn)
    return status, condition


def _program_of(model: Any) -> tuple[_model.Model, Any]:
    """With linopy's arrays, which have the labels."""
    _refuse_all_but_linear(model)
    model.constraints.sanitize_infinities()
    arrays = model.matrices
    program = _model.Model(
        arrays.c,
        arrays.A,
        row_lower=np.where(arrays.sense == "<", -np.inf, arrays.b),
        row_upper=np.where(arrays.sense == ">", np.inf, arrays.b),
        col_lower=arrays.lb,
        col_upper=arrays.ub,
        maximize=model.objective.sense == "max",
    )
    return program, arrays


def _refuse_all_but_linear(model: Any) -> None:
    for name in model.indicator_constraints:
        raise InvalidArgumentError(refusal(f"{name} is an indicator constraint"))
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


def _labelled(model: Any) -> Labelled:
    model = model if isinstance(model, linopy.Model) else model.model
    program, arrays = _program_of(model)
    return Labelled(program, _named(arrays.vlabels, model.variables), _named(arrays.clabels, model.constraints))


def _named(labels: Any, groups: Any) -> list[tuple[int, str]]:
    names: dict[int, str] = {}
    for name, group in groups.items():
        own = group.labels
        places = itertools.product(*(map(str, own.get_index(dimension)) for dimension in own.dims))
        full = (f"{name}[{','.join(place)}]" if place else name for place in places)
        names.update(zip(own.to_numpy().ravel().tolist(), full, strict=True))
    return [(label, names[label]) for label in labels.tolist()]


_diagnosis = Diagnosis(_labelled)
find_iis, find_relaxation = _diagnosis.find_iis, _diagnosis.find_relaxation

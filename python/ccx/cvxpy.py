"""CVXPY's way to ccx: after `import ccx.cvxpy`, `problem.solve(solver="CCX")`."""

from typing import Any

import numpy as np
from cvxpy import Maximize, settings
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

from ._abi import Floats, NotAvailableError
from ._adapter import Resolver, iterations, refusal
from ._control import OptionValue
from ._diagnosis import Diagnosis, Labelled
from ._model import Model
from ._result import Result, Status

_STATUSES = {
    Status.OPTIMAL: settings.OPTIMAL,
    Status.APPROXIMATE: settings.OPTIMAL_INACCURATE,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
    Status.NUMERICAL_FAILURE: settings.SOLVER_ERROR,
}


def _model_of(data: Any) -> Model:
    rhs = data[settings.B]
    return Model(
        data[settings.C],
        data[settings.A],
        row_lower=np.where(np.arange(len(rhs)) < data[ConicSolver.DIMS].zero, rhs, -np.inf),
        row_upper=rhs,
        col_lower=data.get(settings.LOWER_BOUNDS),
        col_upper=data.get(settings.UPPER_BOUNDS),
        offset=float(data.get(settings.OFFSET, 0)),
    )


class CCX(ConicSolver):
    """Keywords, here or to `solve`, are ccx's options; `method` can only be given here.

    With `warm_start`, CVXPY's default, a problem is solved again from its basis. `solver_stats.extra_stats` is the
    `ccx.Result`, and an infeasible problem has its ray in the constraints' dual values.
    """

    BOUNDED_VARIABLES = True

    def __init__(self, **options: OptionValue) -> None:
        self.options = options

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps a problem's compiled form and its workspace for as long as the solver is equal."""
        return isinstance(other, CCX) and self.options == other.options

    def __hash__(self) -> int:
        return hash(self.name())

    def name(self) -> str:
        return "CCX"

    def import_solver(self) -> None:
        """This module has imported it."""

    def cite(self, data: object) -> str:
        return "@misc{ccx, title = {ccx: a linear-programming solver that returns a verified optimal basis}}"

    def can_solve(self, problem_form: Any) -> bool:
        if problem_form.is_mixed_integer():
            raise SolverError(refusal("this problem has integer variables"))
        if not super().can_solve(problem_form):
            raise SolverError(refusal("this problem has quadratic or other nonlinear terms"))
        return True

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: dict[str, Any], solver_cache: Any = None
    ) -> Result:
        model = _model_of(data)
        cache = {} if solver_cache is None else solver_cache
        if not warm_start or self.name() not in cache:
            cache[self.name()] = Resolver()
        resolver: Resolver = cache[self.name()]
        resolver.load(model, range(model.num_cols), range(model.num_rows))
        options = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        return resolver.solve({**self.options, **options}, verbose=verbose)

    def apply(self, problem: Any) -> tuple[Any, Any]:
        data, inverse_data = super().apply(problem)
        return {**data, settings.OFFSET: inverse_data[settings.OFFSET]}, inverse_data

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        def by_constraint(multipliers: Floats) -> Any:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            return get_dual_values(-multipliers, extract_dual_value, constraints)

        status = _STATUSES.get(solution.status, settings.USER_LIMIT)
        facts = {
            settings.SOLVE_TIME: solution.report["seconds"],
            settings.NUM_ITERS: iterations(solution),
            settings.EXTRA_STATS: solution,
        }
        if status in settings.SOLUTION_PRESENT:
            values = {inverse_data[self.VAR_ID]: solution.x}
            return Solution(status, solution.objective, values, by_constraint(solution.y), facts)
        try:
            return failure_solution(status, facts, by_constraint(solution.dual_ray))
        except NotAvailableError:
            return failure_solution(status, facts)


def _labelled(problem: Any) -> Labelled:
    data, _, inverse_data = problem.get_problem_data("CCX")
    model, compiled = _model_of(data), data[settings.PARAM_PROB]
    if isinstance(problem.objective, Maximize):
        model.cost, model.offset, model.maximize = -model.cost, -model.offset, True
    variables = {one.name(): (one, one.name()) for one in problem.variables()}
    constraints = {one.id: (one, one.label or f"constraint{at}") for at, one in enumerate(problem.constraints)}
    cols = sorted(compiled.variables, key=lambda one: compiled.var_id_to_col[one.id])
    rows = inverse_data[-1][ConicSolver.EQ_CONSTR] + inverse_data[-1][ConicSolver.NEQ_CONSTR]
    return Labelled(
        model,
        (entry for one in cols for entry in _entries(one.size, variables.get(one.name()))),
        (entry for one in rows for entry in _entries(one.size, constraints.get(one.id))),
    )


def _entries(size: int, own: tuple[Any, str] | None) -> list[tuple[Any, str]]:
    """Of a compiled variable or constraint that stands for the problem's `own`, or else was added for an atom."""
    if own is None or own[0].size != size:
        return [(None, f"auxiliary[{at}]") for at in range(size)]
    whole, name = own
    indices = (index[::-1] for index in np.ndindex(whole.shape[::-1]))
    return [((whole, index), f"{name}[{','.join(map(str, index))}]" if index else name) for index in indices]


_diagnosis = Diagnosis(_labelled)
find_iis, find_relaxation = _diagnosis.find_iis, _diagnosis.find_relaxation

# It stays out of INSTALLED_SOLVERS, from which CVXPY chooses when no solver is named.
SOLVER_MAP_CONIC["CCX"] = CCX()

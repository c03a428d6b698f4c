"""PuLP's way to ccx: `problem.solve(ccx.pulp.CCX())`."""

from collections.abc import Iterable
from typing import Any

import pulp

from ._adapter import Resolver, matrix_of, refusal
from ._model import Model
from ._result import Status

_STATUSES = {
    Status.OPTIMAL: (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    # "Solution Found", as for PuLP's other solvers when they end with a point and no proof.
    Status.APPROXIMATE: (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),
    Status.INFEASIBLE: (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    Status.UNBOUNDED: (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    Status.NUMERICAL_FAILURE: (pulp.LpStatusUndefined, pulp.LpSolutionNoSolutionFound),
}
_NOT_SOLVED = pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound
# Keywords of PuLP's other solvers that concern branching, or files and programs, of which there are none.
_IGNORED = ("gapRel", "gapAbs", "maxNodes", "cuts", "strong", "warmStart", "keepFiles", "path", "timeMode")


class CCX(pulp.LpSolver):
    """`msg` prints the log, `timeLimit` is in seconds, `logPath` is a file for the log, and other keywords are
    ccx's options. So are the strings in `options`, as "name=value" or "name value".

    Integer variables are refused, unless `mip=False` asks for their relaxation. A solver that is used again starts
    from its last basis. `problem.solverModel` is the `ccx.Result`, with any ray.
    """

    name = "CCX"

    def __init__(self, mip: bool = True, msg: bool = True, timeLimit: float | None = None, **keywords: Any) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **keywords)
        self._resolver = Resolver()

    def available(self) -> bool:
        return True

    def copy(self) -> "CCX":
        return CCX(self.mip, self.msg, self.timeLimit, options=list(self.options), **self.optionsDict)

    def actualSolve(self, lp: Any, **keywords: Any) -> int:
        variables = lp.variables()
        constraints = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
        self._refuse_all_but_linear(lp, variables)
        model = _model_of(lp, variables, constraints)
        self._resolver.load(model, [variable.name for variable in variables], list(map(id, constraints)))
        given = {"time_limit": self.timeLimit, **_parsed(self.options), **self.optionsDict, **keywords}
        log_path = given.pop("logPath", None)
        options = {name: value for name, value in given.items() if name not in _IGNORED}
        result = self._resolver.solve(options, verbose=self.msg, log_path=log_path)

        has_point = result.status != Status.INFEASIBLE
        for col, variable in enumerate(variables):
            variable.varValue, variable.dj = (result.x[col].item(), result.z[col].item()) if has_point else (None, None)
        for row, constraint in enumerate(constraints):
            constraint.pi = result.y[row].item() if has_point else None
            constraint.slack = -constraint.constant - result.row_activity[row].item() if has_point else None
        lp.solverModel = result
        lp.assignStatus(*_STATUSES.get(result.status, _NOT_SOLVED))
        return int(lp.status)

    def _refuse_all_but_linear(self, lp: Any, variables: list[Any]) -> None:
        integer = next((variable for variable in variables if variable.cat != pulp.LpContinuous), None)
        if self.mip and integer is not None:
            raise pulp.PulpSolverError(refusal(f"{integer.name} is an integer variable; mip=False relaxes it"))
        if self.mip and (lp.sos1 or lp.sos2):
            raise pulp.PulpSolverError(refusal("this problem has special ordered sets; mip=False drops them"))


def _parsed(options: Iterable[str]) -> dict[str, str]:
    words = (option.lstrip("-").replace("=", " ").partition(" ") for option in options)
    return {name: value.strip() for name, _, value in words}


def _model_of(lp: Any, variables: list[Any], constraints: list[Any]) -> Model:
    col_of = {id(variable): col for col, variable in enumerate(variables)}
    objective = pulp.LpAffineExpression() if lp.objective is None else lp.objective
    rows = (((col_of[id(variable)], value) for variable, value in constraint.items()) for constraint in constraints)
    return Model(
        [objective.get(variable, 0.0) for variable in variables],
        matrix_of(rows, len(variables)),
        row_lower=[constraint.getLb() for constraint in constraints],
        row_upper=[constraint.getUb() for constraint in constraints],
        col_lower=[variable.lowBound for variable in variables],
        col_upper=[variable.upBound for variable in variables],
        maximize=lp.sense == pulp.LpMaximize,
        offset=objective.constant,
    )

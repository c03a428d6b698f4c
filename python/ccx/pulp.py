"""PuLP's way to ccx: `problem.solve(ccx.pulp.CCX())`, or with PuLP 4, `pulp.getSolver("CCX")`."""

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any

import pulp

from ._adapter import Resolver, has_solution, matrix_of, refusal
from ._diagnosis import Diagnosis, Labelled
from ._model import Model
from ._result import Result, Status

_IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
# PuLP 4 makes a new object for a variable or a constraint each time that it hands one out.
_identity: Callable[[Any], int] = attrgetter("id") if _IS_PULP_4 else id
# The names in PuLP 4's `LpSolveStatus`.
_STATUSES = {
    Status.OPTIMAL: "Optimal",
    Status.APPROXIMATE: "GapLimit",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
    Status.TIME_LIMIT: "TimeLimit",
    Status.ITERATION_LIMIT: "IterationLimit",
    Status.INTERRUPTED: "Interrupted",
    Status.CUTOFF: "GapLimit",
    Status.NUMERICAL_FAILURE: "NumericalError",
}
# Those of PuLP 3's `LpStatus…` and `LpSolution…`.
_OLD_STATUSES = {
    Status.OPTIMAL: ("Optimal", "Optimal"),
    # "Solution Found", as for PuLP's other solvers when they end with a point and no proof.
    Status.APPROXIMATE: ("Optimal", "IntegerFeasible"),
    Status.INFEASIBLE: ("Infeasible", "Infeasible"),
    Status.UNBOUNDED: ("Unbounded", "Unbounded"),
    Status.NUMERICAL_FAILURE: ("Undefined", "NoSolutionFound"),
}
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

    def actualSolve(self, lp: Any, **keywords: Any) -> Any:
        if _IS_PULP_4:
            start, status = pulp.apis.core.clocks(), self._solve(lp, keywords).status
            return self.buildStats(lp, pulp.LpSolveStatus[_STATUSES[status]], has_solution(status), start=start)
        ending, solution = _OLD_STATUSES.get(self._solve(lp, keywords).status, ("NotSolved", "NoSolutionFound"))
        lp.assignStatus(getattr(pulp, f"LpStatus{ending}"), getattr(pulp, f"LpSolution{solution}"))
        return lp.status

    def _solve(self, lp: Any, keywords: dict[str, Any]) -> Result:
        variables, constraints = lp.variables(), [one for one, _ in _constraints_of(lp)]
        self._refuse_all_but_linear(lp, variables)
        model = _model_of(lp, variables, constraints)
        self._resolver.load(model, [variable.name for variable in variables], list(map(_identity, constraints)))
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
        return result

    def _refuse_all_but_linear(self, lp: Any, variables: list[Any]) -> None:
        integer = next((variable for variable in variables if variable.cat != pulp.LpContinuous), None)
        if self.mip and integer is not None:
            raise pulp.PulpSolverError(refusal(f"{integer.name} is an integer variable; mip=False relaxes it"))
        if self.mip and (lp.has_sos() if _IS_PULP_4 else lp.sos1 or lp.sos2):
            raise pulp.PulpSolverError(refusal("this problem has special ordered sets; mip=False drops them"))


if _IS_PULP_4:
    pulp.apis.addSolver(CCX)


def _parsed(options: Iterable[str]) -> dict[str, str]:
    words = (option.lstrip("-").replace("=", " ").partition(" ") for option in options)
    return {name: value.strip() for name, _, value in words}


def _constraints_of(lp: Any) -> list[tuple[Any, str]]:
    """With their names."""
    if not callable(lp.constraints):
        return [(one, name) for name, one in lp.constraints.items()]
    return [(one, one.name or f"_C{row + 1}") for row, one in enumerate(lp.constraints())]


def _model_of(lp: Any, variables: list[Any], constraints: list[Any]) -> Model:
    col_of = {_identity(variable): col for col, variable in enumerate(variables)}

    def matrix(lines: list[Any]) -> Any:
        rows = (((col_of[_identity(variable)], value) for variable, value in line.items()) for line in lines)
        return matrix_of(rows, len(variables))

    objective = lp.objective
    return Model(
        [0.0] * len(variables) if objective is None else matrix([objective]).toarray()[0],
        matrix(constraints),
        row_lower=[constraint.getLb() for constraint in constraints],
        row_upper=[constraint.getUb() for constraint in constraints],
        col_lower=[variable.lowBound for variable in variables],
        col_upper=[variable.upBound for variable in variables],
        maximize=lp.sense == pulp.LpMaximize,
        offset=0.0 if objective is None else objective.constant,
    )


def _labelled(lp: Any) -> Labelled:
    variables, constraints = lp.variables(), _constraints_of(lp)
    CCX()._refuse_all_but_linear(lp, variables)
    model = _model_of(lp, variables, [one for one, _ in constraints])
    return Labelled(model, ((variable, variable.name) for variable in variables), constraints)


_diagnosis = Diagnosis(_labelled)
find_iis, find_relaxation, sensitivity = _diagnosis.find_iis, _diagnosis.find_relaxation, _diagnosis.sensitivity

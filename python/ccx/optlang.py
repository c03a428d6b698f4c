"""An optlang interface, and so COBRApy's way to ccx: after `import ccx.optlang`, `model.solver = "ccx"`.

The variables, constraints and objective hold the model, and a workspace follows them. Changes of bounds, costs and
coefficients reach it one by one. After any other change it is loaded again, and keeps its basis. optlang finds these
classes by their module, so they stay in one.
"""

from __future__ import annotations

import importlib.util
import math
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from optlang import interface, symbolics

from . import _model
from ._abi import InvalidArgumentError, NotAvailableError
from ._adapter import Resolver, matrix_of, refusal
from ._control import OptionValue
from ._diagnosis import Diagnosis, Labelled
from ._editable import Editable
from ._result import Result, Status

_STATUSES = {
    Status.OPTIMAL: interface.OPTIMAL,
    Status.APPROXIMATE: interface.SUBOPTIMAL,
    Status.INFEASIBLE: interface.INFEASIBLE,
    Status.UNBOUNDED: interface.UNBOUNDED,
    Status.TIME_LIMIT: interface.TIME_LIMIT,
    Status.ITERATION_LIMIT: interface.ITERATION_LIMIT,
    Status.INTERRUPTED: interface.INTERRUPTED,
    Status.CUTOFF: interface.CUTOFF,
    Status.NUMERICAL_FAILURE: interface.NUMERIC,
}
_TOLERANCES = {"feasibility": "primal_tolerance", "optimality": "dual_tolerance"}
_DEFAULT_TOLERANCE = 1e-7


def _telling(inherited: Any, tell: Callable[[Any], None]) -> Any:
    """An inherited property whose setter also tells the owner's model, if it has one."""

    def assign(owner: Any, value: Any) -> None:
        inherited.fset(owner, value)
        if owner.problem is not None:
            tell(owner)

    return property(inherited.fget, assign)


def _bounds(owner: Any) -> tuple[float, float]:
    return -math.inf if owner.lb is None else float(owner.lb), math.inf if owner.ub is None else float(owner.ub)


def _row_bounds(constraint: Any) -> tuple[float, float]:
    """Less the constant in its expression."""
    (lower, upper), constant = _bounds(constraint), constraint._linear()[1]
    return lower - constant, upper - constant


def _solved(vector: str) -> Any:
    return property(lambda owner: None if owner.problem is None else owner.problem._values(vector, [owner])[0])


class Variable(interface.Variable):
    type = _telling(interface.Variable.type, lambda variable: variable.problem._outdate())
    primal, dual = _solved("x"), _solved("z")


class _Linear:
    """An expression and its coefficients. Either may be set, and the other is worked out when it is needed."""

    problem: Any
    _symbolic: Any = None
    _parts: tuple[dict[Any, float], float] | None = None

    @property
    def _expression(self) -> Any:
        if self._symbolic is None:
            terms, constant = self._linear()
            products = [symbolics.mul((symbolics.Real(value), variable)) for variable, value in terms.items()]
            self._symbolic = symbolics.add([*products, symbolics.Real(constant) if constant else symbolics.Zero])
        return self._symbolic

    @_expression.setter
    def _expression(self, expression: Any) -> None:
        self._symbolic, self._parts = expression, None
        self._tell()

    def _tell(self, changed: Mapping[Any, float] | None = None) -> None:
        """Tells the model that these coefficients, or all, have changed, if it needs to know."""

    def _get_expression(self) -> Any:
        if self.problem is not None:
            self.problem.update()
        return self._expression

    def _linear(self) -> tuple[dict[Any, float], float]:
        """The coefficients by variable, and the constant."""
        if self._parts is None:
            terms = self._symbolic.as_coefficients_dict()
            if not all(factor.is_Symbol or factor.is_Number for factor in terms):
                terms = self._symbolic.expand().as_coefficients_dict()
            for factor in (factor for factor in terms if not (factor.is_Symbol or factor.is_Number)):
                raise InvalidArgumentError(refusal(f"the term {factor} is not linear"))
            constant = sum(float(factor * value) for factor, value in terms.items() if factor.is_Number)
            self._parts = {factor: float(value) for factor, value in terms.items() if factor.is_Symbol}, constant
        return self._parts

    def _terms(self) -> dict[Any, float]:
        if self.problem is None:
            raise InvalidArgumentError("it has coefficients only once it belongs to a model")
        self.problem.update()
        return self._linear()[0]

    def _change(self, coefficients: Mapping[Any, float]) -> None:
        terms = self._linear()[0]
        for variable, value in coefficients.items():
            if value == 0:
                terms.pop(variable, None)
            else:
                terms[variable] = float(value)
        self._symbolic = None
        self._tell(coefficients)

    def set_linear_coefficients(self, coefficients: Mapping[Any, float]) -> None:
        self._terms()
        self._change(coefficients)

    def get_linear_coefficients(self, variables: Iterable[Any]) -> dict[Any, float]:
        terms = self._terms()
        return {variable: terms.get(variable, 0.0) for variable in variables}


class Constraint(_Linear, interface.Constraint):
    _INDICATOR_CONSTRAINT_SUPPORT = False
    lb = _telling(interface.Constraint.lb, lambda constraint: constraint.problem._set_row_bounds(constraint))
    ub = _telling(interface.Constraint.ub, lambda constraint: constraint.problem._set_row_bounds(constraint))
    primal, dual = _solved("row_activity"), _solved("y")

    def _tell(self, changed: Mapping[Any, float] | None = None) -> None:
        if self.problem is not None:
            self.problem._set_coefficients(self, changed)


class Objective(_Linear, interface.Objective):
    def __init__(self, expression: Any, *arguments: Any, **keywords: Any) -> None:
        super().__init__(expression, *arguments, **keywords)
        self._linear()

    @property
    def value(self) -> float | None:
        result = None if self.problem is None else self.problem.result
        if result is None:
            return None
        return math.nan if result.status == Status.INFEASIBLE else float(result.objective)


class Configuration(interface.MathematicalProgrammingConfiguration):
    """A `verbosity` above 1 prints the log, `timeout` is in seconds, and `options` holds any other of ccx's."""

    # Plain attributes, in place of the base class's properties.
    verbosity: int = 0
    timeout: float | None = None
    presolve: bool | str = "auto"

    def __init__(self, problem: Any = None, **settings: Any) -> None:
        self.options: dict[str, OptionValue] = {}
        super().__init__(problem)
        for name in settings.keys() & {"verbosity", "timeout", "presolve"}:
            setattr(self, name, settings[name])
        self.options.update(settings.get("options", {}))
        for name in settings.get("tolerances", {}).keys() & _TOLERANCES.keys():
            setattr(self.tolerances, name, settings["tolerances"][name])

    @classmethod
    def clone(cls, config: Any, problem: Any = None) -> Configuration:
        settings = {name: getattr(config, name) for name in ("verbosity", "timeout", "presolve")}
        options = config.options if isinstance(config, Configuration) else {}
        return cls(problem, **settings, options=options, tolerances=config.tolerances.to_dict())

    def _tolerance_functions(self) -> dict[str, Any]:
        def accessors(option: str) -> tuple[Callable[[], object], Callable[[float], None]]:
            return lambda: self.options.get(option, _DEFAULT_TOLERANCE), lambda to: self.options.update({option: to})

        return {name: accessors(option) for name, option in _TOLERANCES.items()}

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("verbosity", "timeout", "presolve", "options")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self, **state)


class Model(interface.Model):
    """`problem` is the `ccx.Workspace`, to be read only, and `result` is the last `ccx.Result`, with any ray."""

    def _initialize_problem(self) -> None:
        self._resolver = Resolver()
        self.result: Result | None = None
        # The numbers of the variables and constraints in the workspace, unless it is outdated; and in the result.
        self._numbers: dict[Any, int] | None = None
        self._solved_numbers: dict[Any, int] = {}
        # Likewise the constants in the constraints that have one.
        self._constants: dict[Any, float] = {}
        self._solved_constants: dict[Any, float] = {}
        self._costs: dict[Any, float] = {}

    def _initialize_model_from_problem(self, problem: Any) -> None:
        if not isinstance(problem, Editable):
            raise TypeError(f"the problem must be a ccx.Model or a ccx.Workspace, not {type(problem).__name__}")
        self._initialize_problem()

        def limits(bounds: Any) -> list[dict[str, float | None]]:
            finite = [[value if math.isfinite(value) else None for value in side.tolist()] for side in bounds]
            return [{"lb": lower, "ub": upper} for lower, upper in zip(*finite, strict=True)]

        variables = [Variable(problem.col_name(j) or f"x{j}", **at) for j, at in enumerate(limits(problem.col_bounds))]
        self.add(variables)
        for i, at in enumerate(limits(problem.row_bounds)):
            constraint = Constraint(symbolics.Zero, name=problem.row_name(i) or f"c{i}", sloppy=True, **at)
            constraint._change({variables[j]: value for j, value in zip(*problem.row(i), strict=True)})
            self.add(constraint)
        self.objective = Objective(problem.offset, direction="max" if problem.maximize else "min")
        self.objective.set_linear_coefficients(dict(zip(variables, problem.cost, strict=True)))

    def _outdate(self) -> None:
        self._numbers = None

    def _adopt_variables_of(self, expressions: Iterable[_Linear]) -> None:
        strangers = {key: None for linear in expressions for key in linear._linear()[0] if key.problem is not self}
        if strangers:
            self._add_variables(list(strangers))

    def _add_variables(self, variables: list[Any]) -> None:
        super()._add_variables(variables)
        self._outdate()

    def _add_constraints(self, constraints: list[Any], sloppy: bool = False) -> None:
        try:
            self._adopt_variables_of(constraints)
        except InvalidArgumentError:
            # Otherwise every later use of the model would try them again.
            constraints[:] = [constraint for constraint in constraints if constraint.is_Linear]
            raise
        super()._add_constraints(constraints, sloppy=True)
        self._outdate()

    def _remove_variables(self, variables: list[Any]) -> None:
        doomed = dict.fromkeys(variables, 0.0)
        for variable in (variable for variable in doomed if variable not in self._variables):
            raise LookupError(f"the model has no variable {variable.name}")
        self._outdate()
        for linear in [*self._constraints, self._objective]:
            if shared := linear._linear()[0].keys() & doomed.keys():
                linear._change(dict.fromkeys(shared, 0.0))
        for variable in doomed:
            del self._variables[variable.name], self._variables_to_constraints_mapping[variable.name]
            variable.problem = None

    def _remove_constraints(self, constraints: list[Any]) -> None:
        super()._remove_constraints(constraints)
        self._outdate()

    def _set_variable_bounds_on_problem(self, var_lb: list[Any], var_ub: list[Any]) -> None:
        for variable in {variable for variable, _ in var_lb + var_ub}:
            if self._numbers is not None and variable in self._numbers:
                self._resolver.workspace.set_col_bounds(self._numbers[variable], *_bounds(variable))

    def _set_row_bounds(self, constraint: Any) -> None:
        if self._numbers is not None:
            self._resolver.workspace.set_row_bounds(self._numbers[constraint], *_row_bounds(constraint))

    def _set_coefficients(self, constraint: Any, changed: Mapping[Any, float] | None) -> None:
        numbers, self._numbers = self._numbers, None
        if numbers is not None and changed is not None and all(variable in numbers for variable in changed):
            for variable, value in changed.items():
                self._resolver.workspace.set_coefficient(numbers[constraint], numbers[variable], float(value))
            self._numbers = numbers

    def _load(self) -> dict[Any, int]:
        self._adopt_variables_of(self._constraints)
        variables, constraints = list(self._variables), list(self._constraints)
        for variable in (variable for variable in variables if variable.type != "continuous"):
            raise InvalidArgumentError(refusal(f"{variable.name} is an integer variable"))
        numbers = {owner: at for owners in (variables, constraints) for at, owner in enumerate(owners)}
        rows = (((numbers[key], value) for key, value in row._linear()[0].items()) for row in constraints)
        model = _model.Model([0.0] * len(variables), matrix_of(rows, len(variables)))
        col_bounds, row_bounds = list(map(_bounds, variables)), list(map(_row_bounds, constraints))
        for part, pairs in [("col_bounds", col_bounds), ("row_bounds", row_bounds)]:
            setattr(model, part, ([lower for lower, _ in pairs], [upper for _, upper in pairs]))
        self._resolver.load(model, self._variables.keys(), self._constraints.keys())
        self._costs, self._constants = {}, {row: row._linear()[1] for row in constraints if row._linear()[1]}
        return numbers

    @property
    def problem(self) -> Any:
        self.update()
        self._adopt_variables_of([self._objective])
        if self._numbers is None:
            self._numbers = self._load()
        workspace, (costs, offset) = self._resolver.workspace, self._objective._linear()
        for variable, _ in self._costs.items() ^ costs.items():
            workspace.set_cost(self._numbers[variable], costs.get(variable, 0.0))
        self._costs, workspace.offset, workspace.maximize = dict(costs), offset, self._objective.direction == "max"
        return workspace

    def optimize(self) -> str:
        self.result, self._status, config = None, None, self.configuration
        options = {"time_limit": config.timeout, "presolve": config.presolve is not False, **config.options}
        _ = self.problem
        self.result = self._resolver.solve(options, verbose=config.verbosity > 1)
        self._solved_numbers, self._solved_constants = self._numbers or {}, self._constants
        self._status = _STATUSES[self.result.status]
        return str(self._status)

    def _values(self, vector: str, owners: Iterable[Any]) -> list[float | None]:
        """None for what the last solve did not have, and NaN if it ended without a point."""
        constants = self._solved_constants if vector == "row_activity" else {}
        places = [(self._solved_numbers.get(owner), constants.get(owner, 0.0)) for owner in owners]
        try:
            values = None if self.result is None else getattr(self.result, vector)
        except NotAvailableError:
            return [math.nan] * len(places)
        return [None if values is None or at is None else values.item(at) + constant for at, constant in places]

    def _get_primal_values(self) -> list[float | None]:
        return self._values("x", self.variables)

    def _get_reduced_costs(self) -> list[float | None]:
        return self._values("z", self.variables)

    def _get_constraint_values(self) -> list[float | None]:
        return self._values("row_activity", self.constraints)

    def _get_shadow_prices(self) -> list[float | None]:
        return self._values("y", self.constraints)

    def _named(self) -> _model.Model:
        model: _model.Model = self.problem.to_model()
        for owners, set_name in [(self._variables, model.set_col_name), (self._constraints, model.set_row_name)]:
            for at, owner in enumerate(owners):
                set_name(at, owner.name)
        return model

    def to_lp(self) -> str:
        with tempfile.TemporaryDirectory() as folder:
            self._named().write(path := Path(folder, "model.lp"))
            return path.read_text(encoding="utf-8")

    @classmethod
    def from_lp(cls, text: str) -> Model:
        return cls(problem=_model.Model.from_bytes(text.encode()))

    def __getstate__(self) -> Any:
        return self.to_json(), self.configuration.__getstate__()

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state[0])
        self.configuration = Configuration(self, **state[1])


def _labelled(model: Any) -> Labelled:
    """Of an optlang model, or a COBRApy model, whatever its solver."""
    theirs = getattr(model, "solver", model)
    solver = theirs if isinstance(theirs, Model) else Model.clone(theirs)
    program = solver.problem.to_model()
    cols = {one.name: (at, theirs.variables[one.name]) for at, one in enumerate(solver.variables)}
    metabolites = {one.id: one for one in getattr(model, "metabolites", ())}
    # COBRApy splits each flux in two. They are joined again, unless a constraint or the objective tells them apart.
    matrix, cost, reverses = program.matrix.tocsc(), program.cost, []
    for reaction in getattr(model, "reactions", ()):
        (forward, _), (reverse, _) = cols[reaction.id], cols[reaction.reverse_id]
        if cost[forward] == -cost[reverse] and (matrix[:, [forward]] + matrix[:, [reverse]]).count_nonzero() == 0:
            program.set_col_bounds(forward, *reaction.bounds)
            cols[reaction.id] = forward, reaction
            reverses.append(cols.pop(reaction.reverse_id)[0])
    program.delete_cols(reverses)
    rows = ((metabolites.get(one.name, theirs.constraints[one.name]), one.name) for one in solver.constraints)
    return Labelled(program, ((owner, name) for name, (_, owner) in cols.items()), rows)


_diagnosis = Diagnosis(_labelled)
find_iis, find_relaxation = _diagnosis.find_iis, _diagnosis.find_relaxation

if importlib.util.find_spec("cobra"):
    importlib.import_module("cobra.util.solver").solvers["ccx"] = sys.modules[__name__]

"""A Pyomo model as a linear program.

Walking the expressions takes longer than most re-solves, so each is walked once. Mutable parameters and fixed variables
stay symbolic in what that gives, and are evaluated for each solve.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse
from pyomo.core.expr.numvalue import native_numeric_types, native_types
from pyomo.network import Port
from pyomo.repn import generate_standard_repn
from pyomo.repn.util import categorize_valid_components

from .._abi import InvalidArgumentError
from .._adapter import Resolver, refusal
from .._diagnosis import Diagnosis, Labelled
from .._model import Model

# The components that a linear program accounts for, or that say nothing of their own. Any other is refused.
_UNDERSTOOD = {
    pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.Param, pyo.Expression, pyo.ExternalFunction, pyo.Set,
    pyo.RangeSet, pyo.Suffix, Port,
}  # fmt: skip
# A line's numbers begin with its lower bound, its upper bound and its constant.
_HEAD = 3


def refuse_other_components(block: Any) -> None:
    _, others = categorize_valid_components(block, active=True, valid=_UNDERSTOOD)
    for kind, components in others.items():
        raise InvalidArgumentError(refusal(f"the model has an active {kind.__name__}, {components[0].name}"))
    if isinstance(getattr(block, "sosno", None), pyo.Suffix) and len(block.sosno):
        raise InvalidArgumentError(refusal("the suffix sosno declares special ordered sets"))


def constraints_of(block: Any) -> list[Any]:
    return list(block.component_data_objects(pyo.Constraint, active=True))


def objective_of(block: Any) -> Any:
    """Or None."""
    objectives = list(block.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise InvalidArgumentError(f"the model has {len(objectives)} active objectives, and ccx takes one")
    return objectives[0] if objectives else None


class _Line:
    """A constraint or an objective. It holds until its expression, or a named one in it, is replaced, or one of its
    variables is fixed or freed. `mentioned` has them all, even those whose coefficients are zero."""

    __slots__ = ("mentioned", "named", "numbers", "owner", "source", "variables")

    def __init__(self, owner: Any, lower: Any, body: Any, upper: Any) -> None:
        self.owner, self.source = owner, getattr(owner, "expr", None)
        self._walk([lower, upper, body])
        parts = generate_standard_repn(body, compute_values=False, quadratic=False)
        if not parts.is_linear():
            # It may be linear for the present values alone, as a power whose exponent is a parameter.
            parts, self.source = generate_standard_repn(body, quadratic=False), None
        if not parts.is_linear():
            raise InvalidArgumentError(refusal(f"{owner.name} is not linear"))
        self.variables = parts.linear_vars
        self.numbers = _bound(lower, -np.inf), _bound(upper, np.inf), parts.constant, *parts.linear_coefs

    def _walk(self, nodes: list[Any]) -> None:
        mentioned, named = [], []
        for node in nodes:
            if node.__class__ in native_types or not node.is_potentially_variable():
                continue
            if node.is_variable_type():
                mentioned.append(node)
                continue
            if node.is_named_expression_type():
                named.append((node, node.expr))
            nodes.extend(node.args)
        self.mentioned, self.named = mentioned, tuple(named)

    def holds(self, fixed_or_freed: set[int]) -> bool:
        if self.source is None or self.owner.expr is not self.source:
            return False
        if self.named and any(node.expr is not expression for node, expression in self.named):
            return False
        return not fixed_or_freed or fixed_or_freed.isdisjoint(map(id, self.mentioned))


def _bound(given: Any, missing: float) -> Any:
    if given is None:
        return missing
    return pyo.value(given) if given.__class__ in native_numeric_types or given.is_constant() else given


class Layout:
    """Lines as arrays, with the objective first. The columns are the variables that are not fixed."""

    def __init__(self, lines: list[_Line]) -> None:
        self.lines = lines
        self.mentioned = list({id(variable): variable for line in lines for variable in line.mentioned}.values())
        self.was_fixed = [variable.fixed for variable in self.mentioned]
        self.variables = [variable for variable in self.mentioned if not variable.fixed]
        self.col_of = {id(variable): col for col, variable in enumerate(self.variables)}
        self.constraints = [line.owner for line in lines[1:]]
        self.row_of = {id(constraint): row for row, constraint in enumerate(self.constraints)}
        self._index = np.array([self.col_of[id(variable)] for line in lines for variable in line.variables], np.int32)
        self._start = np.cumsum([0, *(len(line.variables) for line in lines)])
        numbers = list(chain.from_iterable(line.numbers for line in lines))
        self._symbolic = {at: one for at, one in enumerate(numbers) if one.__class__ not in native_numeric_types}
        for at in self._symbolic:
            numbers[at] = 0.0
        self._numbers = np.array(numbers, float)

    def fixed_or_freed(self) -> set[int]:
        return {id(one) for one, was in zip(self.mentioned, self.was_fixed, strict=True) if one.fixed != was}

    def model(self, maximize: bool) -> Model:
        for variable in (variable for variable in self.variables if not variable.is_continuous()):
            raise InvalidArgumentError(refusal(f"{variable.name} is an integer variable"))
        self._numbers[list(self._symbolic)] = [pyo.value(number) for number in self._symbolic.values()]
        heads = self._start[:-1] + _HEAD * np.arange(len(self.lines)) + np.arange(_HEAD)[:, None]
        (lower, upper, constant), values = self._numbers[heads], np.delete(self._numbers, heads.ravel())
        matrix = scipy.sparse.csr_array((values, self._index, self._start), (len(self.lines), len(self.variables)))
        bounds = [variable.bounds for variable in self.variables]
        return Model(
            matrix[:1].toarray()[0],
            matrix[1:],
            row_lower=(lower - constant)[1:],
            row_upper=(upper - constant)[1:],
            col_lower=[-np.inf if bound is None else bound for bound, _ in bounds],
            col_upper=[np.inf if bound is None else bound for _, bound in bounds],
            maximize=maximize,
            offset=constant[0],
        )


class Program:
    """Follows a model from solve to solve. `layout` is replaced and never changed, so a result can keep its own."""

    def __init__(self) -> None:
        self.resolver = Resolver()
        self._no_objective = _Line(None, None, 0.0, None)
        self.layout = Layout([self._no_objective])

    def load(self, objective: Any, constraints: Sequence[Any]) -> Model:
        fixed_or_freed = self.layout.fixed_or_freed()
        kept = {id(line.owner): line for line in self.layout.lines if line.holds(fixed_or_freed)}
        lines = [self._no_objective]
        if objective is not None:
            lines = [kept.get(id(objective)) or _Line(objective, None, objective.expr, None)]
        lines += [kept.get(id(row)) or _Line(row, row.lower, row.body, row.upper) for row in constraints]
        if lines != self.layout.lines:
            self.layout = Layout(lines)
        model = self.layout.model(maximize=objective is not None and objective.sense == pyo.maximize)
        self.resolver.load(model, list(self.layout.col_of), list(self.layout.row_of))
        return model


def _labelled(block: Any) -> Labelled:
    refuse_other_components(block)
    program = Program()
    model = program.load(objective_of(block), constraints_of(block))
    cols, rows = program.layout.variables, program.layout.constraints
    return Labelled(model, ((one, one.name) for one in cols), ((one, one.name) for one in rows))


_diagnosis = Diagnosis(_labelled)
find_iis, find_relaxation, sensitivity = _diagnosis.find_iis, _diagnosis.find_relaxation, _diagnosis.sensitivity

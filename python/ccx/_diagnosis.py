"""Why a tool's model is infeasible, what would mend it, and how firm its optimum is, in the tool's own objects."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ._abi import Floats, Integers
from ._model import Model, Sides
from ._result import Status
from ._sensitivity import Sensitivity, sensitivity_of

Weight = float | Callable[[Any], float]


class Member(NamedTuple):
    """A constraint or a variable of the tool, its name, and which of its bounds are in a conflict."""

    owner: Any
    name: str
    sides: Sides


class Conflict(NamedTuple):
    """An infeasible subsystem, and its `summary` in one line. Unless it is `irreducible`, it may not be minimal."""

    constraints: list[Member]
    variables: list[Member]
    irreducible: bool
    summary: str


class Move(NamedTuple):
    """A constraint or a variable of the tool, its name, and how far its lower bound falls and its upper one rises."""

    owner: Any
    name: str
    lower: float
    upper: float


class Remedy(NamedTuple):
    """The least `change` that makes a model feasible, the bounds that it moves, and the `objective` at a point there.

    `status` is optimal, unless the objective was to be optimised and that ended otherwise.
    """

    constraints: list[Move]
    variables: list[Move]
    change: float
    objective: float
    status: Status


class Labelled:
    """A model of its own, with the owner and the name of each column and row. What the tool added has no owner."""

    def __init__(self, model: Model, cols: Iterable[tuple[Any, str]], rows: Iterable[tuple[Any, str]]) -> None:
        self._model, self._cols, self._rows = model, list(cols), list(rows)

    def conflict(self, options: dict[str, Any]) -> Conflict:
        for labels, set_name in [(self._cols, self._model.set_col_name), (self._rows, self._model.set_row_name)]:
            for at, (_, name) in enumerate(labels):
                set_name(at, name)

        def members(labels: list[tuple[Any, str]], sides: Integers) -> list[Member]:
            return [Member(*labels[at], Sides(sides.item(at))) for at in np.flatnonzero(sides).tolist()]

        iis = self._model.find_iis(**options)
        return Conflict(members(self._rows, iis.rows), members(self._cols, iis.cols), iis.irreducible, iis.summary)

    def remedy(self, constraints: Weight, variables: Weight, options: dict[str, Any]) -> Remedy:
        def weights(labels: list[tuple[Any, str]], weight: Weight) -> list[float]:
            return [np.inf if owner is None else weight(owner) if callable(weight) else weight for owner, _ in labels]

        def moves(labels: list[tuple[Any, str]], lower: Floats, upper: Floats) -> list[Move]:
            return [Move(*labels[at], lower.item(at), upper.item(at)) for at in np.flatnonzero(lower + upper).tolist()]

        cols, rows = weights(self._cols, variables), weights(self._rows, constraints)
        found = self._model.find_relaxation(col_lower=cols, col_upper=cols, row_lower=rows, row_upper=rows, **options)
        of_rows = moves(self._rows, found.row_lower, found.row_upper)
        of_cols = moves(self._cols, found.col_lower, found.col_upper)
        return Remedy(of_rows, of_cols, found.change, found.objective, found.status)

    def sensitivity(self, options: dict[str, Any]) -> Sensitivity:
        return sensitivity_of(self._model, self._cols, self._rows, options)


class Diagnosis:
    """The functions that each adapter offers, given the way from its tool's model to a labelled one."""

    def __init__(self, labelled: Callable[[Any], Labelled]) -> None:
        self._labelled = labelled

    def find_iis(self, model: Any, **options: Any) -> Conflict:
        """An irreducible infeasible subsystem of the model as it is now. Keywords are those of `Model.find_iis`."""
        return self._labelled(model).conflict(options)

    def find_relaxation(
        self, model: Any, *, constraints: Weight = 1.0, variables: Weight = 1.0, **options: Any
    ) -> Remedy:
        """The least change of bounds that makes the model feasible. The model stays as it is.

        `constraints` and `variables` weigh a move of their bounds, as a number or as a function of the owner. Infinity
        forbids the move. Other keywords are `optimize` and ccx's options.
        """
        return self._labelled(model).remedy(constraints, variables, options)

    def sensitivity(self, model: Any, **options: Any) -> Sensitivity:
        """Solves the model as it is now, and tells how far each cost and right-hand side can move.

        Keywords are options. The model stays as it is. Raises `NotAvailableError` if there is no optimal basis.
        """
        return self._labelled(model).sensitivity(options)

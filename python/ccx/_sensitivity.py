"""Ranging, by a modelling tool's own objects and names."""

from typing import Any, NamedTuple

import numpy as np

from ._abi import Floats
from ._model import Model


class Allowance(NamedTuple):
    """A variable or a constraint of the tool, and by how much its cost or right-hand side can fall and rise.

    Within that, the basis stays optimal. `dual` is a variable's reduced cost, or the price of a right-hand side.
    """

    owner: Any
    name: str
    value: float
    dual: float
    decrease: float
    increase: float


class Sensitivity(NamedTuple):
    """The allowances of an optimal basis, by name. Printing it gives a table."""

    objective: float
    variables: dict[str, Allowance]
    constraints: dict[str, Allowance]

    def __str__(self) -> str:
        width = max(map(len, ["constraint", *self.variables, *self.constraints]))
        lines = [f"objective {self.objective:.10g}"]
        for kind, allowances in [("variable", self.variables), ("constraint", self.constraints)]:
            lines += ["", f"{kind:{width}}" + "".join(f"{title:>14}" for title in Allowance._fields[2:])]
            lines += [f"{name:{width}}" + "".join(f"{n:14.6g}" for n in one[2:]) for name, one in allowances.items()]
        return "\n".join(lines)


def sensitivity_of(
    model: Model, cols: list[tuple[Any, str]], rows: list[tuple[Any, str]], options: dict[str, Any]
) -> Sensitivity:
    def by_name(
        labels: list[tuple[Any, str]], values: Floats, duals: Floats, data: Floats, ends: tuple[Floats, ...]
    ) -> dict[str, Allowance]:
        numbers = np.column_stack([values, duals, data - ends[0], ends[1] - data]).tolist()
        return {name: Allowance(owner, name, *own) for (owner, name), own in zip(labels, numbers, strict=True)}

    result = model.solve(**options)
    ranging, activity, (lower, upper) = model.ranging(result), result.row_activity, model.row_bounds
    # A free row has no right-hand side, and any number is infinitely far from its range's ends.
    rhs = np.nan_to_num(np.where(activity - lower < upper - activity, lower, upper), posinf=0.0)
    variables = by_name(cols, result.x, result.z, model.cost, ranging[:2])
    return Sensitivity(result.objective, variables, by_name(rows, activity, result.y, rhs, ranging[2:]))

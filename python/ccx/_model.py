"""A linear program: making it and solving it."""

from __future__ import annotations

import warnings
from enum import IntFlag
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._abi import (
    Bound,
    Error,
    Floats,
    Integers,
    InvalidArgumentError,
    Path,
    bounds,
    compressed,
    create,
    fetch,
    ffi,
    floats,
)
from ._control import Interrupt, OnLog, OnProgress, OptionValue, run
from ._editable import Editable
from ._result import Basis, Result, Status, results_of, statuses_of

_COLUMN_WISE = 0


class ReaderWarning(UserWarning):
    """A reader had to assume or drop something."""


class Sides(IntFlag):
    """Which bounds of a row or a column are meant."""

    NEITHER = 0
    LOWER = 1
    UPPER = 2
    BOTH = 3


class IisGroup(NamedTuple):
    """Members of a subsystem whose names differ only in their indices, for which `name` has an ellipsis.

    `members` are rows if `col_sides` is `NEITHER`, and else columns. The few rows that the proof leans on have `leads`.
    """

    name: str
    col_sides: Sides
    members: Integers
    leads: bool


class _Members(NamedTuple):
    cols: Integers
    rows: Integers
    irreducible: bool
    model: Model


class Iis(_Members):
    """An infeasible subsystem: `Sides` values for each column and row, and the subsystem as a model.

    Unless it is `irreducible`, a limit cut the search short, and it may not be minimal. `groups` has the members by
    the stems of their names, and `summary` the first of those in one line.
    """

    groups: tuple[IisGroup, ...] = ()
    summary: str = ""


def _group_of(iis: object, at: int) -> IisGroup:
    col_sides, leads = ffi.new("int32_t *"), ffi.new("int32_t *")
    members = np.empty(fetch("int32_t", "iis_get_group", iis, at, col_sides, leads), np.int32)
    _abi.call("iis_get_group_members", iis, at, len(members), members)
    return IisGroup(_abi.text("iis_get_group_name", iis, at), Sides(col_sides[0]), members, bool(leads[0]))


class Relaxation(NamedTuple):
    """How far each lower bound falls and each upper bound rises, and `change`, the weighted sum of that.

    `model` has the moved bounds, `x` meets them, and `objective` is the model's own at `x`. `status` is optimal, unless
    the objective was to be optimised and that ended otherwise.
    """

    change: float
    col_lower: Floats
    col_upper: Floats
    row_lower: Floats
    row_upper: Floats
    x: Floats
    objective: float
    status: Status
    model: Model


class Diagnosable(Editable):
    """What a model and a workspace can say about infeasibility."""

    def find_iis(
        self,
        result: Result | None = None,
        *,
        on_log: OnLog = None,
        on_progress: OnProgress = None,
        interrupt: Interrupt | None = None,
        **options: OptionValue,
    ) -> Iis:
        """An irreducible infeasible subsystem. An infeasible `result` of this model saves the first solve.

        A workspace has the proof from its last solve. Raises `NotAvailableError` if the model is feasible, or if a
        limit comes before that is known.
        """
        with self._reading() as model:
            proof = None if result is None else result._handle
            found = run(
                lambda given: create("iis", "find_iis", model, given, proof), options, on_log, on_progress, interrupt
            )
            cols, rows = np.empty(self.num_cols, np.int32), np.empty(self.num_rows, np.int32)
        irreducible = fetch("int32_t", "iis_get_members", found, len(rows), len(cols), cols, rows)
        iis = Iis(cols, rows, bool(irreducible), Model._create("iis_to_model", found))
        iis.groups = tuple(_group_of(found, at) for at in range(fetch("int32_t", "iis_get_num_groups", found)))
        iis.summary = _abi.text("iis_get_summary", found)
        return iis

    def find_relaxation(
        self,
        *,
        col_lower: ArrayLike = 1.0,
        col_upper: ArrayLike = 1.0,
        row_lower: ArrayLike = 1.0,
        row_upper: ArrayLike = 1.0,
        optimize: bool = False,
        on_log: OnLog = None,
        on_progress: OnProgress = None,
        interrupt: Interrupt | None = None,
        **options: OptionValue,
    ) -> Relaxation:
        """The least change of bounds that makes the model feasible, which is none if it is.

        The first four arguments weigh a move of each bound, and infinity forbids it. With `optimize`, the change is
        the one among all least ones that allows the best objective. Raises `NotAvailableError` if the bounds that may
        not move are infeasible by themselves, or if a limit comes before the least change is known.
        """
        with self._reading() as model:
            rows, cols = self.num_rows, self.num_cols
            weights = [floats(col_lower, "col_lower", cols), floats(col_upper, "col_upper", cols)]
            weights += [floats(row_lower, "row_lower", rows), floats(row_upper, "row_upper", rows)]
            arguments = rows, cols, *weights, int(optimize)
            found = run(
                lambda given: create("relaxation", "find_relaxation", model, given, *arguments),
                options,
                on_log,
                on_progress,
                interrupt,
            )
        moves = np.empty(cols), np.empty(cols), np.empty(rows), np.empty(rows)
        x, objective = np.empty(cols), ffi.new("double *")
        change = fetch("double", "relaxation_get_moves", found, rows, cols, *moves)
        status = Status(fetch("int32_t", "relaxation_get_point", found, cols, x, objective))
        return Relaxation(change, *moves, x, objective[0], status, Model._create("relaxation_to_model", found))


class Model(Diagnosable):
    """Optimise `cost @ x + offset` subject to `row_lower <= matrix @ x <= row_upper` and bounds on `x`.

    The matrix is a NumPy array or any SciPy sparse matrix. A single number stands for all of a bound,
    and None for no bound.
    Several threads may solve one model at once; changing it meanwhile raises `Error`.
    """

    def __init__(
        self,
        cost: ArrayLike,
        matrix: Any = None,
        *,
        row_lower: Bound = -np.inf,
        row_upper: Bound = np.inf,
        col_lower: Bound = 0.0,
        col_upper: Bound = np.inf,
        maximize: bool = False,
        offset: float = 0.0,
    ) -> None:
        costs = floats(cost, "cost")
        (rows, cols), arrays = compressed(np.empty((0, len(costs))) if matrix is None else matrix, "csc")
        if cols != len(costs):
            raise InvalidArgumentError(f"the matrix has {cols} columns, and there are {len(costs)} costs")
        col_bounds, row_bounds = bounds(col_lower, col_upper, cols, "col_"), bounds(row_lower, row_upper, rows, "row_")
        self._adopt(create("model", "model_create", rows, cols, costs, *col_bounds, *row_bounds, _COLUMN_WISE, *arrays))
        if maximize or offset:
            self.maximize, self.offset = maximize, offset

    @classmethod
    def _create(cls, function: str, *arguments: object) -> Model:
        model = cls.__new__(cls)
        model._adopt(create("model", function, *arguments))
        return model

    @classmethod
    def _load(cls, function: str, *arguments: object) -> Model:
        model = cls._create(function, *arguments)
        for warning in model.warnings:
            warnings.warn(warning, ReaderWarning, stacklevel=3)
        return model

    @classmethod
    def read(cls, path: Path) -> Model:
        """Reads an MPS or LP file, which may be compressed."""
        return cls._load("model_read", _abi.path(path))

    @classmethod
    def from_bytes(cls, data: bytes) -> Model:
        """As `read`, from a file's contents."""
        return cls._load("model_read_buffer", ffi.from_buffer(data), len(data))

    def copy(self) -> Model:
        """A model of its own, with the same data and names."""
        with self._reading() as handle:
            return self._create("model_copy", handle)

    def __copy__(self) -> Model:
        return self.copy()

    def __deepcopy__(self, _memo: object) -> Model:
        return self.copy()

    def __getstate__(self) -> bytes:
        return bytes(self._read(_abi.packed, "model_pack"))

    def __setstate__(self, packed: bytes) -> None:
        self._adopt(_abi.unpacked("model", packed))

    def solve(
        self,
        *,
        basis: Basis | None = None,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        on_log: OnLog = None,
        on_progress: OnProgress = None,
        interrupt: Interrupt | None = None,
        **options: OptionValue,
    ) -> Result:
        """Solves from scratch, from a basis, or from a point. Other keywords are solver options.

        `on_progress` returns True to stop. Ctrl-C stops the solve and raises KeyboardInterrupt.
        """
        if (basis is not None and x is not None) or (y is not None and x is None):
            raise InvalidArgumentError("give a basis, or x with or without y")
        if basis is not None:
            return self._run("solve_from_basis", statuses_of(basis), options, on_log, on_progress, interrupt)
        if x is not None:
            return self._run("solve_from_point", _point(x, y), options, on_log, on_progress, interrupt)
        return self._run("solve", (), options, on_log, on_progress, interrupt)

    def crossover(
        self,
        x: ArrayLike,
        y: ArrayLike | None = None,
        *,
        on_log: OnLog = None,
        on_progress: OnProgress = None,
        interrupt: Interrupt | None = None,
        **options: OptionValue,
    ) -> Result:
        """Turns any solver's approximate optimum into an optimal basis."""
        return self._run("crossover", _point(x, y), options, on_log, on_progress, interrupt)

    def _run(self, function: str, start: tuple[object, ...], *control: Any) -> Result:
        with self._reading() as model:
            handle = run(lambda options: create("result", function, model, options, *start), *control)
            return Result(handle, *self._size())

    def solve_objectives(
        self,
        costs: Any,
        *,
        summaries_only: bool = False,
        on_log: OnLog = None,
        on_progress: OnProgress = None,
        interrupt: Interrupt | None = None,
        **options: OptionValue,
    ) -> list[Result | Error]:
        """Solves the model with each row of the matrix `costs` in place of its own, side by side within `threads`.

        Neighbours start from each other's bases. A solve that fails has its error in place of a result. With
        `summaries_only`, a result has only its status, objective, residuals and report, which takes far less memory.
        """
        (count, cols), arrays = compressed(costs, "csr")
        with self._reading() as model:
            if cols != self.num_cols:
                raise InvalidArgumentError(f"the objectives have {cols} columns, and the model has {self.num_cols}")
            batch = run(
                lambda given: create("batch", "solve_objectives", model, given, count, *arrays, int(summaries_only)),
                options,
                on_log,
                on_progress,
                interrupt,
            )
            return results_of(batch, [(self.num_rows, cols)] * count)


def _point(x: ArrayLike, y: ArrayLike | None) -> tuple[object, ...]:
    values, duals = floats(x, "x"), None if y is None else floats(y, "y")
    return 0 if duals is None else len(duals), len(values), values, duals

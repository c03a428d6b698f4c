"""What a solve returns."""

import json
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ._abi import Error, Floats, Integers, ParseError, call, create, fetch, ffi, integers, lib, packed, unpacked


class SolveWarning(UserWarning):
    """One of a report's `warnings`, from `linprog` or an adapter, whose users see no report."""


class Status(IntEnum):
    """How a solve ended. The first three are said only after a check on the caller's model."""

    OPTIMAL = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    APPROXIMATE = 4
    TIME_LIMIT = 5
    ITERATION_LIMIT = 6
    INTERRUPTED = 7
    NUMERICAL_FAILURE = 8
    CUTOFF = 9


class BasisStatus(IntEnum):
    """The status of a column, or of a row's activity. The numbers are HiGHS's."""

    AT_LOWER = 0
    BASIC = 1
    AT_UPPER = 2
    AT_ZERO = 3


class Basis(NamedTuple):
    """Arrays of `BasisStatus` values."""

    cols: Integers
    rows: Integers

    def __reduce__(self) -> tuple[object, ...]:
        return _unpack_basis, (1, *(np.asarray(statuses, "<i4").tobytes() for statuses in self))


def _unpack_basis(version: int, *statuses: bytes) -> Basis:
    """Pickles name this function."""
    if version != 1:
        raise ParseError(f"cannot unpack a ccx basis: its version is {version}, and this ccx reads 1")
    return Basis(*(np.frombuffer(packed, "<i4").astype(np.int32) for packed in statuses))


def statuses_of(basis: Basis) -> tuple[object, ...]:
    """As the C calls take a basis."""
    cols, rows = integers(basis[0], "the columns' statuses"), integers(basis[1], "the rows' statuses")
    return len(rows), len(cols), cols, rows


class Residuals(NamedTuple):
    """The relative errors of a point."""

    primal: float
    dual: float
    gap: float


class Ranging(NamedTuple):
    """For each cost and each right-hand side, the interval in which a basis stays optimal."""

    cost_lower: Floats
    cost_upper: Floats
    rhs_lower: Floats
    rhs_upper: Floats


class Result:
    """The result of a solve. Asking for what it does not hold raises `NotAvailableError`.

    After a limit, an interrupt or a failure it holds the best point found, which is not optimal.
    """

    def __init__(self, handle: Any, num_rows: int, num_cols: int) -> None:
        self._handle, self._size = handle, (num_rows, num_cols)

    def __getstate__(self) -> bytes:
        return packed("result_pack", self._handle)

    def __setstate__(self, data: bytes) -> None:
        self._handle = unpacked("result", data)
        self._size = self.report["model"]["rows"], self.report["model"]["cols"]

    def __repr__(self) -> str:
        return f"<ccx.Result {self.status.name}, objective {self.report['objective']}>"

    @property
    def status(self) -> Status:
        return Status(fetch("int32_t", "get_status", self._handle))

    @property
    def objective(self) -> float:
        return float(fetch("double", "get_objective", self._handle))

    @property
    def objective_bound(self) -> float:
        """What no feasible point can beat: the optimum, or what the duals prove at a cutoff or an iteration limit."""
        return float(fetch("double", "get_objective_bound", self._handle))

    @cached_property
    def _solution(self) -> list[Floats]:
        rows, cols = self._size
        arrays: list[Floats] = [np.empty(size) for size in (cols, rows, rows, cols)]
        call("get_solution", self._handle, *self._size, *arrays)
        return arrays

    @property
    def x(self) -> Floats:
        """The columns' values."""
        return self._solution[0]

    @property
    def row_activity(self) -> Floats:
        """A @ x"""
        return self._solution[1]

    @property
    def y(self) -> Floats:
        """The rows' duals."""
        return self._solution[2]

    @property
    def z(self) -> Floats:
        """The reduced costs, c - A.T @ y, for either sense."""
        return self._solution[3]

    @property
    def residuals(self) -> Residuals:
        outputs = [ffi.new("double *") for _ in Residuals._fields]
        call("get_residuals", self._handle, *outputs)
        return Residuals(*(output[0] for output in outputs))

    @cached_property
    def basis(self) -> Basis:
        basis = Basis(np.empty(self._size[1], np.int32), np.empty(self._size[0], np.int32))
        call("get_basis", self._handle, *self._size, *basis)
        return basis

    def _ray(self, function: str, size: int) -> Floats:
        ray = np.empty(size)
        call(function, self._handle, size, ray)
        return ray

    @property
    def dual_ray(self) -> Floats:
        """The proof of infeasibility: a multiplier for each row."""
        return self._ray("get_dual_ray", self._size[0])

    @property
    def primal_ray(self) -> Floats:
        """The proof of unboundedness: a direction for each column."""
        return self._ray("get_primal_ray", self._size[1])

    @cached_property
    def report(self) -> dict[str, Any]:
        """Who won, and what each method and attempt did."""
        return dict(json.loads(ffi.string(lib.ccx_get_report(self._handle))))


def results_of(batch: Any, shapes: list[tuple[int, int]]) -> list[Result | Error]:
    """Takes each solve's result or error out of a batch."""

    def take(number: int) -> Result | Error:
        try:
            return Result(create("result", "batch_take_result", batch, number), *shapes[number])
        except Error as error:
            return error.with_traceback(None)

    return [take(number) for number in range(len(shapes))]

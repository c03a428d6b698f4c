"""A linear program: making it, reading it back, changing it and solving it."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from . import _abi
from ._abi import Error, Floats, InvalidArgumentError, Path, call, create, fetch, ffi, floats, integers, text
from ._control import Interrupt, OptionValue, Progress, run
from ._result import Basis, Ranging, Result

_COLUMN_WISE, _MINIMIZE, _MAXIMIZE = 0, 1, -1


class ReaderWarning(UserWarning):
    """A reader had to assume or drop something."""


def _compressed(matrix: Any, kind: Any) -> tuple[tuple[int, int], tuple[Any, ...]]:
    """A dense or sparse matrix's shape and its three arrays. Repeated entries add up, as SciPy has it."""
    if not scipy.sparse.issparse(matrix):
        matrix = np.asarray(matrix, dtype=np.float64)
    if matrix.ndim != 2:
        raise InvalidArgumentError(f"the matrix has the shape {matrix.shape}; expected two dimensions")
    own = kind(matrix, dtype=np.float64, copy=True)
    own.check_format()
    own.sum_duplicates()
    return own.shape, (own.indptr.astype(np.int64), integers(own.indices, "the indices"), floats(own.data, "matrix"))


class Model:
    """Optimise `cost @ x + offset` subject to `row_lower <= matrix @ x <= row_upper` and bounds on `x`.

    The matrix is a NumPy array or any SciPy sparse matrix. A single number stands for all of a bound.
    Several threads may solve one model at once; changing it meanwhile raises `Error`.
    """

    def __init__(
        self,
        cost: ArrayLike,
        matrix: Any = None,
        *,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        col_lower: ArrayLike = 0.0,
        col_upper: ArrayLike = np.inf,
        maximize: bool = False,
        offset: float = 0.0,
    ) -> None:
        costs = floats(cost, "cost")
        (rows, cols), arrays = _compressed(
            np.empty((0, len(costs))) if matrix is None else matrix, scipy.sparse.csc_array
        )
        if cols != len(costs):
            raise InvalidArgumentError(f"the matrix has {cols} columns, and there are {len(costs)} costs")
        col_bounds = floats(col_lower, "col_lower", cols), floats(col_upper, "col_upper", cols)
        row_bounds = floats(row_lower, "row_lower", rows), floats(row_upper, "row_upper", rows)
        self._adopt(create("model", "model_create", rows, cols, costs, *col_bounds, *row_bounds, _COLUMN_WISE, *arrays))
        self.maximize, self.offset = maximize, offset

    def _adopt(self, handle: Any) -> None:
        self._handle, self._lock, self._readers = handle, threading.Lock(), 0

    @classmethod
    def _load(cls, function: str, *arguments: object) -> Model:
        model = cls.__new__(cls)
        model._adopt(create("model", function, *arguments))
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

    @contextmanager
    def _reading(self) -> Iterator[Any]:
        """The handle, which nobody changes meanwhile. The GIL is no guard, as every call releases it."""
        with self._lock:
            self._readers += 1
        try:
            yield self._handle
        finally:
            with self._lock:
                self._readers -= 1

    def _read(self, how: Callable[..., Any], function: str, *arguments: object) -> Any:
        with self._reading() as handle:
            return how(function, handle, *arguments)

    def _edit(self, function: str, *arguments: object) -> None:
        with self._lock:
            if self._readers:
                raise Error("the model cannot be changed while it is being solved or read")
            call(f"model_{function}", self._handle, *arguments)

    def _size(self) -> tuple[int, int, int]:
        outputs = ffi.new("int32_t *"), ffi.new("int32_t *"), ffi.new("int64_t *")
        self._read(call, "model_get_size", *outputs)
        return outputs[0][0], outputs[1][0], outputs[2][0]

    def _vectors(self, function: str, size: int, count: int) -> list[Floats]:
        arrays: list[Floats] = [np.empty(size) for _ in range(count)]
        self._read(call, function, size, *arrays)
        return arrays

    def __repr__(self) -> str:
        return "<ccx.Model of {} rows, {} columns, {} nonzeros>".format(*self._size())

    @property
    def num_rows(self) -> int:
        return self._size()[0]

    @property
    def num_cols(self) -> int:
        return self._size()[1]

    @property
    def num_nonzeros(self) -> int:
        return self._size()[2]

    @property
    def maximize(self) -> bool:
        with self._reading() as handle:
            return bool(fetch("int32_t", "model_get_sense", handle) == _MAXIMIZE)

    @maximize.setter
    def maximize(self, maximize: bool) -> None:
        self._edit("set_sense", _MAXIMIZE if maximize else _MINIMIZE)

    @property
    def offset(self) -> float:
        with self._reading() as handle:
            return float(fetch("double", "model_get_offset", handle))

    @offset.setter
    def offset(self, offset: float) -> None:
        self._edit("set_offset", float(offset))

    @property
    def name(self) -> str:
        return str(self._read(text, "model_get_name"))

    @name.setter
    def name(self, name: str) -> None:
        self._edit("set_name", name)

    @property
    def cost(self) -> Floats:
        """A copy, as are the bounds and the matrix."""
        return self._vectors("model_get_cols", self.num_cols, 3)[0]

    @property
    def col_bounds(self) -> tuple[Floats, Floats]:
        _, lower, upper = self._vectors("model_get_cols", self.num_cols, 3)
        return lower, upper

    @property
    def row_bounds(self) -> tuple[Floats, Floats]:
        lower, upper = self._vectors("model_get_rows", self.num_rows, 2)
        return lower, upper

    @property
    def matrix(self) -> Any:
        """A `scipy.sparse.csc_array`."""
        rows, cols, nonzeros = self._size()
        start, index, value = np.empty(cols + 1, np.int64), np.empty(nonzeros, np.int32), np.empty(nonzeros)
        self._read(call, "model_get_matrix", cols, nonzeros, start, index, value)
        return scipy.sparse.csc_array((value, index, start), shape=(rows, cols))

    @property
    def warnings(self) -> list[str]:
        """What the reader of the model's file had to assume."""
        return str(self._read(text, "model_get_warnings")).splitlines()

    def col_name(self, col: int) -> str:
        return str(self._read(text, "model_get_col_name", col))

    def row_name(self, row: int) -> str:
        return str(self._read(text, "model_get_row_name", row))

    def set_col_name(self, col: int, name: str) -> None:
        self._edit("set_col_name", col, name)

    def set_row_name(self, row: int, name: str) -> None:
        self._edit("set_row_name", row, name)

    def set_cost(self, col: int, cost: float) -> None:
        self._edit("set_cost", col, cost)

    def set_col_bounds(self, col: int, lower: float, upper: float) -> None:
        self._edit("set_col_bounds", col, lower, upper)

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        self._edit("set_row_bounds", row, lower, upper)

    def set_coefficient(self, row: int, col: int, value: float) -> None:
        self._edit("set_coefficient", row, col, value)

    def add_cols(self, cost: ArrayLike, matrix: Any, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf) -> None:
        """Appends the matrix's columns."""
        (rows, new), arrays = _compressed(matrix, scipy.sparse.csc_array)
        if rows != self.num_rows:
            raise InvalidArgumentError(f"the new columns have {rows} rows, and the model has {self.num_rows}")
        vectors = floats(cost, "cost", new), floats(lower, "lower", new), floats(upper, "upper", new)
        self._edit("add_cols", new, *vectors, *arrays)

    def add_rows(self, matrix: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        """Appends the matrix's rows."""
        (new, cols), arrays = _compressed(matrix, scipy.sparse.csr_array)
        if cols != self.num_cols:
            raise InvalidArgumentError(f"the new rows have {cols} columns, and the model has {self.num_cols}")
        self._edit("add_rows", new, floats(lower, "lower", new), floats(upper, "upper", new), *arrays)

    def delete_cols(self, cols: ArrayLike) -> None:
        indices = integers(cols, "cols")
        self._edit("delete_cols", len(indices), indices)

    def delete_rows(self, rows: ArrayLike) -> None:
        indices = integers(rows, "rows")
        self._edit("delete_rows", len(indices), indices)

    def solve(
        self,
        *,
        basis: Basis | None = None,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        on_log: Callable[[str], object] | None = None,
        on_progress: Callable[[Progress], bool | None] | None = None,
        interrupt: Interrupt | None = None,
        **options: OptionValue,
    ) -> Result:
        """Solves from scratch, from a basis, or from a point. Other keywords are solver options.

        `on_progress` returns True to stop. Ctrl-C stops the solve and raises KeyboardInterrupt.
        """
        if (basis is not None and x is not None) or (y is not None and x is None):
            raise InvalidArgumentError("give a basis, or x with or without y")
        if basis is not None:
            return self._run("solve_from_basis", _statuses(basis), options, on_log, on_progress, interrupt)
        if x is not None:
            return self._run("solve_from_point", _point(x, y), options, on_log, on_progress, interrupt)
        return self._run("solve", (), options, on_log, on_progress, interrupt)

    def crossover(
        self,
        x: ArrayLike,
        y: ArrayLike | None = None,
        *,
        on_log: Callable[[str], object] | None = None,
        on_progress: Callable[[Progress], bool | None] | None = None,
        interrupt: Interrupt | None = None,
        **options: OptionValue,
    ) -> Result:
        """Turns any solver's approximate optimum into an optimal basis."""
        return self._run("crossover", _point(x, y), options, on_log, on_progress, interrupt)

    def _run(self, function: str, start: tuple[object, ...], *control: Any) -> Result:
        with self._reading() as model:
            handle = run(lambda options: create("result", function, model, options, *start), *control)
            return Result(handle, self.num_rows, self.num_cols)

    def ranging(self, result: Result) -> Ranging:
        """Cost and right-hand-side ranging, for this model's optimal basis."""
        rows, cols, _ = self._size()
        ranging = Ranging(np.empty(cols), np.empty(cols), np.empty(rows), np.empty(rows))
        with self._reading() as handle:
            call("get_ranging", result._handle, handle, rows, cols, *ranging)
        return ranging

    def write(self, path: Path) -> None:
        """Writes the format that the path ends in: .mps or .lp, which .gz or .bz2 may follow."""
        self._read(call, "model_write", _abi.path(path))

    def read_basis(self, path: Path) -> Basis:
        rows, cols, _ = self._size()
        basis = Basis(np.empty(cols, np.int32), np.empty(rows, np.int32))
        self._read(call, "basis_read", _abi.path(path), rows, cols, *basis)
        return basis

    def write_basis(self, basis: Basis, path: Path) -> None:
        self._read(call, "basis_write", _abi.path(path), *_statuses(basis))

    def write_solution(self, result: Result, path: Path, *, json: bool = False) -> None:
        with self._reading() as handle:
            call("solution_write", result._handle, handle, _abi.path(path), int(json))


def _statuses(basis: Basis) -> tuple[object, ...]:
    cols, rows = integers(basis[0], "the columns' statuses"), integers(basis[1], "the rows' statuses")
    return len(rows), len(cols), cols, rows


def _point(x: ArrayLike, y: ArrayLike | None) -> tuple[object, ...]:
    values, duals = floats(x, "x"), None if y is None else floats(y, "y")
    return 0 if duals is None else len(duals), len(values), values, duals

"""What a model and a workspace share: reading the linear program back, changing it, and its files."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.sparse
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
    call,
    compressed,
    fetch,
    ffi,
    floats,
    integers,
    text,
)
from ._result import Basis, Ranging, Result, statuses_of
from ._snapshot import snapshot

_MINIMIZE, _MAXIMIZE = 1, -1


class Editable:
    """A linear program that can be read and changed. A change that fails leaves it as it was."""

    def _adopt(self, handle: Any) -> None:
        self._handle, self._lock, self._readers, self._is_taken = handle, threading.Lock(), 0, False

    @contextmanager
    def _reading(self) -> Iterator[Any]:
        """The handle, which nobody changes meanwhile. The GIL is no guard, as every call releases it."""
        with self._lock:
            if self._is_taken:
                raise Error("the workspace cannot be read while it is being solved")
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
            if self._readers or self._is_taken:
                raise Error("the model cannot be changed while it is being solved or read")
            call(f"model_{function}", self._handle, *arguments)

    def _size(self) -> tuple[int, int]:
        size = ffi.new("int32_t[2]")
        self._read(call, "model_get_size", size, size + 1, None)
        return size[0], size[1]

    def _vectors(self, function: str, size: int, count: int) -> list[Floats]:
        arrays: list[Floats] = [np.empty(size) for _ in range(count)]
        self._read(call, function, size, *arrays)
        return arrays

    def __repr__(self) -> str:
        rows, cols = self._size()
        return f"<ccx.{type(self).__name__} of {rows} rows, {cols} columns, {self.num_nonzeros} nonzeros>"

    @property
    def num_rows(self) -> int:
        return self._size()[0]

    @property
    def num_cols(self) -> int:
        return self._size()[1]

    @property
    def num_nonzeros(self) -> int:
        count = ffi.new("int64_t *")
        self._read(call, "model_get_size", None, None, count)
        return int(count[0])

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
        """A copy, as are the bounds and the matrix. The costs and the bounds can be assigned as a whole."""
        return snapshot(self._vectors("model_get_cols", self.num_cols, 3)[0], "set_cost")

    @cost.setter
    def cost(self, cost: ArrayLike) -> None:
        self.set_many_costs(np.arange(self.num_cols), cost)

    @property
    def col_bounds(self) -> tuple[Floats, Floats]:
        _, lower, upper = self._vectors("model_get_cols", self.num_cols, 3)
        return snapshot(lower, "set_col_bounds"), snapshot(upper, "set_col_bounds")

    @col_bounds.setter
    def col_bounds(self, bounds: tuple[Bound, Bound]) -> None:
        self.set_many_col_bounds(np.arange(self.num_cols), *bounds)

    @property
    def row_bounds(self) -> tuple[Floats, Floats]:
        lower, upper = self._vectors("model_get_rows", self.num_rows, 2)
        return snapshot(lower, "set_row_bounds"), snapshot(upper, "set_row_bounds")

    @row_bounds.setter
    def row_bounds(self, bounds: tuple[Bound, Bound]) -> None:
        self.set_many_row_bounds(np.arange(self.num_rows), *bounds)

    @property
    def matrix(self) -> Any:
        """A `scipy.sparse.csc_array`."""
        (rows, cols), nonzeros = self._size(), self.num_nonzeros
        start, index, value = np.empty(cols + 1, np.int64), np.empty(nonzeros, np.int32), np.empty(nonzeros)
        self._read(call, "model_get_matrix", cols, nonzeros, start, index, value)
        return scipy.sparse.csc_array((value, index, start), shape=(rows, cols))

    @property
    def warnings(self) -> list[str]:
        """What the reader of the model's file had to assume."""
        return str(self._read(text, "model_get_warnings")).splitlines()

    def col(self, col: int) -> tuple[Integers, Floats]:
        """The rows and the values of a column's nonzeros."""
        return self._line("model_get_col", col)

    def row(self, row: int) -> tuple[Integers, Floats]:
        """The columns and the values of a row's nonzeros."""
        return self._line("model_get_row", row)

    def _line(self, function: str, number: int) -> tuple[Integers, Floats]:
        with self._reading() as handle:
            length = fetch("int32_t", function, handle, number, 0, None, None)
            index, value = np.empty(length, np.int32), np.empty(length)
            call(function, handle, number, length, index, value, None)
        return index, value

    def find_col(self, name: str) -> int | None:
        """The first column of this name."""
        return self._find("model_find_col", name)

    def find_row(self, name: str) -> int | None:
        """The first row of this name."""
        return self._find("model_find_row", name)

    def _find(self, function: str, name: str) -> int | None:
        with self._reading() as handle:
            found = fetch("int32_t", function, handle, name)
        return None if found < 0 else int(found)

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

    def set_col_bounds(self, col: int, lower: float | None, upper: float | None) -> None:
        """None is no bound, here and wherever bounds are given."""
        self._edit("set_col_bounds", col, -np.inf if lower is None else lower, np.inf if upper is None else upper)

    def set_row_bounds(self, row: int, lower: float | None, upper: float | None) -> None:
        self._edit("set_row_bounds", row, -np.inf if lower is None else lower, np.inf if upper is None else upper)

    def set_many_costs(self, cols: ArrayLike, cost: ArrayLike) -> None:
        indices = integers(cols, "cols")
        self._edit("set_many_costs", len(indices), indices, floats(cost, "cost", len(indices)))

    def set_many_col_bounds(self, cols: ArrayLike, lower: Bound, upper: Bound) -> None:
        indices = integers(cols, "cols")
        self._edit("set_many_col_bounds", len(indices), indices, *bounds(lower, upper, len(indices)))

    def set_many_row_bounds(self, rows: ArrayLike, lower: Bound, upper: Bound) -> None:
        indices = integers(rows, "rows")
        self._edit("set_many_row_bounds", len(indices), indices, *bounds(lower, upper, len(indices)))

    def set_coefficient(self, row: int, col: int, value: float) -> None:
        self._edit("set_coefficient", row, col, value)

    def add_cols(self, cost: ArrayLike, matrix: Any, lower: Bound = 0.0, upper: Bound = np.inf) -> None:
        """Appends the matrix's columns."""
        (rows, new), arrays = compressed(matrix, "csc")
        if rows != self.num_rows:
            raise InvalidArgumentError(f"the new columns have {rows} rows, and the model has {self.num_rows}")
        self._edit("add_cols", new, floats(cost, "cost", new), *bounds(lower, upper, new), *arrays)

    def add_rows(self, matrix: Any, lower: Bound = -np.inf, upper: Bound = np.inf) -> None:
        """Appends the matrix's rows."""
        (new, cols), arrays = compressed(matrix, "csr")
        if cols != self.num_cols:
            raise InvalidArgumentError(f"the new rows have {cols} columns, and the model has {self.num_cols}")
        self._edit("add_rows", new, *bounds(lower, upper, new), *arrays)

    def delete_cols(self, cols: ArrayLike) -> None:
        indices = integers(cols, "cols")
        self._edit("delete_cols", len(indices), indices)

    def delete_rows(self, rows: ArrayLike) -> None:
        indices = integers(rows, "rows")
        self._edit("delete_rows", len(indices), indices)

    def ranging(self, result: Result) -> Ranging:
        """Cost and right-hand-side ranging, for this model's optimal basis."""
        rows, cols = self._size()
        ranging = Ranging(np.empty(cols), np.empty(cols), np.empty(rows), np.empty(rows))
        with self._reading() as handle:
            call("get_ranging", result._handle, handle, rows, cols, *ranging)
        return ranging

    def write(self, path: Path) -> None:
        """Writes the format that the path ends in: .mps or .lp, which .gz or .bz2 may follow."""
        self._read(call, "model_write", _abi.path(path))

    def read_basis(self, path: Path) -> Basis:
        rows, cols = self._size()
        basis = Basis(np.empty(cols, np.int32), np.empty(rows, np.int32))
        self._read(call, "basis_read", _abi.path(path), rows, cols, *basis)
        return basis

    def write_basis(self, basis: Basis, path: Path) -> None:
        self._read(call, "basis_write", _abi.path(path), *statuses_of(basis))

    def write_solution(self, result: Result, path: Path, *, json: bool = False) -> None:
        with self._reading() as handle:
            call("solution_write", result._handle, handle, _abi.path(path), int(json))

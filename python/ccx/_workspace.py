"""A model that keeps its basis from one solve to the next."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._abi import (
    Error,
    Floats,
    Integers,
    InvalidArgumentError,
    NotAvailableError,
    call,
    compressed,
    create,
    fetch,
    ffi,
    floats,
)
from ._control import Interrupt, OnLog, OnProgress, OptionValue, run
from ._editable import Editable
from ._model import Diagnosable, Model
from ._result import Basis, Result, statuses_of


class Workspace(Diagnosable):
    """A copy of a model, which keeps its basis, the factors and the pricing weights across changes and solves.

    It is read and changed as a `Model` is. For the tableau, the model is taken as `matrix @ x - r = 0`: *variable*
    `j < num_cols` is a column, and variable `num_cols + i` is the activity `r[i]`. B has the basic variables' columns,
    by *position*. Positions hold until the next solve or change.
    """

    def __init__(self, model: Editable) -> None:
        with model._reading() as handle:
            self._workspace = create("workspace", "workspace_create", handle)
        self._adopt(fetch("ccx_model *", "workspace_get_model", self._workspace))

    @contextmanager
    def _taken(self) -> Iterator[tuple[Any, int, int]]:
        """The handle and the numbers of rows and columns, for one thread alone."""
        with self._lock:
            if self._readers or self._is_taken:
                raise Error("the workspace is already being solved or read")
            self._is_taken = True
        try:
            size = ffi.new("int32_t[2]")
            call("model_get_size", self._handle, size, size + 1, None)
            yield self._workspace, size[0], size[1]
        finally:
            self._is_taken = False

    def __getstate__(self) -> tuple[Model, Basis | None]:
        """A copy has the model and the basis, and factorises that when it needs to."""
        try:
            return self.to_model(), self.basis
        except NotAvailableError:
            return self.to_model(), None

    def __setstate__(self, state: tuple[Model, Basis | None]) -> None:
        Workspace.__init__(self, state[0])
        if state[1] is not None:
            self.basis = state[1]

    def to_model(self) -> Model:
        """A copy of the model as it is now."""
        with self._reading() as handle:
            return Model._create("model_copy", handle)

    def solve(
        self,
        *,
        basis: Basis | None = None,
        on_log: OnLog = None,
        on_progress: OnProgress = None,
        interrupt: Interrupt | None = None,
        **options: OptionValue,
    ) -> Result:
        """Solves from the basis, or as `Model.solve` does if there is none or it proves to be no help.

        The workspace keeps the basis that the solve ends at, so after a limit the next solve goes on from there.
        """
        if basis is not None:
            self.basis = basis
        with self._taken() as (handle, rows, cols):
            result = run(
                lambda given: create("result", "workspace_solve", handle, given),
                options,
                on_log,
                on_progress,
                interrupt,
            )
        return Result(result, rows, cols)

    def solve_lexicographic(
        self,
        costs: Any,
        *,
        absolute_tolerance: ArrayLike = 0.0,
        relative_tolerance: ArrayLike = 0.0,
        on_log: OnLog = None,
        on_progress: OnProgress = None,
        interrupt: Interrupt | None = None,
        **options: OptionValue,
    ) -> Result:
        """Optimises each row of the matrix `costs` over the optima of those before it, in the model's sense.

        Each may become worse than its optimum by the larger of its two tolerances. The result is that of the last
        stage, or of the first without an optimum. It has one more row for each objective, whose activity is its value
        without the offset. The model stays as it is.
        """
        (count, width), arrays = compressed(costs, "csr")
        absolute = floats(absolute_tolerance, "absolute_tolerance", count)
        arguments = count, *arrays, absolute, floats(relative_tolerance, "relative_tolerance", count)
        with self._taken() as (handle, rows, cols):
            if width != cols:
                raise InvalidArgumentError(f"the objectives have {width} columns, and the model has {cols}")
            result = run(
                lambda given: create("result", "workspace_solve_lexicographic", handle, given, *arguments),
                options,
                on_log,
                on_progress,
                interrupt,
            )
        return Result(result, rows + count, cols)

    @property
    def basis(self) -> Basis:
        """The one that the next solve starts from. One that is assigned is repaired."""
        with self._taken() as (handle, rows, cols):
            basis = Basis(np.empty(cols, np.int32), np.empty(rows, np.int32))
            call("workspace_get_basis", handle, rows, cols, *basis)
        return basis

    @basis.setter
    def basis(self, basis: Basis) -> None:
        with self._taken() as (handle, _, _):
            call("workspace_set_basis", handle, *statuses_of(basis))

    def clear_basis(self) -> None:
        """Makes the next solve start from scratch."""
        with self._taken() as (handle, _, _):
            call("workspace_clear_basis", handle)

    def basic_variables(self) -> Integers:
        """The basic variable at each position."""
        with self._taken() as (handle, rows, _):
            variables = np.empty(rows, np.int32)
            call("workspace_get_basic_variables", handle, rows, variables)
        return variables

    def basis_solve(self, rhs: ArrayLike) -> Floats:
        """B⁻¹ @ rhs, by position."""
        return self._solve_with("workspace_basis_solve", rhs)

    def basis_solve_transposed(self, rhs: ArrayLike) -> Floats:
        """rhs @ B⁻¹, by row."""
        return self._solve_with("workspace_basis_solve_transposed", rhs)

    def _solve_with(self, function: str, rhs: ArrayLike) -> Floats:
        with self._taken() as (handle, rows, _):
            solution = np.empty(rows)
            call(function, handle, rows, floats(rhs, "rhs", rows), solution)
        return solution

    def tableau_row(self, position: int) -> Floats:
        """The row of B⁻¹ @ [matrix, -I] at a position, by variable."""
        with self._taken() as (handle, rows, cols):
            entries = np.empty(cols + rows)
            call("workspace_get_tableau_row", handle, position, rows, cols, entries[:cols], entries[cols:])
        return entries

    def tableau_col(self, variable: int) -> Floats:
        """A variable's column of B⁻¹ @ [matrix, -I], by position."""
        with self._taken() as (handle, rows, _):
            entries = np.empty(rows)
            call("workspace_get_tableau_col", handle, variable, rows, entries)
        return entries

"""What the adapters for modelling tools share: rows from coefficients, and a workspace behind a changing model."""

import sys
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, TextIO

import numpy as np
import scipy.sparse

from ._abi import Integers, NotAvailableError, Path, version
from ._control import OptionValue
from ._model import Model
from ._result import Basis, BasisStatus, Result, SolveWarning, Status
from ._workspace import Workspace

Keys = Sequence[Hashable]

# With fewer of the rows known than this, an old basis is unlikely to help.
_LEAST_OVERLAP = 0.5


def refusal(what: str) -> str:
    return f"ccx solves linear programs only, and {what}"


def matrix_of(rows: Iterable[Iterable[tuple[int, float]]], num_cols: int) -> Any:
    """From each row's columns and coefficients."""
    start, entries = [0], list[tuple[int, float]]()
    for row in rows:
        entries.extend(row)
        start.append(len(entries))
    index, value = np.array([col for col, _ in entries], np.int32), np.array([value for _, value in entries], float)
    return scipy.sparse.csr_array((value, index, start), shape=(len(start) - 1, num_cols))


def iterations(result: Result) -> int:
    return sum(result.report[method]["iterations"] for method in ("pdhg", "barrier", "simplex"))


def has_solution(status: Status) -> bool:
    """Whether a tool should load the point."""
    return status in (Status.OPTIMAL, Status.APPROXIMATE)


def version_numbers() -> tuple[int, ...]:
    return tuple(map(int, version().split(".")))


def pass_on_warnings(result: Result) -> None:
    for warning in result.report["warnings"]:
        warnings.warn(f"ccx: {warning}", SolveWarning, stacklevel=3)


class Resolver:
    """Solves each version of a tool's model from the last one's basis. Keys tell the same rows and columns."""

    def __init__(self) -> None:
        self.workspace = Workspace(Model([]))
        self.cols: Keys = []
        self.rows: Keys = []

    def load(self, model: Model, cols: Keys, rows: Keys) -> None:
        """With the same matrix the factors stay, and otherwise the basis."""
        if (cols, rows) == (self.cols, self.rows) and _have_one_matrix(model, self.workspace):
            for part in ("cost", "col_bounds", "row_bounds", "maximize", "offset"):
                setattr(self.workspace, part, getattr(model, part))
            return
        basis = self._basis_for(cols, rows)
        self.workspace, self.cols, self.rows = Workspace(model), cols, rows
        if basis is not None:
            self.workspace.basis = basis

    def _basis_for(self, cols: Keys, rows: Keys) -> Basis | None:
        if not self.rows or len(set(rows).intersection(self.rows)) < _LEAST_OVERLAP * len(rows):
            return None
        try:
            old = self.workspace.basis
        except NotAvailableError:
            return None
        return Basis(
            _carried(old.cols, self.cols, cols, BasisStatus.AT_LOWER),
            _carried(old.rows, self.rows, rows, BasisStatus.BASIC),
        )

    def solve(
        self,
        options: Mapping[str, OptionValue],
        *,
        verbose: bool = False,
        log_path: Path | None = None,
        streams: Sequence[TextIO] = (),
    ) -> Result:
        """`verbose` prints the log, as the tools' own solvers do, and it goes to `log_path` and the `streams` too."""
        if options.get("method") in ("pdhg", "barrier"):
            self.workspace.clear_basis()
        with ExitStack() as stack:
            streams = [*streams, sys.stdout] if verbose else [*streams]
            if log_path:
                streams.append(stack.enter_context(open(log_path, "w", buffering=1, encoding="utf-8")))

            def log(line: str) -> None:
                for stream in streams:
                    print(line, file=stream)

            control: dict[str, Any] = {"on_log": log if streams else None, **options}
            result = self.workspace.solve(**control)
        pass_on_warnings(result)
        return result


def _have_one_matrix(model: Model, workspace: Workspace) -> bool:
    new, old = model.matrix, workspace.matrix
    parts = ("shape", "indptr", "indices", "data")
    return all(np.array_equal(getattr(new, part), getattr(old, part)) for part in parts)


def _carried(statuses: Integers, old_keys: Keys, keys: Keys, default: BasisStatus) -> Integers:
    known = dict(zip(old_keys, statuses.tolist(), strict=True))
    return np.array([known.get(key, default) for key in keys], np.int32)

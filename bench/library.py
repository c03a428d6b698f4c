"""The C interface through ctypes, for benchmarks that time a given build of the library."""

import ctypes
import json
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from timing import Report

Vector = NDArray[np.float64]


class Model:
    """A file as that library reads it. It keeps its last result."""

    def __init__(self, library: Path, path: Path) -> None:
        self.library, self.handle, self.result = ctypes.CDLL(str(library)), ctypes.c_void_p(), ctypes.c_void_p()
        self.library.ccx_last_error.restype = self.library.ccx_get_report.restype = ctypes.c_char_p
        self.call("ccx_model_read", bytes(path), ctypes.byref(self.handle))
        self.rows, self.cols, self.nonzeros = ctypes.c_int32(), ctypes.c_int32(), ctypes.c_int64()
        self.call("ccx_model_get_size", self.handle, *map(ctypes.byref, (self.rows, self.cols, self.nonzeros)))

    def __del__(self) -> None:
        self.library.ccx_result_free(self.result)
        self.library.ccx_model_free(self.handle)

    def call(self, function: str, *arguments: object) -> None:
        pointers = (each.ctypes if isinstance(each, np.ndarray) else each for each in arguments)
        if getattr(self.library, function)(*pointers):
            raise RuntimeError(f"{function}: {self.library.ccx_last_error().decode()}")

    def solve(self, **settings: object) -> Report:
        return self._run("ccx_solve", [], settings)

    def crossover(self, x: Vector, y: Vector, **settings: object) -> Report:
        return self._run("ccx_crossover", [self.rows, self.cols, x, y], settings)

    def _run(self, function: str, start: list[object], settings: dict[str, object]) -> Report:
        options, result = ctypes.c_void_p(), ctypes.c_void_p()
        self.call("ccx_options_create", ctypes.byref(options))
        for name, value in settings.items():
            self.call("ccx_options_set", options, name.encode(), str(value).encode())
        self.call(function, self.handle, options, *start, ctypes.byref(result))
        self.library.ccx_options_free(options)
        self.library.ccx_result_free(self.result)
        self.result = result
        return dict(json.loads(self.library.ccx_get_report(result)))

    def solution(self) -> dict[str, Vector]:
        sizes = {"x": self.cols, "activity": self.rows, "y": self.rows, "z": self.cols}
        vectors = {name: np.empty(size.value) for name, size in sizes.items()}
        self.call("ccx_get_solution", self.result, self.rows, self.cols, *vectors.values())
        return vectors

    def matrix(self) -> Any:
        start, index = np.empty(self.cols.value + 1, np.int64), np.empty(self.nonzeros.value, np.int32)
        value = np.empty(self.nonzeros.value)
        self.call("ccx_model_get_matrix", self.handle, self.cols, self.nonzeros, start, index, value)
        return scipy.sparse.csc_matrix((value, index, start), shape=(self.rows.value, self.cols.value))

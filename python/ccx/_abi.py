"""Calling the C ABI: errors, arrays, text and handles. cffi releases the GIL during every call."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ._native import ffi, lib

__all__ = ["ffi", "lib"]

Floats = NDArray[np.float64]
Integers = NDArray[np.int32]
Bound = ArrayLike | Sequence[float | None] | None
Path = str | os.PathLike[str]


class Error(Exception):
    """Any failure of a ccx call."""


class InvalidArgumentError(Error, ValueError):
    """An argument is out of range, not a number, or of the wrong size."""


class InvalidOptionError(Error, ValueError):
    """There is no such option, or it does not take that value."""


class FileError(Error, OSError):
    """A file could not be opened, read or written."""


class ParseError(Error, ValueError):
    """A file is malformed, past a limit, or not a linear program."""


class NotAvailableError(Error):
    """The result does not hold the value that was asked for."""


class OutOfMemoryError(Error, MemoryError):
    """A large array could not be allocated, or would pass `memory_limit`."""


class DeviceError(Error):
    """The device that was asked for cannot be used."""


_ERRORS: dict[int, type[Error]] = {
    1: InvalidArgumentError,
    2: InvalidOptionError,
    3: FileError,
    4: ParseError,
    5: NotAvailableError,
    6: OutOfMemoryError,
    7: DeviceError,
}
_C_TYPES = {np.dtype(np.float64): "double[]", np.dtype(np.int32): "int32_t[]", np.dtype(np.int64): "int64_t[]"}


def version() -> str:
    return str(ffi.string(lib.ccx_version()).decode())


def _convert(argument: object) -> object:
    if isinstance(argument, np.ndarray):
        return ffi.from_buffer(_C_TYPES[argument.dtype], argument)
    if isinstance(argument, str):
        return c_string(argument.encode())
    return ffi.NULL if argument is None else argument


def c_string(encoded: bytes) -> bytes:
    if b"\0" in encoded:
        raise InvalidArgumentError(f"{encoded!r} holds a zero byte")
    return encoded


def call(function: str, *arguments: object) -> None:
    """Calls `ccx_<function>`. Arrays must be contiguous, and None is NULL."""
    code = getattr(lib, f"ccx_{function}")(*map(_convert, arguments))
    if code:
        raise _ERRORS.get(code, Error)(ffi.string(lib.ccx_last_error()).decode())


def fetch(c_type: str, function: str, *arguments: object) -> Any:
    """Calls with one more argument, an output, and returns that."""
    output = ffi.new(f"{c_type} *")
    call(function, *arguments, output)
    return output[0]


def create(kind: str, function: str, *arguments: object) -> Any:
    """A new handle, which is freed with its last reference."""
    return ffi.gc(fetch(f"ccx_{kind} *", function, *arguments), getattr(lib, f"ccx_{kind}_free"))


def text(function: str, *arguments: object) -> str:
    buffer = ffi.new("char[]", fetch("size_t", function, *arguments, None, 0) + 1)
    length = fetch("size_t", function, *arguments, buffer, len(buffer))
    return str(ffi.unpack(buffer, length).decode())


def packed(function: str, handle: object) -> bytes:
    buffer = bytearray(fetch("size_t", function, handle, None, 0))
    call(function, handle, ffi.from_buffer(buffer), len(buffer), None)
    return bytes(buffer)


def unpacked(kind: str, data: bytes) -> Any:
    return create(kind, f"{kind}_unpack", ffi.from_buffer(data), len(data))


def path(given: Path) -> bytes:
    return c_string(os.fsencode(given))


def floats(values: ArrayLike, name: str, size: int | None = None) -> Floats:
    """A vector, of this size if one is given. Then a single number stands for that many."""
    array = np.asarray(values, dtype=np.float64)
    if array.ndim == 0 and size is not None:
        return np.full(size, array)
    if array.ndim != 1 or size not in (None, len(array)):
        raise InvalidArgumentError(f"{name} has the shape {array.shape}; expected ({'n' if size is None else size},)")
    return np.ascontiguousarray(array)


def integers(values: ArrayLike, name: str) -> Integers:
    array = np.atleast_1d(np.asarray(values))
    if array.dtype == np.int32 and array.ndim == 1:
        return np.ascontiguousarray(array)
    narrow = np.ascontiguousarray(array, dtype=np.int32)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu") or (narrow != array).any():
        raise InvalidArgumentError(f"{name} must be a vector of 32-bit integers")
    return narrow


def bounds(lower: Bound, upper: Bound, size: int, prefix: str = "") -> tuple[Floats, Floats]:
    """None is no bound, for all or for one. NaN stays, and is refused later."""

    def side(given: Bound, infinite: float, name: str) -> Floats:
        if isinstance(given, float):
            return np.full(size, given)
        array = np.asarray(given)
        if array.dtype == object:
            array = np.reshape([infinite if value is None else value for value in array.flat], array.shape)
        return floats(array, prefix + name, size)

    return side(lower, -np.inf, "lower"), side(upper, np.inf, "upper")


def compressed(matrix: Any, layout: str) -> tuple[tuple[int, int], tuple[Any, ...]]:
    """A dense or sparse matrix's shape, and its arrays as "csc" or "csr". Repeated entries add up, as SciPy has it."""
    if not scipy.sparse.issparse(matrix):
        matrix = np.asarray(matrix, dtype=np.float64)
    if matrix.ndim != 2:
        raise InvalidArgumentError(f"the matrix has the shape {matrix.shape}; expected two dimensions")
    if isinstance(matrix, np.ndarray):
        return (matrix.shape[0], matrix.shape[1]), _nonzeros(matrix.T if layout == "csc" else matrix)
    if getattr(matrix, "format", None) != layout or not _is_plain(matrix):
        matrix = getattr(scipy.sparse, f"{layout}_array")(matrix, dtype=np.float64, copy=True)
        matrix.check_format()
        matrix.sum_duplicates()
    index = integers(matrix.indices, "the indices")
    return matrix.shape, (matrix.indptr.astype(np.int64), index, floats(matrix.data, "matrix"))


def _nonzeros(lines: Floats) -> tuple[Any, ...]:
    """Of a dense matrix's rows. SciPy would take longer for a small one than its solve does."""
    line, index = lines.nonzero()
    start = line.searchsorted(np.arange(len(lines) + 1)).astype(np.int64, copy=False)
    return start, index.astype(np.int32), lines[line, index]


def _is_plain(matrix: Any) -> bool:
    """Whether it is one line without repeats, and with the lengths that C trusts. That is too little to copy."""
    count = len(matrix.indices)
    lines = matrix.shape[matrix.format == "csc"]
    is_whole = lines == 1 and matrix.indptr.tolist() == [0, count] and len(matrix.data) == count
    return bool(is_whole and len(set(matrix.indices.tolist())) == count)

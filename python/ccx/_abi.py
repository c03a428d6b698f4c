"""Calling the C ABI: errors, arrays, text and handles. cffi releases the GIL during every call."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import ffi, lib

__all__ = ["ffi", "lib"]

Floats = NDArray[np.float64]
Integers = NDArray[np.int32]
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
    narrow = np.ascontiguousarray(array, dtype=np.int32)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu") or (narrow != array).any():
        raise InvalidArgumentError(f"{name} must be a vector of 32-bit integers")
    return narrow

"""ccx solves linear programs to a verified optimal basis.

`Model` is the full interface. `linprog` stands in for `scipy.optimize.linprog`.
"""

from ._abi import (
    DeviceError,
    Error,
    FileError,
    InvalidArgumentError,
    InvalidOptionError,
    NotAvailableError,
    OutOfMemoryError,
    ParseError,
    version,
)
from ._control import CudaDevice, Interrupt, Progress, cuda_devices
from ._linprog import linprog
from ._model import Model, ReaderWarning
from ._result import Basis, BasisStatus, Ranging, Residuals, Result, Status

__version__ = version()
__all__ = [
    "Basis",
    "BasisStatus",
    "CudaDevice",
    "DeviceError",
    "Error",
    "FileError",
    "Interrupt",
    "InvalidArgumentError",
    "InvalidOptionError",
    "Model",
    "NotAvailableError",
    "OutOfMemoryError",
    "ParseError",
    "Progress",
    "Ranging",
    "ReaderWarning",
    "Residuals",
    "Result",
    "Status",
    "cuda_devices",
    "linprog",
]

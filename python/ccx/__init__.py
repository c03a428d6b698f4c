"""ccx solves linear programs to a verified optimal basis.

`Model` is a linear program, and a `Workspace` keeps its basis for fast re-solves.
`linprog` stands in for `scipy.optimize.linprog`. The modules `cvxpy`, `pulp`, `pyomo`, `optlang` and `linopy`
connect those tools, and each imports its tool only when it is first used.
"""

import importlib
from types import ModuleType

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
from ._batch import solve_many
from ._control import CudaDevice, Interrupt, Progress, cuda_devices, release_cuda_devices
from ._diagnosis import Conflict, Member, Move, Remedy
from ._linprog import linprog
from ._model import Iis, IisGroup, Model, ReaderWarning, Relaxation, Sides
from ._result import Basis, BasisStatus, Ranging, Residuals, Result, SolveWarning, Status
from ._sensitivity import Allowance, Sensitivity
from ._workspace import Workspace

__version__ = version()
__all__ = [
    "Allowance",
    "Basis",
    "BasisStatus",
    "Conflict",
    "CudaDevice",
    "DeviceError",
    "Error",
    "FileError",
    "Iis",
    "IisGroup",
    "Interrupt",
    "InvalidArgumentError",
    "InvalidOptionError",
    "Member",
    "Model",
    "Move",
    "NotAvailableError",
    "OutOfMemoryError",
    "ParseError",
    "Progress",
    "Ranging",
    "ReaderWarning",
    "Relaxation",
    "Remedy",
    "Residuals",
    "Result",
    "Sensitivity",
    "Sides",
    "SolveWarning",
    "Status",
    "Workspace",
    "cuda_devices",
    "linprog",
    "release_cuda_devices",
    "solve_many",
]


def __getattr__(name: str) -> ModuleType:
    if name not in ("cvxpy", "linopy", "optlang", "pulp", "pyomo"):
        raise AttributeError(f"module 'ccx' has no attribute {name!r}")
    return importlib.import_module(f".{name}", __name__)

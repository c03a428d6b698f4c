"""The arrays that a model hands out, which are copies."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from ._abi import Floats, InvalidArgumentError


class _Snapshot(np.ndarray[Any, np.dtype[np.float64]]):
    """An ordinary array, except that `model.cost[0] = 5`, which would change a copy that nobody holds, is refused.

    It cannot be read-only, as programs change copies that they keep. The reference count tells the two apart.
    """

    # Views and copies have none.
    setter: str | None = None
    references_if_nameless = 0

    def __setitem__(self, key: Any, value: Any) -> None:
        references = sys.getrefcount(self)
        if self.setter == "":
            _Snapshot.references_if_nameless = references
        elif self.setter and references <= self.references_if_nameless and not _is_local(self, sys._getframe(1)):
            raise InvalidArgumentError(f"this would change only a copy, and not the model; use {self.setter}")
        super().__setitem__(key, value)

    def __array_wrap__(self, array: Any, _context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar or array.ndim == 0 else array

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __reduce_ex__(self, protocol: Any) -> Any:
        return np.asarray(self).__reduce_ex__(protocol)


def _is_local(value: object, frame: Any) -> bool:
    """From Python 3.14, the use of a local variable may not count as a reference."""
    return any(local is value for local in frame.f_locals.values())


def snapshot(values: Floats, setter: str) -> Floats:
    """`setter` is the method that does change the model."""
    view = values.view(_Snapshot)
    view.setter = setter
    return view


# The count depends on the interpreter, so it is measured.
snapshot(np.zeros(1), "")[0] = 0

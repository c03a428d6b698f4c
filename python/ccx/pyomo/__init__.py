"""Pyomo's way to ccx: after `import ccx.pyomo`, either of its solver factories knows "ccx"."""

from pyomo.version import version_info

from ._program import find_iis, find_relaxation, sensitivity
from ._solver import CCX

__all__ = ["CCX", "find_iis", "find_relaxation", "sensitivity"]

# The newer interface took its present form in this version.
if version_info[:3] >= (6, 10, 1):
    from ._persistent import CCXPersistent

    __all__ += ["CCXPersistent"]

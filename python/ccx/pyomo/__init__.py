"""Pyomo's way to ccx: after `import ccx.pyomo`, either of its solver factories knows "ccx"."""

from ._solver import CCX

__all__ = ["CCX"]

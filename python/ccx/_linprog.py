"""`scipy.optimize.linprog`, solved by ccx."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ._abi import Floats, InvalidArgumentError, InvalidOptionError, call, create
from ._model import Model
from ._result import Result, Status

_METHODS = {
    "highs": "auto",
    "highs-ds": "dual_simplex",
    "highs-ipm": "barrier",
    "interior-point": "barrier",
    "simplex": "primal_simplex",
    "revised simplex": "primal_simplex",
}
_OPTIONS = {
    "disp": "log",
    "maxiter": "iteration_limit",
    "primal_feasibility_tolerance": "primal_tolerance",
    "dual_feasibility_tolerance": "dual_tolerance",
}
_ENDINGS = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.APPROXIMATE: (0, "Optimization terminated successfully, without a basis."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
}


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> Any:
    """Minimises `c @ x` subject to `A_ub @ x <= b_ub`, `A_eq @ x == b_eq` and the bounds.

    The arguments and the `OptimizeResult` are SciPy's. `method` and `options` take ccx's names too.
    `maxiter` counts PDHG iterations, and `x0` is a warm start.
    """
    if callback is not None:
        raise NotImplementedError("linprog takes no callback, like SciPy's HiGHS methods; Model.solve does")
    if integrality is not None and np.any(integrality):
        raise InvalidArgumentError("ccx solves linear programs only: integrality must be all zero")
    cost = _vector(c, "c")
    (upper_rows, upper_rhs), (equations, rhs) = _rows(A_ub, b_ub, "ub", len(cost)), _rows(A_eq, b_eq, "eq", len(cost))
    lower, upper = _bounds(bounds, len(cost))
    model = Model(
        cost,
        scipy.sparse.vstack([upper_rows, equations]),
        row_lower=np.r_[np.full(len(upper_rhs), -np.inf), rhs],
        row_upper=np.r_[upper_rhs, rhs],
        col_lower=lower,
        col_upper=upper,
    )
    settings = {"method": _METHODS.get(method.lower(), method), **_options(options or {})}
    return _as_scipy(model.solve(x=x0, **settings), upper_rhs, rhs, lower, upper)


def _vector(values: ArrayLike, name: str) -> Floats:
    vector = np.atleast_1d(np.asarray(values, dtype=np.float64).squeeze())
    if vector.ndim != 1:
        raise InvalidArgumentError(f"{name} has the shape {vector.shape}; expected a vector")
    return vector


def _rows(matrix: Any, rhs: ArrayLike | None, kind: str, cols: int) -> tuple[Any, Floats]:
    vector = _vector([] if rhs is None else rhs, f"b_{kind}")
    if not scipy.sparse.issparse(matrix):
        matrix = np.empty((0, cols)) if matrix is None or np.shape(matrix) == (0,) else np.asarray(matrix, np.float64)
    if matrix.shape != (len(vector), cols):
        raise InvalidArgumentError(f"A_{kind} has the shape {matrix.shape}; b_{kind} and c need {(len(vector), cols)}")
    return scipy.sparse.csr_array(matrix), vector


def _bounds(bounds: Any, cols: int) -> tuple[Floats, Floats]:
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = np.atleast_2d(np.array((0, None) if bounds is None or np.size(bounds) == 0 else bounds, dtype=np.float64))
    if pairs.shape not in ((cols, 2), (1, 2), (2, 1)):
        raise InvalidArgumentError(f"bounds has the shape {pairs.shape}; expected one pair, or {cols}")
    lower, upper = np.broadcast_to(pairs.reshape(-1, 2), (cols, 2)).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _options(given: Mapping[str, Any]) -> dict[str, Any]:
    """ccx's names for the options. As in SciPy, one that is not known only gets a warning."""
    from scipy.optimize import OptimizeWarning

    known, defaults = {}, create("options", "options_create")
    for name, value in ((_OPTIONS.get(name, name), value) for name, value in given.items()):
        try:
            call("options_get", defaults, name, None, 0, None)
            known[name] = value
        except InvalidOptionError:
            warnings.warn(f"ccx has no option {name!r}, so it is ignored", OptimizeWarning, stacklevel=3)
    return known


def _as_scipy(result: Result, upper_rhs: Floats, rhs: Floats, lower: Floats, upper: Floats) -> Any:
    from scipy.optimize import OptimizeResult

    report = result.report
    status, message = _ENDINGS.get(result.status, (4, f"Numerical difficulties: {report['message']}"))
    answer = OptimizeResult(x=None, fun=None, slack=None, con=None, status=status, success=status == 0, message=message)
    answer.nit = sum(report[method]["iterations"] for method in ("pdhg", "barrier", "simplex"))
    answer.crossover_nit = sum(attempt["pivots"] for attempt in report["attempts"])
    parts: dict[str, Any] = dict.fromkeys(("ineqlin", "eqlin", "lower", "upper"), (None, None))
    if status == 0:
        x, z, cut = result.x, result.z, len(upper_rhs)
        answer.update(
            x=x, fun=result.objective, slack=upper_rhs - result.row_activity[:cut], con=rhs - result.row_activity[cut:]
        )
        parts = {
            "ineqlin": (answer.slack, result.y[:cut]),
            "eqlin": (answer.con, result.y[cut:]),
            "lower": (x - lower, np.where((x == lower) & (z > 0), z, 0.0)),
            "upper": (upper - x, np.where((x == upper) & (z < 0), z, 0.0)),
        }
    answer.update({name: OptimizeResult(residual=part[0], marginals=part[1]) for name, part in parts.items()})
    return answer

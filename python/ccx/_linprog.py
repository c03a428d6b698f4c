"""`scipy.optimize.linprog`, solved by ccx."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ._abi import Floats, InvalidArgumentError, InvalidOptionError, call, create
from ._adapter import iterations, pass_on_warnings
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
    "primal_feasibility_tolerance": "primal_tolerance",
    "dual_feasibility_tolerance": "dual_tolerance",
}
_ITERATION_LIMITS = ("iteration_limit", "simplex_iteration_limit", "barrier_iteration_limit")
_ENDINGS = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.APPROXIMATE: (0, "Optimization terminated successfully, without a basis."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
}
_INFINITE = 1e20


class _UnreadableError(InvalidArgumentError, TypeError):
    """SciPy raises either kind for what is not numbers."""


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
    `maxiter` limits the iterations of each method, and `x0` is a warm start.
    """
    if callback is not None:
        raise NotImplementedError("linprog takes no callback, like SciPy's HiGHS methods; Model.solve does")
    if integrality is not None and np.any(integrality):
        raise InvalidArgumentError("ccx solves linear programs only: integrality must be all zero")
    cost = _vector(c, "c")
    (upper_rows, upper_rhs), (equations, rhs) = _rows(A_ub, b_ub, "ub", len(cost)), _rows(A_eq, b_eq, "eq", len(cost))
    lower, upper = _bounds(bounds, len(cost))
    settings = {"method": _METHODS.get(method.lower(), method), **_options(options or {})}
    row_lower, row_upper = _meetable(np.r_[np.full(len(upper_rhs), -np.inf), rhs], np.r_[upper_rhs, rhs])
    col_lower, col_upper = _meetable(lower, upper)
    matrix = scipy.sparse.vstack([upper_rows, equations])
    model = Model(cost, matrix, row_lower=row_lower, row_upper=row_upper, col_lower=col_lower, col_upper=col_upper)
    result = model.solve(x=x0, **settings)
    pass_on_warnings(result)
    return _as_scipy(result, upper_rhs, rhs, lower, upper)


def _meetable(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """A bound that no number meets is an error for a model, and infeasibility for SciPy. So it crosses instead."""
    unmeetable = (lower >= _INFINITE) | (upper <= -_INFINITE)
    return np.where(unmeetable, 1, lower), np.where(unmeetable, 0, upper)


def _floats(values: Any, name: str) -> Floats:
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as cause:
        raise _UnreadableError(f"{name} must be an array of numbers: {cause}") from cause


def _vector(values: ArrayLike, name: str) -> Floats:
    vector = np.atleast_1d(_floats(values, name).squeeze())
    if vector.ndim != 1:
        raise InvalidArgumentError(f"{name} has the shape {vector.shape}; expected a vector")
    return vector


def _rows(matrix: Any, rhs: ArrayLike | None, kind: str, cols: int) -> tuple[Any, Floats]:
    vector = _vector([] if rhs is None else rhs, f"b_{kind}")
    if np.isneginf(vector).any() or (kind == "eq" and np.isinf(vector).any()):
        raise InvalidArgumentError(f"b_{kind} has an infinite value, which no row can meet")
    if not scipy.sparse.issparse(matrix):
        matrix = _floats([] if matrix is None else matrix, f"A_{kind}")
        matrix = np.empty((0, cols)) if matrix.shape == (0,) else matrix
    if matrix.shape != (len(vector), cols):
        raise InvalidArgumentError(f"A_{kind} has the shape {matrix.shape}; b_{kind} and c need {(len(vector), cols)}")
    return scipy.sparse.csr_array(matrix), vector


def _bounds(bounds: Any, cols: int) -> tuple[Floats, Floats]:
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = _floats([] if bounds is None else bounds, "bounds")
    pairs = np.atleast_2d(pairs if pairs.size else (0, np.inf))
    if pairs.shape not in ((cols, 2), (1, 2), (2, 1)):
        raise InvalidArgumentError(f"bounds has the shape {pairs.shape}; expected one pair, or {cols}")
    lower, upper = np.broadcast_to(pairs.reshape(-1, 2), (cols, 2)).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _options(given: Mapping[str, Any]) -> dict[str, Any]:
    """ccx's names for the options. As in SciPy, a name or a value that is not known only gets a warning."""
    from scipy.optimize import OptimizeWarning

    known, unknown, trial = {}, {}, create("options", "options_create")
    for name, value in given.items():
        own_names = _ITERATION_LIMITS if name == "maxiter" else (_OPTIONS.get(name, name),)
        try:
            call("options_get", trial, own_names[0], None, 0, None)
        except InvalidOptionError:
            unknown[name] = value
            continue
        try:
            if value is not None:
                call("options_set", trial, own_names[0], str(value).lower())
            known.update(dict.fromkeys(own_names, value))
        except InvalidOptionError as cause:
            warnings.warn(f"The default is used for {name!r}, as {cause}", OptimizeWarning, stacklevel=3)
    if unknown:
        warnings.warn(f"Unrecognized options detected: {unknown}; ccx ignores them", OptimizeWarning, stacklevel=3)
    return known


def _as_scipy(result: Result, upper_rhs: Floats, rhs: Floats, lower: Floats, upper: Floats) -> Any:
    from scipy.optimize import OptimizeResult

    report = result.report
    status, message = _ENDINGS.get(result.status, (4, f"Numerical difficulties: {report['message']}"))
    answer = OptimizeResult(x=None, fun=None, slack=None, con=None, status=status, success=status == 0, message=message)
    answer.nit = iterations(result)
    steps = ("dual_pushes", "primal_pushes", "pivots")
    answer.crossover_nit = sum(attempt[kind] for attempt in report["attempts"] for kind in steps)
    parts: dict[str, Any] = dict.fromkeys(("ineqlin", "eqlin", "lower", "upper"), (None, None))
    if status == 0:
        x, z, cut = result.x, result.z, len(upper_rhs)
        answer.update(
            x=x, fun=result.objective, slack=upper_rhs - result.row_activity[:cut], con=rhs - result.row_activity[cut:]
        )
        answer.update(mip_node_count=0, mip_dual_bound=0.0, mip_gap=0.0)
        parts = {
            "ineqlin": (answer.slack, result.y[:cut]),
            "eqlin": (answer.con, result.y[cut:]),
            "lower": (x - lower, np.where((x == lower) & (z > 0), z, 0.0)),
            "upper": (upper - x, np.where((x == upper) & (z < 0), z, 0.0)),
        }
    answer.update({name: OptimizeResult(residual=part[0], marginals=part[1]) for name, part in parts.items()})
    return answer

"""Solving many models side by side."""

from collections.abc import Iterable
from contextlib import ExitStack

from ._abi import Error, create
from ._control import Interrupt, OnLog, OnProgress, OptionValue, run
from ._model import Model
from ._result import Result, results_of


def solve_many(
    models: Iterable[Model],
    *,
    summaries_only: bool = False,
    on_log: OnLog = None,
    on_progress: OnProgress = None,
    interrupt: Interrupt | None = None,
    **options: OptionValue,
) -> list[Result | Error]:
    """Solves the models side by side. They share `threads` and `memory_limit`; other limits hold for each.

    The results are in the models' order. A solve that fails has its error in place of a result.
    """
    models = list(models)
    with ExitStack() as stack:
        handles = [stack.enter_context(model._reading()) for model in models]
        batch = run(
            lambda given: create("batch", "solve_models", len(handles), handles, given, int(summaries_only)),
            options, on_log, on_progress, interrupt,
        )
        return results_of(batch, [(model.num_rows, model.num_cols) for model in models])

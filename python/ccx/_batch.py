"""Solving many models side by side: on this machine's threads, or through an executor."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, wait
from contextlib import ExitStack, contextmanager
from typing import Any

from ._abi import Error, create
from ._control import Interrupt, OnLog, OnProgress, OptionValue, Progress, run
from ._model import Model
from ._result import Result, results_of

_LOOK_EVERY = 0.1


def solve_many(
    models: Iterable[Model],
    *,
    executor: Executor | Any = None,
    summaries_only: bool = False,
    show_progress: bool | None = None,
    on_log: OnLog = None,
    on_progress: OnProgress = None,
    interrupt: Interrupt | None = None,
    **options: OptionValue,
) -> list[Result | Error]:
    """Solves the models side by side. The results are in their order, and a solve that fails has its error instead.

    Without an `executor`, the solves share `threads` and `memory_limit`, and other limits hold for each. With any
    `concurrent.futures` executor or a Dask client, all options hold for each, and `threads` is 1 unless it is given,
    as an executor runs a task on every core already. An interrupt then stops the solves that have yet to begin.

    A count of the finished solves goes to standard error if that is a terminal, or as `show_progress` says.
    """
    models = list(models)
    is_shown = bool(sys.stderr and sys.stderr.isatty()) if show_progress is None else show_progress
    with _counter(len(models), is_shown) as show:

        def watch(progress: Progress) -> bool:
            show(progress.finished)
            return bool(on_progress and on_progress(progress))

        if executor is None:
            results = _solve_here(models, summaries_only, options, on_log, watch, interrupt)
        else:
            results = _solve_through(executor, models, summaries_only, options, on_log, watch, interrupt)
        show(len(results))
        return results


@contextmanager
def _counter(total: int, is_shown: bool) -> Iterator[Callable[[int], None]]:
    def show(finished: int) -> None:
        if is_shown:
            print(f"\rccx: {finished} of {total} models", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if is_shown:
            print(file=sys.stderr)


def _solve_here(
    models: list[Model], summaries_only: bool, options: dict[str, OptionValue], *control: Any
) -> list[Result | Error]:
    with ExitStack() as stack:
        handles = [stack.enter_context(model._reading()) for model in models]
        batch = run(
            lambda given: create("batch", "solve_models", len(handles), handles, given, int(summaries_only)),
            options,
            *control,
        )
        return results_of(batch, [(model.num_rows, model.num_cols) for model in models])


def _solve_one(model: Model, summaries_only: bool, options: dict[str, OptionValue], stop: bool) -> Result | Error:
    return _solve_here([model], summaries_only, options, None, lambda _: stop, None)[0]


def _solve_through(
    executor: Any,
    models: list[Model],
    summaries_only: bool,
    options: dict[str, OptionValue],
    on_log: OnLog,
    watch: Callable[[Progress], bool],
    interrupt: Interrupt | None,
) -> list[Result | Error]:
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    options = {**options, "threads": options.get("threads") or 1}
    # A wrong option is the caller's error, and not each model's.
    _solve_here([], summaries_only, {**options, "log": False}, None, None, None)
    if on_log:
        on_log(f"{len(models)} models, through {type(executor).__name__}")
    began = time.monotonic()
    futures = [executor.submit(_solve_one, model, summaries_only, options, False) for model in models]
    try:
        pending = set(futures)
        while pending:
            pending = wait(pending, _LOOK_EVERY).not_done
            progress = Progress(time.monotonic() - began, 0, 0, 0, 0, None, None, None, len(futures) - len(pending))
            if watch(progress) or (interrupt and interrupt._is_triggered):
                break
    finally:
        for future in futures:
            future.cancel()

    def outcome(model: Model, future: Any) -> Result | Error:
        if future.cancelled():
            return _solve_one(model, summaries_only, options, True)
        if (cause := future.exception()) is None:
            result: Result | Error = future.result()
            return result
        error = Error(f"the executor failed: {cause!r}")
        error.__cause__ = cause
        return error

    return [outcome(model, future) for model, future in zip(models, futures, strict=True)]

"""What a solve is run with: options, callbacks, interrupts and devices."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from types import TracebackType
from typing import Any

from ._abi import call, create, fetch, ffi, lib, text

OptionValue = str | float | bool | None


@dataclass(frozen=True)
class Progress:
    """The state of a running solve. The three errors are None until there is an iterate."""

    seconds: float
    pdhg_iterations: int
    barrier_iterations: int
    pivots: int
    attempts: int
    primal_residual: float | None
    dual_residual: float | None
    gap: float | None
    finished: int = 0
    """In a batch, the solves that have ended."""


OnLog = Callable[[str], object] | None
OnProgress = Callable[[Progress], bool | None] | None


class Interrupt:
    """A flag that stops the solves that are given it. Any thread may trigger it."""

    def __init__(self) -> None:
        self._handle = create("interrupt", "interrupt_create")
        self._is_triggered = False

    def trigger(self) -> None:
        self._is_triggered = True
        lib.ccx_interrupt_trigger(self._handle)

    def reset(self) -> None:
        self._is_triggered = False
        lib.ccx_interrupt_reset(self._handle)


@dataclass(frozen=True)
class CudaDevice:
    """A device that `device="cuda:<number>"` selects. Its memory is in bytes."""

    number: int
    name: str
    memory: int
    capability: tuple[int, int]


def cuda_devices() -> list[CudaDevice]:
    """The CUDA devices. There are none without a driver."""

    def describe(number: int) -> CudaDevice:
        memory, capability = ffi.new("int64_t *"), ffi.new("int32_t *")
        name = text("get_cuda_device", number, memory, capability)
        return CudaDevice(number, name, memory[0], divmod(capability[0], 10))

    return [describe(number) for number in range(fetch("int32_t", "get_cuda_device_count"))]


def release_cuda_devices() -> None:
    """Releases the CUDA contexts that solves keep for later ones, with the device memory that they take."""
    call("release_cuda_devices")


class _Control:
    """An options handle with its callbacks. Making those costs as much as a small solve, so they are used again.

    There is always a progress callback: running it is what lets Python act on Ctrl-C.
    """

    def __init__(self) -> None:
        self.on_log: OnLog = None
        self.on_progress: OnProgress = None
        self.raised: BaseException | None = None
        self._settings: object = None
        self._handle = None
        self._log_callback = ffi.callback("ccx_log_callback", self._log, onerror=self._remember)
        self._progress_callback = ffi.callback("ccx_progress_callback", self._progress, error=1, onerror=self._remember)

    def handle(self, options: Mapping[str, OptionValue], interrupt: Interrupt | None) -> Any:
        texts = [(name, str(value).lower()) for name, value in options.items() if value is not None]
        settings = texts, self.on_log is None, interrupt
        if settings != self._settings:
            handle = create("options", "options_create")
            for name, value in texts:
                call("options_set", handle, name, value)
            call("options_set_log_callback", handle, self._log_callback if self.on_log else None, None)
            call("options_set_progress_callback", handle, self._progress_callback, None)
            call("options_set_interrupt", handle, interrupt._handle if interrupt else None)
            self._handle, self._settings = handle, settings
        return self._handle

    def _remember(self, _kind: type, error: BaseException, trace: TracebackType | None) -> None:
        self.raised = self.raised or error.with_traceback(trace)

    def _log(self, line: Any, _data: Any) -> None:
        if self.on_log and not self.raised:
            self.on_log(ffi.string(line).decode())

    def _progress(self, state: Any, _data: Any) -> int:
        if self.raised or not self.on_progress:
            return int(self.raised is not None)
        values: list[Any] = [getattr(state, field.name) for field in fields(Progress)]
        known: list[Any] = [None if math.isnan(value) else value for value in values]
        return int(bool(self.on_progress(Progress(*known))))


_IDLE: list[_Control] = []


def run(
    solve: Callable[[Any], Any],
    options: Mapping[str, OptionValue],
    on_log: OnLog,
    on_progress: OnProgress,
    interrupt: Interrupt | None,
) -> Any:
    """Calls `solve` with an options handle. An exception in a callback stops it, and is raised here."""
    try:
        control = _IDLE.pop()
    except IndexError:
        control = _Control()
    control.on_log, control.on_progress = on_log, on_progress
    try:
        return solve(control.handle(options, interrupt))
    finally:
        raised, control.raised, control.on_log, control.on_progress = control.raised, None, None, None
        _IDLE.append(control)
        if raised:
            raise raised

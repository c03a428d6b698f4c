"""Part 2: what a step and the set-up cost on the device, and from what size that pays."""

import math
import os
import tempfile
import time
from pathlib import Path
from unittest import mock

from timing import Report, seconds, shifted_mean, solve

from .machine import UNCOUNTED_SECONDS, Machine, attempt, probe
from .models import Models, name_of
from .record import Record

ENDLESS = "presolve=off,crossover=off,eps-rel=1e-300"
# The checks come closer together in the first few thousand.
STEPS = 20_000
SETUP_PIECES = ["device", "scaling", "layout", "upload", "norm", "graphs"]
# As shares of a large model. The largest is for steps alone, and fits no GPU's cache.
SIZES = [1 / 64, 1 / 16, 1 / 4, 1]
LARGEST = 5


def run(record: Record, machine: Machine, models: Models) -> None:
    large = models.large_for(machine)
    start_of_the_device(record, machine, models.generated(1000, count=1)[0])
    chosen = models.real() + models.generated(large) + models.generated(LARGEST * large, count=1)
    setups(record, steps(record, machine, chosen))
    break_even(record, machine, [model for size in SIZES for model in models.generated(round(size * large))])


def start_of_the_device(record: Record, machine: Machine, model: Path) -> None:
    record.table("Starting the device", "Once for each process, whatever the model.", "piece", "seconds")
    began = time.monotonic()
    solve(Path("--devices"), timeout=UNCOUNTED_SECONDS)
    record.row("a process that loads the driver and lists the devices", time.monotonic() - began)
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, CUDA_CACHE_PATH=cache):
        for piece in ["the context and the kernels, compiled from PTX", "the same, from the driver's cache"]:
            report = attempt(model, f"{machine.pdhg_on_gpu},{ENDLESS},iteration-limit=1", UNCOUNTED_SECONDS)
            record.row(piece, report.get("pdhg", {}).get("setup", {}).get("device"), reports=[report])


def step_seconds(report: Report) -> float | None:
    pdhg = report.get("pdhg")
    if not pdhg or not pdhg["iterations"]:
        return None
    return float(max(pdhg["seconds"] - sum(pdhg["setup"].values()), 0.0) / pdhg["iterations"]) or None


def micro(time: float | None) -> float | None:
    return time and 1e6 * time


def steps(record: Record, machine: Machine, models: list[Path]) -> dict[str, Report]:
    """Returns the reports of the solves on the device."""
    copied = probe("bandwidth", machine.device, 1 << (24 if machine.is_emulated else 30), limit=UNCOUNTED_SECONDS)
    bandwidth = copied.get("bytes_per_second")
    record.table("Bandwidth", "Of a copy within the device, counting what is read and written.", "copy", "GB/s")
    record.row(copied["status"], bandwidth and bandwidth / 1e9, reports=[copied])

    explanation = (
        "Microseconds, with the checks and without presolve. The last columns are the same step in f32 by a library: "
        "cuSPARSE through CuPy if that is there, and else SciPy on one core. They include Python's time for each call."
    )
    columns = ["model", "nonzeros", "steps", "GPU", "MB a step", "GB/s", "of the bandwidth", "CPU"]
    record.table("A step", explanation, *columns, "library", "its step", "its two products")
    reports = {}
    for model, limit in record.paced(models, 4, until=0.55):
        options = f"{ENDLESS},iteration-limit={STEPS}"
        gpu = reports[name_of(model)] = attempt(model, f"{machine.pdhg_on_gpu},{options}", limit)
        cpu = attempt(model, f"method=pdhg,device=cpu,{options}", limit / 2)
        library = probe("step_by_a_library", model, machine.device, limit=limit + UNCOUNTED_SECONDS)
        step = step_seconds(gpu)
        cells: list[object] = [gpu.get("model", {}).get("nonzeros"), gpu.get("pdhg", {}).get("iterations"), micro(step)]
        if step:
            rate = gpu["pdhg"]["bytes_per_step"] / step
            cells += [gpu["pdhg"]["bytes_per_step"] / 1e6, rate / 1e9, bandwidth and f"{rate / bandwidth:.0%}"]
        else:
            cells += [None] * 3
        cells += [micro(step_seconds(cpu)), library.get("library", library["status"])]
        cells += [micro(library.get("step")), micro(library.get("products"))]
        record.row(name_of(model), *cells, reports=[gpu, cpu, library])
    return reports


def setups(record: Record, reports: dict[str, Report]) -> None:
    record.table("The set-up", "Milliseconds, in the same solves on the device.", "model", *SETUP_PIECES)
    for name, report in reports.items():
        setup = report.get("pdhg", {}).get("setup", {})
        record.row(name, *(1e3 * setup[piece] if piece in setup else None for piece in SETUP_PIECES))


def break_even(record: Record, machine: Machine, models: list[Path]) -> None:
    explanation = (
        "Seconds to a basis with method=pdhg, through the library. A process's first solve starts the device, and a "
        "later one finds it ready. A solve that does not end optimal counts as the limit."
    )
    kinds = ["GPU, first solve", "GPU, later solve"]
    record.table("From what size the GPU pays", explanation, "model", "presolved nonzeros", "limit", "CPU", *kinds)
    rows = []
    for model, limit in record.paced(models, 3):
        found = probe("three_solves", model, machine.device, limit, limit=3 * limit + UNCOUNTED_SECONDS)
        if found["status"] != "done":
            record.row(name_of(model), None, limit, found["status"], None, None, reports=[found])
            continue
        first = found["solves"][0]
        size, times = (first["presolve"] or first["model"])["nonzeros"], [seconds(s, limit) for s in found["solves"]]
        record.row(name_of(model), size, limit, *times, reports=found["solves"])
        rows.append((size, times))
    for column, kind in enumerate(["first", "later"] if rows else [], start=1):
        least = best_threshold([(size, times[0], times[column]) for size, times in rows])
        advice = f"from {least:,} nonzeros" if least < math.inf else "at none of these sizes"
        record.say(f"For a {kind} solve, `device=auto` should take the GPU {advice}.")


def best_threshold(rows: list[tuple[int, float, float]]) -> float:
    """Of sizes with their times on the CPU and the GPU, the one from which the GPU gives the least mean time."""

    def mean(least: float) -> float:
        return shifted_mean([gpu if size >= least else cpu for size, cpu, gpu in rows])

    return min([math.inf, *sorted((size for size, _, _ in rows), reverse=True)], key=mean)

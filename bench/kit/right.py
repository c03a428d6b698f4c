"""Part 1: the kernels against their reference, and whole solves against the CPU's."""

import math
import os
import shutil
import subprocess
import time

from timing import Report

from .machine import KIT, Machine, attempt, probe
from .models import Models, name_of
from .record import Record

KERNEL_TESTS = [
    "cuda_kernels_follow_the_reference",
    "cuda_changes_to_double_precision_and_is_then_exact",
    "cuda_sums_a_line_of_a_million_entries",
]
SANITIZER_TOOLS = ["memcheck", "racecheck", "synccheck"]
VERDICTS = {"optimal", "infeasible", "unbounded"}
SMALL = 2000


def run(record: Record, machine: Machine, models: Models) -> None:
    record.table("The kernels", "Each test holds them to a plain reference.", "test", "outcome", "seconds")
    for test in KERNEL_TESTS:
        kernel_test(record, machine, test, test, [], record.seconds_left(0.75))
    beside_a_host(record, machine, models)
    whole_solves(record, machine, models)
    # Last, as these may be slow.
    sanitizer = shutil.which("compute-sanitizer", path=f"{os.environ.get('PATH', '')}:/usr/local/cuda/bin")
    if machine.is_emulated or not sanitizer:
        record.say(f"compute-sanitizer did not run: {'it needs a GPU' if sanitizer else 'it is not installed'}.")
        return
    record.table("Under compute-sanitizer", f"The test is {KERNEL_TESTS[0]}.", "tool", "outcome", "seconds")
    for tool, limit in record.paced(SANITIZER_TOOLS, 1):
        kernel_test(record, machine, tool, KERNEL_TESTS[0], [sanitizer, "--tool", tool, "--error-exitcode", "1"], limit)


def kernel_test(record: Record, machine: Machine, name: str, test: str, wrapper: list[str], limit: float) -> None:
    command = [*wrapper, str(KIT / "bin/unit-tests"), "--ignored", "--exact", f"pdhg::tests::{test}"]
    began, environment = time.monotonic(), os.environ | {"CCX_TEST_DEVICE": str(machine.device)}
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit, env=environment, check=False)
        outcome = "passed" if done.returncode == 0 and "1 passed" in done.stdout else "FAILED"
        if outcome != "passed":
            record.fail(f"{name}\n\n```\n{(done.stdout + done.stderr)[-3000:]}\n```")
    except subprocess.TimeoutExpired:
        outcome = "out of time"
        if not wrapper:
            record.fail(f"{name} did not end in {limit:.0f} s.")
    record.row(name, outcome, time.monotonic() - began)


def beside_a_host(record: Record, machine: Machine, models: Models) -> None:
    explanation = "The library solves while another thread synchronises the same context, as PyTorch might."
    record.table("Beside a host program", explanation, "the solve", "synchronisations", "of which failed")
    found = probe("beside_a_host", models.generated(SMALL)[0], machine.device, limit=record.seconds / 8)
    record.row(found.get("solve", found["status"]), found.get("calls"), found.get("failed"), reports=[found])
    if found.get("failed") or found.get("solve") != "optimal":
        record.fail("The library did not solve beside a host program, or disturbed it.")


def whole_solves(record: Record, machine: Machine, models: Models) -> None:
    explanation = "PDHG and crossover on the device, beside the defaults on the CPU. Objectives must agree to 1e-7."
    record.table("Whole solves", explanation, "model", "limit", "GPU", "its steps", "CPU", "outcome")
    chosen = models.generated(SMALL) + models.real() + models.generated(models.large_for(machine))
    agreed = 0
    for model, limit in record.paced(chosen, 2, until=1.0 if machine.is_emulated else 0.7):
        gpu, cpu = attempt(model, machine.pdhg_on_gpu, limit), attempt(model, "device=cpu", limit)
        outcome, steps = comparison(gpu, cpu), gpu.get("pdhg", {}).get("iterations")
        record.row(name_of(model), limit, answer(gpu), steps, answer(cpu), outcome, reports=[gpu, cpu])
        agreed += outcome == "agree"
        if outcome.isupper():
            record.fail(f"{name_of(model)} is {answer(gpu)} on the GPU, and {answer(cpu)} on the CPU.")
    if not agreed:
        record.fail("No solve on the device came to an answer that could be compared.")


def answer(report: Report) -> str:
    return f"{report['objective']:.10g}" if report["status"] == "optimal" else str(report["status"])


def comparison(gpu: Report, cpu: Report) -> str:
    """In capitals if it is a failure."""
    if gpu["status"] == "numerical_failure" and cpu["status"] in VERDICTS:
        return "FAILED ON THE GPU"
    if not {gpu["status"], cpu["status"]} <= VERDICTS:
        return "undecided"
    if gpu["status"] != cpu["status"]:
        return "DIFFER"
    if gpu["status"] == "optimal" and not math.isclose(gpu["objective"], cpu["objective"], rel_tol=1e-7, abs_tol=1e-7):
        return "DIFFER"
    return "agree" if gpu["pdhg"]["iterations"] else "agree, with no step on the GPU"

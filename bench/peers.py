"""HiGHS and Clp, each in a process of its own. Reading is not timed."""

import multiprocessing
import os
import re
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from timing import Report

STOPPED: Report = {"status": "time_limit"}


def _loaded(path: str, **options: object) -> Any:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints a banner whatever its options.
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": len(os.sched_getaffinity(0)), **options}.items():
        highs.setOptionValue(name, value)
    highs.readModel(path)
    return highs


def _report(highs: Any, began: float) -> Report:
    seconds = time.perf_counter() - began
    status = "optimal" if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else "other"
    return {"status": status, "seconds": seconds, "objective": highs.getInfo().objective_function_value}


def _highs(path: str, method: str, limit: float) -> Report:
    highs, began = _loaded(path, time_limit=limit, solver=method), time.perf_counter()
    highs.run()
    return _report(highs, began)


def _highs_crossover(path: str, saved: Path, limit: float) -> Report:
    """Its simplex method finishes from the basis, as ccx's does."""
    highs, point, solution = _loaded(path, time_limit=limit, solver="simplex"), np.load(saved), highspy.HighsSolution()
    solution.col_value, solution.row_value = point["x"], point["activity"]
    solution.col_dual, solution.row_dual = point["z"], point["y"]
    solution.value_valid = solution.dual_valid = True
    # HiGHS 1.16 crashes in a crossover unless the process has solved something before.
    first = highspy.Highs()
    first.passOptions(highs.getOptions())
    first.addVar(0, 1)
    first.run()
    began = time.perf_counter()
    if highs.crossover(solution) == highspy.HighsStatus.kError or not highs.getBasis().valid:
        return {"status": "other"}
    highs.run()
    return STOPPED if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit else _report(highs, began)


def _apart(function: Callable[..., Report], *arguments: object, wait: float) -> Report:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(function, arguments).get(wait)
        except multiprocessing.TimeoutError:
            return STOPPED


def highs(path: str, method: str, limit: float) -> Report:
    return _apart(_highs, path, method, limit, wait=2 * limit + 60)


def highs_crossover(path: str, saved: Path, limit: float) -> Report:
    return _apart(_highs_crossover, path, saved, limit, wait=limit + 15)


def clp(path: str, limit: float) -> Report:
    # Clp passes over the file's sense.
    with open(path) as file:
        is_maximised = any(line.split()[-1:] == ["MAX"] for line in file.read(4096).split("ROWS")[0].splitlines())
    command = ["clp", path, *["-maximize"] * is_maximised, "-sec", str(limit), "-solve"]
    try:
        log = subprocess.run(command, capture_output=True, text=True, timeout=2 * limit + 60, check=False).stdout
    except subprocess.TimeoutExpired:
        return STOPPED
    found = re.search(r"^Optimal objective (\S+) - \d+ iterations time ([\d.]+)", log, re.MULTILINE)
    return {"status": "optimal", "objective": float(found[1]), "seconds": float(found[2])} if found else STOPPED

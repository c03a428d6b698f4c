"""Measurements that load the driver, the library or CuPy. Each runs as a process, and prints what it finds as JSON."""

import ctypes
import importlib
import json
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from library import Model
from timing import Report

from .machine import KIT


class Driver:
    """With a device's primary context current on the thread that made it."""

    def __init__(self, number: int) -> None:
        self.library, device, context = ctypes.CDLL("libcuda.so.1"), ctypes.c_int(), ctypes.c_void_p()
        self.call("cuInit", 0)
        self.call("cuDeviceGet", ctypes.byref(device), number)
        self.call("cuDevicePrimaryCtxRetain", ctypes.byref(context), device)
        self.call("cuCtxPushCurrent_v2", context)

    def call(self, function: str, *arguments: object) -> None:
        if code := getattr(self.library, function)(*arguments):
            raise RuntimeError(f"{function} failed with CUDA error {code}")


def read(path: str) -> Model:
    return Model(KIT / "lib/libccx.so", Path(path))


def mean_seconds(work: Callable[[], object], wait: Callable[[], object]) -> float:
    """Of as many calls as fill a fifth of a second, after one that warms up."""
    work()
    count = 1
    while True:
        wait()
        began = time.perf_counter()
        for _ in range(count):
            work()
        wait()
        if (spent := time.perf_counter() - began) > 0.2:
            return spent / count
        count *= 2


def bandwidth(device: str, size: str) -> Report:
    driver, stream, length = Driver(int(device)), ctypes.c_void_p(), ctypes.c_size_t(int(size))
    source, target = ctypes.c_uint64(), ctypes.c_uint64()
    driver.call("cuStreamCreate", ctypes.byref(stream), 0)
    for address in (source, target):
        driver.call("cuMemAlloc_v2", ctypes.byref(address), length)
    spent = mean_seconds(
        lambda: driver.call("cuMemcpyDtoDAsync_v2", target, source, length, stream),
        lambda: driver.call("cuCtxSynchronize"),
    )
    return {"bytes_per_second": 2 * length.value / spent}


def beside_a_host(path: str, device: str) -> Report:
    driver, model, reports, codes = Driver(int(device)), read(path), [], []
    solving = threading.Thread(target=lambda: reports.append(model.solve(method="pdhg", device=f"cuda:{device}")))
    solving.start()
    while solving.is_alive():
        codes.append(driver.library.cuCtxSynchronize())
        time.sleep(1e-4)
    return {"solve": reports[0]["status"], "calls": len(codes), "failed": sum(code != 0 for code in codes)}


def three_solves(path: str, device: str, limit: str) -> Report:
    model, devices = read(path), ["cpu", f"cuda:{device}", f"cuda:{device}"]
    return {"solves": [model.solve(method="pdhg", device=each, time_limit=limit) for each in devices]}


def step_by_a_library(path: str, device: str) -> Report:
    """Two products and two updates, as ccx's kernels have them. The vectors' values do not bear on the time."""
    try:
        cupy, sparse = importlib.import_module("cupy"), importlib.import_module("cupyx.scipy.sparse")
        cupy.cuda.Device(int(device)).use()
        library, arrays, fuse, wait = "cuSPARSE", cupy, cupy.fuse, cupy.cuda.Device().synchronize
    except (ImportError, RuntimeError):
        library, arrays, sparse, fuse, wait = "SciPy", np, scipy.sparse, lambda update: update, lambda: None

    def update(product: Any, own: Any, centre: Any, down: Any, up: Any) -> Any:
        moved = 0.99 * own
        return 2 * arrays.minimum(arrays.maximum(moved + 0.5 * (product - centre), down), up) - moved

    matrix, fused = read(path).matrix().astype(np.float32), fuse(update)
    # The columns' side, and then the rows'.
    matrices = [sparse.csr_matrix(side.tocsr().sorted_indices()) for side in (matrix.T, matrix)]
    terms = [[arrays.full(side.shape[0], value, np.float32) for value in (0.1, -1, 1)] for side in matrices]
    iterate = [arrays.ones(side.shape[0], np.float32) for side in matrices]

    def step() -> None:
        for side in (0, 1):
            iterate[side] = fused(matrices[side] @ iterate[1 - side], iterate[side], *terms[side])

    products = mean_seconds(lambda: [matrices[side] @ iterate[1 - side] for side in (0, 1)], wait)
    return {"library": library, "step": mean_seconds(step, wait), "products": products}


if __name__ == "__main__":
    probes: list[Callable[..., Report]] = [bandwidth, beside_a_host, three_solves, step_by_a_library]
    print(json.dumps({probe.__name__: probe for probe in probes}[sys.argv[1]](*sys.argv[2:])))

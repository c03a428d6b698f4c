"""Running ccx-solve, and the tables that compare its times with others'."""

import contextlib
import json
import math
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Report = dict[str, Any]
# The paper counts a difference of a tenth as a win or a loss, and shifts its means by a second.
MARGIN = 0.1
SHIFT = 1.0
SUMMARY_HEAD = "| against | its mean | ccx's mean | ratio | wins | losses |\n| --- | --- | --- | --- | --- | --- |"


def solve(model: Path, *flags: str, program: str = "CCX_SOLVE", timeout: float | None = None) -> str:
    """`program` is the environment variable that has its path."""
    command: list[str | Path] = [os.environ[program], model, *flags]
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False)
    if not done.stdout:
        raise RuntimeError(done.stderr.strip() or f"ccx-solve ended with {done.returncode}")
    return done.stdout


def ccx(model: Path, options: str, limit: float, program: str = "CCX_SOLVE", timeout: float | None = None) -> Report:
    flags = [
        "--json",
        "--log=off",
        f"--time-limit={limit}",
        *(f"--{option}" for option in options.split(",") if option),
    ]
    return dict(json.loads(solve(model, *flags, program=program, timeout=timeout)))


@contextlib.contextmanager
def plain_copy(model: Path) -> Iterator[str]:
    """The relaxed model as an uncompressed MPS file, which every peer reads."""
    with tempfile.TemporaryDirectory() as folder:
        solve(model, "--no-solve", f"--write-model={folder}/model.mps")
        yield f"{folder}/model.mps"


def models_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_file())


def seconds(report: Report, limit: float, success: str = "optimal") -> float:
    return min(float(report["seconds"]), limit) if report["status"] == success else limit


def shifted_mean(times: list[float]) -> float:
    return math.exp(sum(math.log(time + SHIFT) for time in times) / len(times)) - SHIFT


def head(*columns: str) -> str:
    return f"| {' | '.join(columns)} |\n|{' --- |' * len(columns)}"


def cell(time: float, limit: float) -> str:
    return f"{time:.2f}" if time < limit else f"> {limit:g}"


def summary_row(rival: str, theirs: list[float], ours: list[float]) -> str:
    ratios = [own / other for own, other in zip(ours, theirs, strict=True)]
    wins, losses = sum(r <= 1 - MARGIN for r in ratios), sum(r >= 1 + MARGIN for r in ratios)
    other, own = shifted_mean(theirs), shifted_mean(ours)
    return f"| {rival} | {other:.2f} | {own:.2f} | {other / own:.2f} | {wins} | {losses} |"

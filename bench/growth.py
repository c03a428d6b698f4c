"""Solves each generated family at several sizes, and plots the time and the peak memory against the nonzeros."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple


class Measurement(NamedTuple):
    family: str
    nonzeros: int
    seconds: float
    peak_bytes: int
    status: str


def measure(model: Path, limit: float) -> Measurement:
    command = [os.environ["CCX_SOLVE"], str(model), "--json", "--log=off", f"--time-limit={limit}"]
    with tempfile.TemporaryFile() as output:
        usage = os.wait4(subprocess.Popen(command, stdout=output).pid, 0)[2]
        output.seek(0)
        report = json.load(output)
    family = model.stem.split("-")[0]
    return Measurement(family, report["model"]["nonzeros"], report["seconds"], 1024 * usage.ru_maxrss, report["status"])


def measure_all(sizes: list[int], limit: float) -> Iterator[Measurement]:
    """A child's peak memory starts from its parent's, so this process neither generates nor plots meanwhile."""
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            generate = [sys.executable, str(Path(__file__).with_name("families.py")), folder, f"--nonzeros={size}"]
            subprocess.run(generate, check=True, stdout=subprocess.DEVNULL)
            yield from (measure(model, limit) for model in sorted(Path(folder).iterdir()))


def draw(measurements: list[Measurement], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((8.0, 3.2), layout="constrained")
    time, memory = figure.subplots(1, 2, sharex=True)
    for family in sorted({one.family for one in measurements}):
        own = [one for one in measurements if one.family == family]
        sizes, unsolved = [one.nonzeros for one in own], [one for one in own if one.status != "optimal"]
        time.loglog(sizes, [one.seconds for one in own], "o-", label=family)
        time.loglog([one.nonzeros for one in unsolved], [one.seconds for one in unsolved], "kx", markersize=12)
        memory.semilogx(sizes, [one.peak_bytes / one.nonzeros for one in own], "o-")
    time.set(title="Seconds to an optimal basis", xlabel="nonzeros")
    memory.set(title="Peak bytes for each nonzero", xlabel="nonzeros", ylim=(0, None))
    time.legend()
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nonzeros", type=int, nargs="+", default=[300_000, 1_000_000, 3_000_000, 10_000_000])
    parser.add_argument(
        "--limit", type=float, default=120.0, help="seconds for each solve; a cross marks one that ends so"
    )
    parser.add_argument("--out", type=Path, default=Path("growth.png"))
    arguments = parser.parse_args()
    measurements = []
    for one in measure_all(arguments.nonzeros, arguments.limit):
        print(
            f"{one.family} {one.nonzeros}: {one.status}, {one.seconds:.2f} s, {one.peak_bytes / 1e6:.0f} MB", flush=True
        )
        measurements.append(one)
    draw(measurements, arguments.out)


if __name__ == "__main__":
    main()

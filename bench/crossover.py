"""Times ccx_crossover, phase by phase, from a saved point of every model in a folder.

A model's point is PDHG's at a residual of 1e-6, or else the barrier method's best. It is saved once, so that other
builds start from the same one. Reading is not timed, and a crossover that does not end optimal counts as the limit.
"""

import argparse
import math
import os
from pathlib import Path

import numpy as np
import peers
from library import Model
from timing import Report, cell, head, models_in, plain_copy, seconds

PHASES = ["corner", "parts", "first_basis", "dual_pushes", "primal_pushes", "clean_up", "check"]
# The share of the limit that PDHG has for a point.
PDHG_SHARE = 0.25


def save_point(model: Model, path: Path, limit: float) -> None:
    report = model.solve(method="pdhg", crossover="off", time_limit=PDHG_SHARE * limit)
    error, point = max(report["residuals"].values()), model.solution()
    if report["status"] != "approximate":
        report = model.solve(method="barrier", crossover="off", eps_rel=1e-9, time_limit=limit)
        if report["residuals"] and max(report["residuals"].values()) < error:
            point = model.solution()
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez(path, allow_pickle=False, **point)


def phases(report: Report) -> list[str]:
    won: Report = next((attempt["phases"] for attempt in report["attempts"] if attempt["outcome"] == "won"), {})
    return [f"{won[phase]:.2f}" if phase in won else "" for phase in PHASES]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--points", type=Path, default=Path("bench-results/points"), help="where they are saved")
    parser.add_argument("--limit", type=float, default=30.0, help="seconds for each solve")
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2], help="the phases are those on the first")
    parser.add_argument("--beside", type=Path, help="another build's libccx.so, to time on the first number of threads")
    parser.add_argument("--highs", action="store_true", help="time HiGHS's crossover too, where it accepts the point")
    arguments = parser.parse_args()
    library, limit = Path(os.environ["CCX_SOLVE"]).with_name("libccx.so"), arguments.limit

    names = [f"on {count}" for count in arguments.threads] + ["the other build"] * bool(arguments.beside)
    print(head("model", *PHASES, *names, *["HiGHS"] * arguments.highs))
    table = []
    for path in models_in(arguments.folder):
        model, saved = Model(library, path), arguments.points / f"{path.name}.npz"
        if not saved.exists():
            save_point(model, saved, limit)
        point, runs = np.load(saved), [(model, count) for count in arguments.threads]
        runs += [(Model(arguments.beside.resolve(), path), arguments.threads[0])] if arguments.beside else []
        reports = [one.crossover(point["x"], point["y"], threads=count, time_limit=limit) for one, count in runs]
        table.append([seconds(report, limit) for report in reports])
        cells = [*phases(reports[0]), *(cell(time, limit) for time in table[-1])]
        if arguments.highs:
            with plain_copy(path) as plain:
                found = peers.highs_crossover(plain, saved, limit)
            cells.append("no basis" if found["status"] == "other" else cell(seconds(found, limit), limit))
        print(f"| {path.name.split('.')[0]} | {' | '.join(cells)} |", flush=True)
    means = [math.exp(np.mean(np.log(column))) for column in zip(*table, strict=True)]
    print("\nGeometric means:", ", ".join(f"{mean:.3f} s {name}" for name, mean in zip(names, means, strict=True)))


if __name__ == "__main__":
    main()

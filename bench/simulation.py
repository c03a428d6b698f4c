"""Predicts solve times on many cores, from the work that the real algorithms count under the real scheduler.

simulator/machine.rs states what that work is taken to cost. One core does the work of all the simulated ones, so a
prediction takes many times as long as it predicts. It does not depend on what else the machine is doing.
"""

import argparse
import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from timing import SUMMARY_HEAD, Report, ccx, cell, head, models_in, seconds, summary_row

BASELINE = "method=pdhg,crossover=final"
PAPER = [BASELINE, "method=pdhg", "method=auto"]


def predict(model: Path, options: str, limit: float) -> Report:
    return ccx(model, options, limit, program="CCX_SIMULATOR")


def check(models: list[Path], limit: float) -> None:
    """Predicted beside measured times, on one thread and on two."""
    print(head("model", "predicted on 1", "measured", "predicted on 2", "measured"))
    errors: dict[int, list[float]] = {1: [], 2: []}
    for model in models:
        cells = []
        for threads, logarithms in errors.items():
            predicted, measured = (seconds(run(model, f"threads={threads}", limit), limit) for run in (predict, ccx))
            cells += [cell(predicted, limit), cell(measured, limit)]
            if max(predicted, measured) < limit:
                logarithms.append(math.log(predicted / measured))
        print(f"| {model.name.split('.')[0]} | {' | '.join(cells)} |", flush=True)
    print(f"\n{head('threads', 'models within the limit', 'predicted over measured', 'off by a factor of')}")
    for threads, logarithms in errors.items():
        bias, error = (math.exp(sum(each) / max(len(logarithms), 1)) for each in (logarithms, map(abs, logarithms)))
        print(f"| {threads} | {len(logarithms)} | {bias:.2f} | {error:.2f} |")


def compare(models: list[Path], settings: list[str], cores: int, limit: float, jobs: int) -> None:
    """Each setting against the first."""
    print(head("model", *settings))
    columns: dict[str, list[Report]] = {setting: [] for setting in settings}
    runs = [(model, setting) for model in models for setting in settings]

    def run(model: Path, setting: str) -> Report:
        return predict(model, setting if setting.startswith("threads=") else f"threads={cores},{setting}", limit)

    with ThreadPoolExecutor(jobs) as pool:
        reports = pool.map(run, *zip(*runs, strict=True))
        for model in models:
            for column in columns.values():
                column.append(next(reports))
            cells = [cell(seconds(column[-1], limit), limit) for column in columns.values()]
            print(f"| {model.name.split('.')[0]} | {' | '.join(cells)} |", flush=True)
    first, *others = ([seconds(report, limit) for report in column] for column in columns.values())
    for setting, times in zip(settings[1:], others, strict=True):
        winners = Counter(report["winner"] or "nobody" for report in columns[setting])
        print(f"\nPredicted for {setting}:\n\n{SUMMARY_HEAD}\n{summary_row(settings[0], first, times)}")
        print(f"\nWon by {', '.join(f'{winner} ({count})' for winner, count in sorted(winners.items()))}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("settings", nargs="*", default=PAPER, help="each as name=value,...; the paper's by default")
    parser.add_argument("--cores", type=int, default=16, help="unless a setting begins with threads=")
    parser.add_argument("--limit", type=float, default=60.0, help="predicted seconds for each solve")
    parser.add_argument("--jobs", type=int, default=1, help="predictions at once")
    parser.add_argument("--check", action="store_true", help="compare with real solves on one thread and on two")
    arguments = parser.parse_intermixed_args()
    models = models_in(arguments.folder)
    if not models:
        raise SystemExit(f"{arguments.folder} holds no model")
    if arguments.check:
        check(models, arguments.limit)
    else:
        compare(models, arguments.settings, arguments.cores, arguments.limit, arguments.jobs)


if __name__ == "__main__":
    main()

"""Times ccx, its baseline and HiGHS on every model in a folder, and prints the paper's table.

Reading is not timed. A solve that does not end optimal counts as the whole limit.
"""

import argparse
import json
import math
import multiprocessing
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import highspy
import plots

Report = dict[str, Any]
# The paper counts a difference of a tenth as a win or a loss, and shifts its means by a second.
MARGIN = 0.1
SHIFT = 1.0
SUMMARY_HEAD = "| against | its mean | ccx's mean | ratio | wins | losses |\n| --- | --- | --- | --- | --- | --- |"


def solve(model: Path, *flags: str) -> str:
    done = subprocess.run([os.environ["CCX_SOLVE"], model, *flags], capture_output=True, text=True, check=False)
    if not done.stdout:
        raise RuntimeError(done.stderr.strip())
    return done.stdout


def ccx(model: Path, options: str, limit: float) -> Report:
    flags = [f"--{option}" for option in options.split(",") if option]
    return dict(json.loads(solve(model, "--json", "--log=off", f"--time-limit={limit}", *flags)))


def highs_solve(path: str, limit: float) -> Report:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints a banner whatever its options.
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", limit)
    highs.readModel(path)
    began = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - began
    status = "optimal" if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else "other"
    return {"status": status, "seconds": seconds, "objective": highs.getInfo().objective_function_value}


def highs(model: Path, limit: float) -> Report:
    """HiGHS's default method, in a process of its own, on a plain copy as it reads fewer formats."""
    with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as pool:
        solve(model, "--no-solve", f"--write-model={folder}/model.mps")
        try:
            return pool.apply_async(highs_solve, (f"{folder}/model.mps", limit)).get(2 * limit + 60)
        except multiprocessing.TimeoutError:
            return {"status": "time_limit"}


def seconds(report: Report, limit: float) -> float:
    return min(float(report["seconds"]), limit) if report["status"] == "optimal" else limit


def shifted_mean(times: list[float]) -> float:
    return math.exp(sum(math.log(time + SHIFT) for time in times) / len(times)) - SHIFT


def row(name: str, reports: dict[str, Report], limit: float) -> str:
    cells = [f"{seconds(r, limit):.2f}" if r["status"] == "optimal" else f"> {limit:g}" for r in reports.values()]
    optima = [report["objective"] for report in reports.values() if report["status"] == "optimal"]
    differ = any(not math.isclose(optimum, optima[0], rel_tol=1e-6, abs_tol=1e-6) for optimum in optima)
    return f"| {name} | {' | '.join(cells)} | {'OBJECTIVES DIFFER' if differ else reports['ccx']['winner'] or ''} |"


def summary_row(rival: str, theirs: list[float], ours: list[float]) -> str:
    ratios = [own / other for own, other in zip(ours, theirs, strict=True)]
    wins, losses = sum(r <= 1 - MARGIN for r in ratios), sum(r >= 1 + MARGIN for r in ratios)
    other, own = shifted_mean(theirs), shifted_mean(ours)
    return f"| {rival} | {other:.2f} | {own:.2f} | {other / own:.2f} | {wins} | {losses} |"


def summary(results: dict[str, dict[str, Report]], limit: float) -> str:
    def times(solver: str) -> list[float]:
        return [seconds(reports[solver], limit) for reports in results.values()]

    return "\n".join(
        [SUMMARY_HEAD, *(summary_row(rival, times(rival), times("ccx")) for rival in ("baseline", "HiGHS"))]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, default=Path("bench-results"), help="for the reports and the plots")
    parser.add_argument("--limit", type=float, default=120.0, help="seconds for each solve")
    parser.add_argument("--options", default="", help="name=value,... after method=pdhg, for ccx and the baseline")
    parser.add_argument("--baseline", default="crossover=final", help="the baseline's further options")
    arguments = parser.parse_args()
    limit, options = arguments.limit, f"method=pdhg,{arguments.options}"

    results: dict[str, dict[str, Report]] = {}
    print("| model | ccx | baseline | HiGHS | won by |\n| --- | --- | --- | --- | --- |")
    for model in sorted(path for path in arguments.folder.iterdir() if path.is_file()):
        try:
            own = ccx(model, options, limit)
        except RuntimeError as error:
            print(f"| {model.name} | skipped: {error} |")
            continue
        baseline = ccx(model, f"{options},{arguments.baseline}", limit)
        results[model.name] = {"ccx": own, "baseline": baseline, "HiGHS": highs(model, limit)}
        print(row(model.name.split(".")[0], results[model.name], limit), flush=True)
    if not results:
        raise SystemExit(f"{arguments.folder} holds no model that could be solved")
    print(f"\n{summary(results, limit)}")

    arguments.out.mkdir(parents=True, exist_ok=True)
    (arguments.out / "reports.json").write_text(json.dumps(results, indent=1))
    plots.draw({name.split(".")[0]: reports["ccx"] for name, reports in results.items()}, arguments.out)


if __name__ == "__main__":
    main()

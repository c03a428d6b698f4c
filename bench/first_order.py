"""Times ccx's PDHG beside OR-Tools' PDLP to relative errors of 1e-4 and 1e-6, on every model in a folder.

Neither presolves, and reading is not timed. A solve that does not converge counts as the whole limit.
"""

import argparse
import time
from pathlib import Path

from ortools.pdlp import solve_log_pb2, solvers_pb2
from ortools.pdlp.python import pdlp
from timing import SUMMARY_HEAD, ccx, cell, head, models_in, plain_copy, seconds, summary_row


def by_pdlp(path: str, tolerance: float, threads: int, limit: float) -> float:
    program = pdlp.read_quadratic_program_or_die(path, False)
    parameters = solvers_pb2.PrimalDualHybridGradientParams(num_threads=threads)
    parameters.termination_criteria.time_sec_limit = limit
    criteria = parameters.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_absolute = criteria.eps_optimal_relative = tolerance
    began = time.perf_counter()
    log = pdlp.primal_dual_hybrid_gradient(program, parameters).solve_log
    has_converged = log.termination_reason == solve_log_pb2.TERMINATION_REASON_OPTIMAL
    return min(time.perf_counter() - began, limit) if has_converged else limit


def by_ccx(model: Path, tolerance: float, threads: int, limit: float) -> float:
    options = f"method=pdhg,crossover=off,presolve=off,device=cpu,eps-rel={tolerance},threads={threads}"
    return seconds(ccx(model, options, limit), limit, "approximate")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--limit", type=float, default=60.0, help="seconds for each solve")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--tolerances", type=float, nargs="+", default=[1e-4, 1e-6])
    arguments = parser.parse_args()
    threads, limit, tolerances = arguments.threads, arguments.limit, arguments.tolerances

    ours: dict[float, list[float]] = {tolerance: [] for tolerance in tolerances}
    theirs: dict[float, list[float]] = {tolerance: [] for tolerance in tolerances}
    print(head("model", *(f"{solver} {tolerance:.0e}" for tolerance in tolerances for solver in ("ccx", "PDLP"))))
    for model in models_in(arguments.folder):
        with plain_copy(model) as path:
            for tolerance in tolerances:
                ours[tolerance].append(by_ccx(model, tolerance, threads, limit))
                theirs[tolerance].append(by_pdlp(path, tolerance, threads, limit))
        cells = [cell(times[tolerance][-1], limit) for tolerance in tolerances for times in (ours, theirs)]
        print(f"| {model.name.split('.')[0]} | {' | '.join(cells)} |", flush=True)
    print(f"\n{SUMMARY_HEAD}")
    for tolerance in tolerances:
        print(summary_row(f"PDLP to {tolerance:.0e}", theirs[tolerance], ours[tolerance]))


if __name__ == "__main__":
    main()

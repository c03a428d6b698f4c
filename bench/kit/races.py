"""Parts 3 and 4: the paper's table on the GPU and on the CPU, and how the defaults scale beside their predictions."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from timing import SUMMARY_HEAD, Report, seconds, shifted_mean, summary_row

from .machine import Machine, attempt
from .models import Models, name_of
from .record import LEAST_SECONDS, Record

COUNTING = "Seconds to a basis, without reading. A solve that does not end optimal counts as its row's limit."


@dataclass
class Row:
    model: Path
    limit: float
    times: list[float]


def on_the_gpu(record: Record, machine: Machine, models: Models) -> None:
    chosen = models.real() + models.generated(models.large_for(machine))
    papers_table(record, chosen, machine.pdhg_on_gpu, until=1.0)


def on_the_cores(record: Record, machine: Machine, models: Models) -> None:
    chosen = models.real() + models.generated(models.nonzeros)
    counts = sorted({machine.threads, *(1 << power for power in range(machine.threads.bit_length()))})
    defaults = {f"{count} threads" if count > 1 else "1 thread": f"device=cpu,threads={count}" for count in counts}
    pdhg = f"method=pdhg,device=cpu,threads={machine.threads}"

    paper = papers_table(record, chosen, pdhg, until=0.3)
    scaling = timed(record, "The defaults on more and more threads", chosen, defaults, until=0.7)
    if scaling:
        means = [shifted_mean(list(column)) for column in zip(*(row.times for row in scaling), strict=True)]
        gains = ", ".join(f"{means[0] / mean:.2f} on {name}" for name, mean in zip(defaults, means, strict=True))
        record.say(f"The speed-up, in geometric means with a shift of 1 s, is {gains}.")
    predictions(record, machine, "The defaults, predicted", scaling, defaults, until=0.9)
    predictions(record, machine, "The paper's table, predicted", paper, papers_settings(pdhg), until=1.0)


def papers_settings(pdhg: str) -> dict[str, str]:
    return {"baseline": f"{pdhg},crossover=final", "concurrent": pdhg}


def papers_table(record: Record, models: list[Path], pdhg: str, until: float) -> list[Row]:
    rows = timed(record, "Concurrent crossover against crossover=final", models, papers_settings(pdhg), until)
    if rows:
        baseline, concurrent = ([row.times[column] for row in rows] for column in (0, 1))
        record.say(f"{SUMMARY_HEAD}\n{summary_row('baseline', baseline, concurrent)}")
    return rows


def timed(record: Record, name: str, models: list[Path], settings: dict[str, str], until: float) -> list[Row]:
    record.table(name, COUNTING, "model", "limit", *settings, "the last was won by")
    rows = []
    for model, limit in record.paced(models, len(settings), until):
        reports = [attempt(model, options, limit) for options in settings.values()]
        cells = [report["seconds"] if report["status"] == "optimal" else report["status"] for report in reports]
        record.row(name_of(model), limit, *cells, reports[-1].get("winner"), reports=reports)
        optima = [report["objective"] for report in reports if report["status"] == "optimal"]
        if not all(math.isclose(optimum, optima[0], rel_tol=1e-7, abs_tol=1e-7) for optimum in optima):
            record.fail(f"The objectives of {name_of(model)} differ: {optima}")
        if all(report["status"] != "error" for report in reports):
            rows.append(Row(model, limit, [seconds(report, limit) for report in reports]))
    return rows


def predictions(
    record: Record, machine: Machine, name: str, rows: list[Row], settings: dict[str, str], until: float
) -> None:
    """They take no notice of the machine, so they run side by side."""

    def predict(row: Row, options: str, measured: float) -> Report:
        wait = record.seconds_left(until)
        if measured >= row.limit or wait < LEAST_SECONDS:
            return {"status": "skipped"}
        return attempt(row.model, options, 2 * row.limit, "CCX_SIMULATOR", wait)

    explanation = "The simulator's seconds, with the measured ones in brackets. A cell is empty if either is missing."
    record.table(name, explanation, "model", *settings)
    logarithms: dict[str, list[float]] = {setting: [] for setting in settings}
    rows = sorted(rows, key=lambda row: sum(row.times))
    with ThreadPoolExecutor(machine.threads) as pool:
        jobs = [
            [pool.submit(predict, row, *run) for run in zip(settings.values(), row.times, strict=True)] for row in rows
        ]
        for row, futures in zip(rows, jobs, strict=True):
            reports, cells = [future.result() for future in futures], []
            for setting, report, measured in zip(settings, reports, row.times, strict=True):
                is_known = report["status"] == "optimal" and report["seconds"] > 0
                cells.append(f"{report['seconds']:.3g} ({measured:.3g})" if is_known else "")
                logarithms[setting] += [math.log(report["seconds"] / measured)] if is_known else []
            record.row(name_of(row.model), *cells, reports=reports)
    ratios = [f"{math.exp(sum(each) / len(each)):.2f} for {setting}" for setting, each in logarithms.items() if each]
    if ratios:
        record.say(f"Predicted over measured, as geometric means: {', '.join(ratios)}.")

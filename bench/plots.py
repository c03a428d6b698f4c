"""Which start won, and the timeline of one race."""

from collections import Counter
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

Report = dict[str, Any]
WINNER, OTHER, METHOD = "#d95f02", "#7570b3", "#1b9e77"


def draw(reports: dict[str, Report], folder: Path) -> None:
    winners(reports).savefig(folder / "winners.png", dpi=110)
    name = max(reports, key=lambda name: (len(reports[name]["attempts"]), reports[name]["seconds"]))
    timeline(name, reports[name]).savefig(folder / "timeline.png", dpi=110)


def winners(reports: dict[str, Report]) -> Figure:
    counts = Counter((report["winner"] or "unsolved").removeprefix("crossover ") for report in reports.values())
    names = sorted(counts)
    figure = Figure((6.4, 2.8), layout="constrained")
    axes = figure.subplots()
    axes.bar_label(axes.bar(names, [counts[name] for name in names], color=OTHER))
    axes.set(title="Which start won", xlabel="PDHG residual at the launch", ylabel="models", yticks=[])
    axes.margins(y=0.15)
    return figure


def timeline(name: str, report: Report) -> Figure:
    """Each attempt is pale for as long as it lived, and solid for as long as it had a thread."""
    figure = Figure((6.4, 3.0), layout="constrained")
    axes = figure.subplots()
    presolve = (report["presolve"] or {"seconds": 0.0})["seconds"]
    axes.barh("presolve", presolve, color="grey")
    axes.barh("PDHG", max(report["pdhg"]["ended"] - presolve, 0), left=presolve, color=METHOD)
    for number, attempt in enumerate(report["attempts"], start=1):
        label, colour = f"{number}. {attempt['name']}", WINNER if attempt["outcome"] == "won" else OTHER
        axes.barh(label, attempt["ended"] - attempt["started"], left=attempt["started"], color=colour, alpha=0.25)
        axes.barh(label, attempt["seconds"], left=attempt["started"], color=colour)
    axes.invert_yaxis()
    axes.set(title=f"The race on {name} (pale: parked; orange: the winner)", xlabel="seconds")
    return figure

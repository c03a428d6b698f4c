"""Writes seeded, feasible LPs of about a given size: multicommodity flow, optimal transport, energy dispatch."""

import argparse
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass
class Column:
    cost: float
    entries: list[tuple[int, float]]
    upper: float = math.inf


# Each row's MPS type and right-hand side, and the columns.
Lp = tuple[list[tuple[str, float]], Iterator[Column]]


def flow(nonzeros: int, rng: np.random.Generator) -> Lp:
    """Commodities share the arcs of a grid. Each can also go straight to its sink, at a high price."""
    side = max(3, round((nonzeros / 6) ** (1 / 3)))
    nodes = side * side
    edges = [(v, v + 1) for v in range(nodes) if (v + 1) % side] + [(v, v + side) for v in range(nodes - side)]
    arcs = edges + [(head, tail) for tail, head in edges]
    trips = [rng.choice(nodes, 2, replace=False).tolist() for _ in range(max(1, nonzeros // (3 * len(arcs))))]
    rows = [("L", float(capacity)) for capacity in rng.integers(5, 30, len(arcs))]
    for source, sink in trips:
        demand = float(rng.integers(10, 40))
        rows += [("E", demand * ((node == source) - (node == sink))) for node in range(nodes)]
    lengths = rng.uniform(1, 10, len(arcs)).tolist()

    def columns() -> Iterator[Column]:
        for trip, (source, sink) in enumerate(trips):
            first = len(arcs) + trip * nodes
            for arc, (tail, head) in enumerate(arcs):
                yield Column(lengths[arc], [(arc, 1), (first + tail, 1), (first + head, -1)])
            yield Column(30.0 * side, [(first + source, 1), (first + sink, -1)])

    return rows, columns()


def transport(nonzeros: int, rng: np.random.Generator) -> Lp:
    """Moves mass between two clouds of points, at the square of the distance."""
    count = max(2, math.isqrt(nonzeros // 2))
    masses, sources, sinks = rng.integers(1, 100, count), rng.random((count, 2)), rng.normal(0.5, 0.2, (count, 2))
    rows = [("E", float(mass)) for mass in np.r_[masses, rng.permutation(masses)]]
    distances = (((sinks - source) ** 2).sum(axis=1).tolist() for source in sources)
    return rows, (Column(d, [(i, 1), (count + j, 1)]) for i, row in enumerate(distances) for j, d in enumerate(row))


def dispatch(nonzeros: int, rng: np.random.Generator) -> Lp:
    """Hourly dispatch over a ring of zones, each with wind, ramp-limited plants, a battery and a line."""
    zones, plants = 24, 4
    hours, per_zone = max(2, nonzeros // (zones * (5 * plants + 10))), 2 + 2 * plants
    rows: list[tuple[str, float]] = []
    for hour in range(hours):
        for load in 100 + 40 * math.sin(hour * math.pi / 12) + rng.normal(0, 8, zones):
            rows += [("E", float(load)), ("E", 0.0)] + [("L", 10.0), ("G", -10.0)] * plants
    prices = rng.uniform(20, 120, (zones, plants)).tolist()

    def columns() -> Iterator[Column]:
        for hour in range(hours):
            for zone in range(zones):
                balance, later = ((t % hours * zones + zone) * per_zone for t in (hour, hour + 1))
                for plant in range(plants):
                    ramps = [(t + 2 + 2 * plant + k, s) for t, s in ((balance, 1.0), (later, -1.0)) for k in (0, 1)]
                    yield Column(prices[zone][plant], [(balance, 1), *ramps], 35)
                neighbour = (hour * zones + (zone + 1) % zones) * per_zone
                yield Column(0, [(balance, 1)], 90 * rng.beta(2, 3))
                yield Column(3000, [(balance, 1)])
                yield Column(0.1, [(balance, -1), (balance + 1, -0.9)], 20)
                yield Column(0.1, [(balance, 1), (balance + 1, 1.1)], 20)
                yield Column(0, [(balance + 1, 1), (later + 1, -0.999)], 80)
                yield Column(0.5, [(balance, -1), (neighbour, 0.98)], 30)

    return rows, columns()


FAMILIES: list[Callable[[int, np.random.Generator], Lp]] = [flow, transport, dispatch]


def write(path: Path, lp: Lp) -> None:
    rows, columns = lp
    bounds = []
    with path.open("w") as file:
        file.write(f"NAME {path.stem}\nROWS\n N cost\n")
        file.writelines(f" {kind} r{i}\n" for i, (kind, _) in enumerate(rows))
        file.write("COLUMNS\n")
        for j, column in enumerate(columns):
            file.write(f" x{j} cost {column.cost:.6g}\n" + "".join(f" x{j} r{i} {a}\n" for i, a in column.entries))
            if column.upper < math.inf:
                bounds.append(f" UP bound x{j} {column.upper:.6g}\n")
        file.write("RHS\n" + "".join(f" rhs r{i} {rhs:.6g}\n" for i, (_, rhs) in enumerate(rows) if rhs))
        file.write("BOUNDS\n" + "".join(bounds) + "ENDATA\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--nonzeros", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for family in FAMILIES:
        path = arguments.folder / f"{family.__name__}-{arguments.nonzeros}.mps"
        write(path, family(arguments.nonzeros, np.random.default_rng(arguments.seed)))
        print(path)


if __name__ == "__main__":
    main()

"""Cutting stock by column generation: the duals price the patterns, and a knapsack finds the best."""

import ccx
import numpy as np
from numpy.typing import NDArray

ROLL = 100
WIDTHS = np.array([45, 36, 31, 14])
DEMANDS = np.array([97, 610, 395, 211])


def dearest_pattern(prices: NDArray[np.float64]) -> NDArray[np.float64]:
    best = [np.zeros(len(WIDTHS))]
    for room in range(1, ROLL + 1):
        longer = [
            best[room - width] + piece
            for width, piece in zip(WIDTHS, np.eye(len(WIDTHS)), strict=True)
            if width <= room
        ]
        best.append(max([best[-1], *longer], key=lambda pattern: pattern @ prices))
    return best[ROLL]


master = ccx.Workspace(ccx.Model(np.ones(len(WIDTHS)), np.diag(ROLL // WIDTHS), row_lower=DEMANDS))
while True:
    result = master.solve()
    pattern = dearest_pattern(result.y)
    if pattern @ result.y <= 1 + 1e-9:
        break
    master.add_cols([1], pattern[:, None])
print(f"{result.objective:g} rolls, from {master.num_cols} patterns")

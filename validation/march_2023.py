"""Prints the tables of docs/march-2023.md, and draws its figure.

Usage: python validation/march_2023.py BANKS_2022 BANKS_2021 FIGURE
The first two are folders that `knockon import call` has written.
"""

import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import knockon

DAYS = range(11)
CASES: dict[str, dict[str, Any]] = {
    "As it happened": {},
    "No lending at par": {"without": "par_lending"},
    "No guarantee": {"without": "guarantee"},
    "Lending at par from day 2": {"set": {"par_lending.from_day": 2}},
    "The guarantee from day 2": {"set": {"guarantee.from_day": 2}},
    "Placebo: no first run": {"set": {"events.1.share": 0}},
}
FORMULAS = {
    "outflow": "max(opening(deposits) - deposits - depositor_loss, 0) / 1e6",
    "failures": "failed",
    "run_on": "(deposits < 0.95 * opening(deposits)) * (opening(total_assets) > 1e7)",
}
MOMENTS = [(name, day) for name in FORMULAS for day in (DAYS if name == "outflow" else [7])]
TARGETS = {
    "moment": [f"{name}_{day}" for name, day in MOMENTS],
    "formula": [FORMULAS[name] for name, _ in MOMENTS],
    "day": [day for _, day in MOMENTS],
    "across": "sum",
    "target": 0,
}


def simulate(banks: str, options: dict[str, Any]) -> dict[str, tuple[float, float]]:
    """Each measure's mean over 100 paths, and its 95% margin. Only the sweep's first case is read."""
    with tempfile.TemporaryDirectory() as scratch:
        sweep = knockon.sweep(
            "march-2023",
            population=banks,
            quarters=1,
            targets=TARGETS,
            vary={"bankruptcy.cost": [0.1, 0.05]},
            out=Path(scratch, "out"),
            **options,
        )
        rows = sweep.table("results", case=0).to_pylist()
    return {row["measure"]: (row["estimate"], row["high"] - row["estimate"]) for row in rows}


def main(banks: str, earlier: str, figure: str) -> None:
    warnings.simplefilter("ignore", knockon.Notice)
    results = {name: simulate(banks, options) for name, options in CASES.items()}
    results["Placebo: 2021 Q4"] = simulate(earlier, {})
    _, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
    for name, result in results.items():
        shown = [
            f"{result[key][0]:.{places}f} ±{result[key][1]:.{places}f}"
            for key, places in [("failures_7", 2), ("run_on_7", 1), ("outflow_7", 0)]
        ]
        print(f"| {name} | {' | '.join(shown)} |")
        means, margins = np.transpose([result[f"outflow_{day}"] for day in DAYS])
        [line] = axes.plot(DAYS, means, label=name, linestyle="--" if "at par" in name else "-")
        axes.fill_between(
            DAYS, means - margins, means + margins, color=line.get_color(), alpha=0.2, linewidth=0
        )
    axes.set(xlabel="Business day; 1 is Thursday 9 March", ylabel="Deposits that have left, $bn", xticks=DAYS)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    plt.savefig(figure, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])

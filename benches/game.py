"""Times `calc game` on 20 assets and more and more banks, of which some are bound by their capital floor.

python benches/game.py target/release/knockon
"""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

ASSETS = 20
REPEATS = 5


def bank(draws: random.Random, is_weak: bool) -> dict[str, object]:
    def each(least: float, most: float) -> list[float]:
        return [draws.uniform(least, most) for _ in range(ASSETS)]

    held, weights = each(20, 80), each(0.1, 0.9)
    equity = (0.08 if is_weak else 0.12) * sum(a * b for a, b in zip(held, weights, strict=True))
    return {
        **{"e": equity, "a": held, "omega": weights, "mu": each(0.1, 0.5), "phi": each(0, 0.6)},
        **{"r": each(0.004, 0.008), "sigma": each(0.002, 0.006), "z": 0.001, "sigma_z": 0.001},
        **{"l": [sum(held) - equity], "nu": [0.1], "w": [1], "c0": [0.002], "runoff": [0.2]},
        **{"gamma": 2, "rf": 0.001, "limits": {"car": 0.085, "lev": 0.03, "lcr": 1}},
    }


def game(banks: int) -> dict[str, object]:
    """Markets deepen with the number of banks, so that each bank's part in them stays the same."""
    draws = random.Random(1)
    return {
        "kind": ["loan", "security"] * (ASSETS // 2),
        "alpha": [2e-3 / banks] * ASSETS,
        "beta": [1] * ASSETS,
        "kappa": [1e-4],
        "corr": [[1 if one == other else 0.2 for one in range(ASSETS)] for other in range(ASSETS)],
        "loss_in_ratios": True,
        "banks": [bank(draws, number % 4 == 0) for number in range(banks)],
    }


def solve(program: str, file: Path) -> tuple[float, int]:
    done = subprocess.run(
        [program, "calc", "game", file, "--timing"], capture_output=True, text=True, check=True
    )
    seconds, sweeps = (part.split("=")[1] for part in done.stderr.splitlines()[0].split())
    return float(seconds), int(sweeps)


if __name__ == "__main__":
    print("| Banks | Passes over the banks | Milliseconds |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for count in (12, 50, 200, 500, 5_000):
            file = Path(folder) / "game.json"
            file.write_text(json.dumps({"inputs": game(count)}))
            seconds, sweeps = min(solve(sys.argv[1], file) for _ in range(REPEATS))
            print(f"| {count:,} | {sweeps} | {1e3 * seconds:,.0f} |")

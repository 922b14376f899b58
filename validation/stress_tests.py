"""Predicts each of three of the Federal Reserve's stress tests from the banks of an earlier one."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import knockon

RESULTS = "fed-results/public_results_DFAST.csv"
HISTORY = "2022-table_1a_historic_domestic.csv"
# Each exercise's scenario and history.
EXERCISES = {
    "December 2020 Stress Test": ("Table_3A_Supervisory_Severely_Adverse_Domestic.csv", HISTORY),
    "DFAST 2021": ("2021-table_3a_supervisory_severely_adverse_domestic.csv", HISTORY),
    "2022 Stress Test": ("2022-table_3a_supervisory_severely_adverse_domestic.csv", HISTORY),
    "2025 Stress Test": (
        "2025-Table_3A_Supervisory_Severely_Adverse_Domestic.csv",
        "2025-Table_1A_Historic_Domestic.csv",
    ),
}
HEADER = ["Predicted", "From", "Banks", "Error in loan losses", "Naive error"]
HEADER += ["Error in CET1 fall", "Naive error", "Our mean fall", "Their mean fall"]


def published(data: Path, exercise: str) -> pd.DataFrame:
    """Each bank's loss rate on loans, and the fall in its CET1 ratio to the lowest, in per cent."""
    rows = pd.read_csv(data / RESULTS, encoding="latin-1").dropna(subset="id_rssd")
    rows = rows[(rows.exercise_name == exercise) & (rows.scenario_id == 3)]
    rows = rows.set_index(rows.id_rssd.astype(int).astype(str))
    fall = rows.common_equity_tier1_actual_rat - rows.common_equity_tier1_min_rat
    return pd.DataFrame({"losses": rows.loss_total_loan_rate, "fall": fall})


def predicted(data: Path, scratch: Path, source: str, target: str) -> pd.DataFrame:
    """The same, for the banks of `source` under the scenario of `target`."""
    scenario, history = (data / "fed-scenarios" / it for it in EXERCISES[source])
    flags = [f"--exercise={source}", f"--scenario={scenario}", f"--history={history}"]
    knockon.command("import", "dfast", data / RESULTS, *flags, "--out", scratch / source)
    scenario, history = (data / "fed-scenarios" / it for it in EXERCISES[target])
    run = knockon.run(
        model="us",
        population=scratch / source,
        scenario=scenario,
        history=history,
        out=scratch / f"{target} run",
    )
    opening = run.table("banks", quarter=0).to_pandas().set_index("bank")
    later = run.table("banks", quarter=range(1, 10)).to_pandas().groupby("bank")
    losses, fall = later.credit_loss.sum() / opening.loans, opening.cet1_ratio - later.cet1_ratio.min()
    return 100 * pd.DataFrame({"losses": losses, "fall": fall})


def table(data: Path, scratch: Path) -> Iterator[str]:
    yield "| " + " | ".join(HEADER) + " |"
    yield "|---|---|---|---|---|---|---|---|---|"
    names = list(EXERCISES)
    for source, target in zip(names, names[1:], strict=False):
        naive, truth = published(data, source), published(data, target)
        banks = naive.index.intersection(truth.index)
        ours, naive, truth = (
            it.loc[banks] for it in (predicted(data, scratch, source, target), naive, truth)
        )
        errors = [(guess - truth)[it].abs().mean() for it in ("losses", "fall") for guess in (ours, naive)]
        figures = " | ".join(f"{it:.2f}" for it in [*errors, ours.fall.mean(), truth.fall.mean()])
        yield f"| {target} | {source} | {len(banks)} | {figures} |"

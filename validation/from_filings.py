"""Predicts each stress test from the banks' filings, with a fit that leaves that test out."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from filed_banks import SAMPLE, Panel
from fit_filers import Fit, Rows, files, total
from scipy.stats import spearmanr

# Banks are dealt in turn into so many groups, in the order of their RSSD numbers.
GROUPS = 4
HEADER = ["Left out of the fit", "Banks", "Error in CET1 fall", "Error of the best constant"]
HEADER += ["Rank correlation", "Our mean fall", "Their mean fall"]
HEADER += ["Error in loan losses", "Error in revenue", "Error in market shock"]
FLOWS = ["credit_loss", "operating_income", "expenses", "hedge_loss"]


def held_out(fit: Fit, parts: list[Rows]) -> pd.DataFrame:
    """Each part's forecasts, by the model that is fitted to the rest."""
    forecasts = []
    for part in parts:
        run = fit.panel.run(files(fit.coefficients(~part)))
        losses, income, expenses, hedges = (total(run.amount(it)) for it in FLOWS)
        shock, other = (run.amount(it)[:, 0] for it in ("trading_loss", "other_losses"))
        revenue = income + hedges + shock + other - expenses
        ours = pd.DataFrame({"fall": run.fall(), "losses": losses, "revenue": revenue, "shock": shock})
        forecasts.append(ours[part])
    return pd.concat(forecasts).sort_index()


def row(label: str, ours: pd.DataFrame, theirs: pd.DataFrame) -> str:
    """The best constant is each exercise's own median, and ranks are within each exercise."""
    errors, exercises = (ours - theirs[ours.columns]).abs().mean(), theirs.groupby("exercise")
    constant = (theirs.fall - exercises.fall.transform("median")).abs().mean()
    ranks = np.mean([spearmanr(ours.fall[it.index], it.fall).statistic for _, it in exercises])
    figures = [errors.fall, constant, ranks, ours.fall.mean(), theirs.fall.mean(), *errors.drop("fall")]
    return f"| {label} | {len(ours)} | " + " | ".join(f"{it:.2f}" for it in figures) + " |"


def table(data: Path, scratch: Path) -> Iterator[str]:
    panel = Panel(data, scratch)
    fit, exercises = Fit(panel), panel.results.exercise.to_numpy()
    theirs = pd.DataFrame(
        {
            "exercise": exercises,
            "fall": panel.fall(),
            "losses": panel.published("loss_total_loan_amt"),
            "revenue": panel.published("revenue_preprovision_net_amt"),
            "shock": panel.published("loss_trading_counterparty_amt"),
        }
    )
    yield "| " + " | ".join(HEADER) + " |"
    yield "|---" * len(HEADER) + "|"
    ours = held_out(fit, [exercises == name for name in SAMPLE])
    for name in SAMPLE:
        yield row(name, ours[exercises == name], theirs[exercises == name])
    yield row("Each exercise in turn", ours, theirs)
    groups = pd.factorize(panel.results.id_rssd, sort=True)[0] % GROUPS
    ours = held_out(fit, [groups == group for group in range(GROUPS)])
    yield row("Each of four groups of banks in turn", ours, theirs)

"""Predicts US banks' net charge-offs in 2008 to 2010 from the real economy, fitting nothing after 2007."""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import NormalDist

import industry
import numpy as np
import pandas as pd

import knockon

MODELS = Path(__file__).parent.parent / "models"
PATHS = 200
# The households open at the peak of house prices, and the forecast two years later.
OPENING, LAST_SEEN, END = "2005 Q4", "2007 Q4", "2010 Q4"
# What changes in the US model's spec. The filings have property loans only from 2007.
BEFORE_THE_CRISIS = {
    "last": LAST_SEEN,
    "start.last": LAST_SEEN,
    "equations.earnings.securities_gain.first": "2001 Q1",
    "variables.property_losses.from": "regional_property_losses",
}
NEW_BANKRUPTCY_LAW = "2005 Q4 to 2006 Q4"
REST = ["consumer", "other_loans"]
LABELS = {
    "total": "All loans",
    "corporate": "Business",
    "credit_card": "Cards",
    "mortgage": "First mortgages",
    "home_equity": "Junior liens and home equity",
    "commercial_property": "Commercial property",
    "rest": "Other loans, as what the total leaves",
}
HOUSING = """
format_version = 1
credit = "FR Y-9C totals, and the simulated households"
data = "housing.csv"
[equations.housing]
residuals = "bootstrap"
first_lien_losses.formula = "first_lien_losses ~ mortgage_shortfall:unemployment"
junior_lien_losses.formula = "junior_lien_losses ~ mortgage_shortfall:unemployment"
"""


class Study:
    """A copy of the models in `scratch`, which is refitted there."""

    def __init__(self, data: Path, scratch: Path) -> None:
        self.data, self.scratch = data, scratch
        filings = industry.filings(data)
        self.real = industry.loss_rates(filings)
        self.shares = industry.balances(filings).loc[LAST_SEEN:].iloc[0]
        self.history, self.scenario = industry.economy(data, OPENING, LAST_SEEN, END)
        self.population = industry.population(data, self.shares, OPENING, scratch)
        shutil.copytree(MODELS, scratch, dirs_exist_ok=True)
        shutil.copy(Path(__file__).with_name("crisis.toml"), scratch)
        self.fit_equations()
        # The households do not depend on the banks' losses, so any will do until theirs are fitted.
        (scratch / "us/housing.toml").write_text(
            'system = "equations"\nfirst_lien_losses = 0\njunior_lien_losses = 0'
        )
        self.shortfalls = self.economy("crisis.toml", []).loc[0, ["mortgage_shortfall", "unemployment"]]
        self.fit_housing()

    def fit_equations(self, without: int | None = None) -> None:
        """Fits the US model up to 2007, less a year."""
        changes = dict(BEFORE_THE_CRISIS)
        if without is not None:
            span = f"{without} Q1 to {without} Q4"
            changes["equations.losses.leave_out"] = span
            changes["equations.losses.card_losses.leave_out"] = f'["{NEW_BANKRUPTCY_LAW}", "{span}"]'
            # The households stand in for the fall in house prices, which only 2007 identifies.
            for name in ("mortgage_losses", "home_equity_losses"):
                changes[f"equations.losses.{name}.formula"] = f"{name} ~ unemployment"
        flags = [f"--set={key}={value}" for key, value in changes.items()]
        folder = self.scratch / "us"
        knockon.command("estimate", folder / "estimate.toml", "--data", self.data, *flags, "--out", folder)

    def fit_housing(self, without: str | None = None) -> None:
        """Fits mortgage losses to the households' shortfalls up to 2007, less a quarter."""
        seen = self.shortfalls.assign(
            first_lien_losses=self.real.mortgage, junior_lien_losses=self.real.home_equity
        )
        seen.loc[:LAST_SEEN].drop(index=without or []).to_csv(self.scratch / "housing.csv")
        (self.scratch / "housing.toml").write_text(HOUSING)
        knockon.command("estimate", self.scratch / "housing.toml", "--out", self.scratch / "us")

    def economy(
        self, model: str, drawn: Sequence[str], paths: int = 1, volatility: float = 0
    ) -> pd.DataFrame:
        """Each variable, by path and date. `drawn` are the sections that have residuals."""
        run = knockon.run(
            model=self.scratch / model,
            population=self.population,
            scenario=self.scenario,
            history=self.history,
            paths=paths,
            set={f"{it}.bootstrap": {"volatility": volatility} for it in drawn},
            record="quarters",
            out=self.scratch / "run",
            overwrite=True,
        )
        rows = run.table("economy").to_pandas()
        rows["date"] = np.array([OPENING, *self.scenario.index])[rows.quarter]
        return rows.pivot(index=["path", "date"], columns="variable", values="value")

    def forecast(self, model: str, paths: int = 1, volatility: float = 0) -> pd.DataFrame:
        """Each path's losses over the three years, in per cent of each type of loan and of all."""
        drawn = ["losses", "housing"] if model == "crisis.toml" else []
        rates = self.economy(model, drawn, paths, volatility).filter(like="pd_")
        rates = rates.rename(columns=lambda it: it.removeprefix("pd_"))[list(self.shares.index)]
        years = rates.index.get_level_values("date").str[:4]
        # The filings do not split the rest, so its level is what the known types leave of 2007's total.
        known, real = self.shares.drop(REST), self.real.loc["2007 Q1":LAST_SEEN].mean()
        left = real.total - known @ real[known.index]
        rates[REST] *= left / (rates.loc[years == "2007", REST].mean() @ self.shares[REST])
        losses = 100 * rates[years > "2007"].groupby("path").sum() / 4
        rest = losses[REST] @ self.shares[REST] / self.shares[REST].sum()
        return losses.assign(total=losses @ self.shares, rest=rest)

    def jackknife(self) -> "pd.Series[float]":
        """The coefficients' variance, from leaving out each year in turn, and for housing each quarter."""
        by_year, by_quarter = [], []
        for year in range(1991, 2008):
            self.fit_equations(without=year)
            by_year.append(self.forecast("crisis.toml"))
        self.fit_equations()
        for quarter in self.shortfalls.loc[:LAST_SEEN].index:
            self.fit_housing(without=quarter)
            by_quarter.append(self.forecast("crisis.toml"))
        self.fit_housing()
        years, quarters = ((len(it) - 1) * pd.concat(it).var(ddof=0) for it in (by_year, by_quarter))
        return years + quarters


def table(data: Path, scratch: Path) -> Iterator[str]:
    study = Study(data, scratch)
    real = 100 * study.real.loc["2008 Q1":END].sum() / 4
    known = study.shares.drop(REST)
    real["rest"] = (real.total - known @ real[known.index]) / study.shares[REST].sum()
    plain, ours = (study.forecast(model).iloc[0] for model in ("us.toml", "crisis.toml"))
    variance = study.forecast("crisis.toml", PATHS, volatility=1).var() + study.jackknife()
    margin = NormalDist().inv_cdf(0.95) * variance**0.5
    yield "| Net charge-offs, 2008 to 2010 | Real | Ours | 90% band | Without households |"
    yield "|---|---|---|---|---|"
    for name, label in LABELS.items():
        band = f"{max(ours[name] - margin[name], 0):.1f} to {ours[name] + margin[name]:.1f}"
        yield f"| {label} | {real[name]:.1f}% | {ours[name]:.1f}% | {band} | {plain[name]:.1f}% |"

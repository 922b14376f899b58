"""Predicts US banks' net charge-offs in 2008 to 2010 from the real economy, fitting nothing after 2007."""

import shutil
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path

import industry
import numpy as np
import pandas as pd
import specifications
from scipy.optimize import brentq
from scipy.stats import norm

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
# The share of a band's weight that is on our own specification. The alternatives share the rest equally.
OUR_WEIGHT = 0.5
# Each equation, as it is scored on the banks that it was fitted to.
EQUATIONS = {
    "corporate": "Business",
    "credit_card": "Cards",
    "mortgage": "First mortgages",
    "home_equity": "Junior liens and home equity",
    "commercial_property": "Commercial property, at the regional banks",
    "regional_consumer": "Other consumer loans, at the regional banks",
}
# What the same equations say of all holding companies, where they were not fitted to them.
CARRIED_OVER = {
    "all_property": "Commercial property, at all banks",
    "rest": "Other loans, as what the total leaves",
    "total": "All loans",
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
        spec = tomllib.loads((MODELS / "us/estimate.toml").read_text())
        peers = [int(it) for it in spec["averages"]["regional"]["weights"]]
        regional = industry.regional_loss_rates(data, peers)
        # The series that each equation is fitted to, and its part in the sample.
        self.own = self.real.drop(columns=["total", "commercial_property"]).join(regional)
        self.seen = self.own.loc[spec["first"] : LAST_SEEN].copy()
        self.seen.loc[slice(*NEW_BANKRUPTCY_LAW.split(" to ")), "credit_card"] = np.nan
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
        return self.losses(rates.rename(columns=lambda it: it.removeprefix("pd_")))

    def losses(self, rates: pd.DataFrame) -> pd.DataFrame:
        """The same, from each portfolio's yearly rate by path and date."""
        rates = rates[list(self.shares.index)].assign(regional_consumer=rates.consumer)
        years = rates.index.get_level_values("date").str[:4]
        # The filings do not split the rest, so its level is what the known types leave of 2007's total.
        known, real = self.shares.drop(REST), self.real.loc["2007 Q1":LAST_SEEN].mean()
        left = real.total - known @ real[known.index]
        rates[REST] *= left / (rates.loc[years == "2007", REST].mean() @ self.shares[REST])
        losses = 100 * rates[years > "2007"].groupby("path").sum() / 4
        rest = losses[REST] @ self.shares[REST] / self.shares[REST].sum()
        total = losses[self.shares.index] @ self.shares
        return losses.assign(total=total, rest=rest, all_property=losses.commercial_property)

    def alternatives(self) -> pd.DataFrame:
        """The losses under each other set of regressors, which is used for every type at once."""
        terms, forecasts = specifications.regressors(industry.history(self.data)), []
        for rates in specifications.alternatives(self.seen, terms):
            rates = rates.assign(other_loans=rates.corporate / 2).loc["2007 Q1":END]
            forecasts.append(self.losses(pd.concat({0: rates}, names=["path", "date"])))
        return pd.concat(forecasts)

    def beyond_data(self, name: str) -> str:
        """Says whether an equation's forecast leaves the range of its data."""
        terms = specifications.regressors(industry.history(self.data))
        terms["the households' shortfall"] = self.shortfalls.mortgage_shortfall * self.shortfalls.unemployment
        terms = terms[specifications.OURS[name]]
        term, distance = specifications.beyond_data(self.seen[name], terms, terms.loc["2008 Q1":END])
        return f"Yes: {term}, by {distance:.1f}" if distance > 0 else "No"

    def outcomes(self) -> "pd.Series[float]":
        """The real losses, under the names of the forecasts."""
        real, own = (100 * it.loc["2008 Q1":END].sum() / 4 for it in (self.real, self.own))
        known = self.shares.drop(REST)
        rest = (real.total - known @ real[known.index]) / self.shares[REST].sum()
        others = {"all_property": real.commercial_property, "rest": rest, "total": real.total}
        return pd.Series(own.rename({"consumer": "regional_consumer"}).to_dict() | others, dtype=float)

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


def band(ours: float, others: "pd.Series[float]", deviation: float) -> list[float]:
    """The 5% and 95% points of a mixture of normals, with one about each specification's forecast."""

    def below(loss: float, share: float) -> float:
        theirs = np.mean(norm.cdf(loss, others, deviation))
        return float(OUR_WEIGHT * norm.cdf(loss, ours, deviation) + (1 - OUR_WEIGHT) * theirs - share)

    return [max(brentq(below, -1e3, 1e3, args=(share,)), 0) for share in (0.05, 0.95)]


def table(data: Path, scratch: Path) -> Iterator[str]:
    study = Study(data, scratch)
    real, others = study.outcomes(), study.alternatives()
    plain, ours = (study.forecast(model).iloc[0] for model in ("us.toml", "crisis.toml"))
    deviation = (study.forecast("crisis.toml", PATHS, volatility=1).var() + study.jackknife()) ** 0.5
    header = ["Net charge-offs, 2008 to 2010", "Real", "Ours", "90% band", "Real value in the band?"]
    header += ["Band from our equation alone", "A regressor outside its sample?", "Ours without households"]
    yield "| " + " | ".join(header) + " |"
    yield "|---" * len(header) + "|"
    for name, label in (EQUATIONS | CARRIED_OVER).items():
        low, high = band(ours[name], others[name], deviation[name])
        least, most = norm.interval(0.9, ours[name], deviation[name])
        cells = [label, f"{real[name]:.1f}%", f"{ours[name]:.1f}%", f"{low:.1f} to {high:.1f}"]
        cells += ["Yes" if low <= real[name] <= high else "No", f"{max(least, 0):.1f} to {most:.1f}"]
        cells += [study.beyond_data(name.removeprefix("regional_")) if name in EQUATIONS else ""]
        yield "| " + " | ".join([*cells, f"{plain[name]:.1f}%"]) + " |"

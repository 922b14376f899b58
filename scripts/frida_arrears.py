"""Prints FRIDA's mortgage arrears from 2006 to 2009 beside the real ones. Nothing is fitted to them.

python scripts/frida_arrears.py KNOCKON DATA

KNOCKON is the program, and DATA holds the publishers' files. It needs pandas and SciPy.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq

MODEL = Path(__file__).parent.parent / "models" / "frida"
AGENTS, PATHS = 120_000, 4
SURVEYED = "2022 Q3"
DATES = ["2006 Q4", "2007 Q4", "2008 Q4", "2009 Q4"]
# Four fifths of US mortgages are taken to be fixed for thirty years, and the rest to reset each year.
US_TERMS = 'debt.terms=[[4, "20%"], [120, "80%"]]'
WALK_AWAY = "negative_equity.default=true"
CASES = {
    "All savings alike, as in the paper": ["trouble.cash_in_share=100%"],
    "Liquid savings first": [],
    "And default from negative equity": [WALK_AWAY],
    "The same, from a loss of 10% of income": [WALK_AWAY, "negative_equity.income_loss=10%"],
    "The same, from a loss of 30% of income": [WALK_AWAY, "negative_equity.income_loss=30%"],
    "The same, from a debt of 110% of the home": [WALK_AWAY, "negative_equity.loan_to_value=110%"],
    "The same, with two years to a write-off": [WALK_AWAY, "trouble.write_off_after=8"],
}


def by_quarter(frame: pd.DataFrame) -> pd.DataFrame:
    dates = pd.PeriodIndex(pd.to_datetime(frame.index), freq="Q")
    return frame.set_axis(pd.Index(dates.strftime("%Y Q%q")))


def real_arrears(data: Path) -> dict[str, "pd.Series[float]"]:
    rows = pd.read_parquet(data / "us-totals" / "fry9c_agg.parquet")
    filed = by_quarter(rows.pivot(index="quarter_end", columns="mdrm", values="value"))
    # First liens, junior liens and home equity lines.
    late = filed[["BHCKC237", "BHCKC229", "BHCKC239", "BHCKC230", "BHCK5399", "BHCK5400"]].sum(axis="columns")
    loans = filed[["BHDM5367", "BHDM5368", "BHDM1797"]].sum(axis="columns")
    delinquent = by_quarter(pd.read_csv(data / "macro" / "DRSFRMACBS.csv", index_col=0)).DRSFRMACBS
    return {
        "Real: 90 days late or not accruing, at holding companies": 100 * late / loans,
        "Real: 30 days late or not accruing, at commercial banks": delinquent,
    }


def with_opening_leverage(rows: pd.DataFrame, data: Path) -> pd.DataFrame:
    """The survey's households, with as much more mortgage debt as the country had at the opening.

    Each ratio of loan to value is raised to one power, so none passes 1.
    """
    series = by_quarter(pd.read_csv(data / "macro" / "fred_qd.csv", index_col=0))
    leverage = (series.TLBSHNOx - series.TOTALSLx) / series.HNOREMQ027Sx
    ratio = (rows.mortgage / rows.house).fillna(0).clip(upper=1)
    wanted = rows.weight @ rows.mortgage * leverage[DATES[0]] / leverage[SURVEYED]
    power = brentq(lambda power: rows.weight @ (rows.house * ratio**power) - wanted, 0.01, 1)
    mortgage = rows.house * ratio**power
    payment = (rows.mortgage_payment * mortgage / rows.mortgage).fillna(0)
    return rows.assign(mortgage=mortgage, mortgage_payment=payment)


def simulated_arrears(
    program: str, data: Path, scratch: Path, cases: Iterable[str]
) -> dict[str, "pd.Series[float]"]:
    def knockon(*arguments: object) -> None:
        done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, cwd=scratch)
        if done.returncode != 0:
            sys.exit(done.stderr)

    knockon("estimate", MODEL / "estimate.toml", "--data", data, "--out", "fit", "--variables", "all.csv")
    variables = pd.read_csv(scratch / "all.csv", index_col="Date")
    variables.loc["2005 Q4" : DATES[0]].dropna(axis="columns").to_csv(scratch / "history.csv")
    # The FHFA's index leaves out subprime loans and large ones, so house prices are the Federal Reserve's.
    fed = pd.read_csv(data / "fed-scenarios" / "2025-Table_1A_Historic_Domestic.csv", index_col="Date")
    prices = fed["House Price Index (Level)"]
    economy = variables.loc[:, :"mortgage_spread"].drop(columns=["nominal_gdp", "house_price_index"])
    scenario = economy.assign(house_price_growth=np.log(prices / prices.shift())).loc["2007 Q1" : DATES[-1]]
    scenario.to_csv(scratch / "scenario.csv")

    survey = data / "households" / "SCFP2022_39cols.csv"
    knockon("import", "scf", survey, "--households", AGENTS, "--out", "survey")
    households = scratch / "survey" / "households.csv"
    with_opening_leverage(pd.read_csv(households), data).to_csv(households, index=False)

    def arrears(settings: list[str]) -> "pd.Series[float]":
        inputs = ["--population", "survey", "--history", "history.csv", "--scenario", "scenario.csv"]
        changes = [f"--set=households.{it}" for it in [US_TERMS, *settings]]
        output = ["--record", "quarters", "--out", "run", "--overwrite"]
        knockon("run", "--model", "frida", *inputs, "--paths", PATHS, *changes, *output)
        rows = pd.read_parquet(scratch / "run" / "economy").query("variable == 'mortgage_arrears'")
        return 100 * rows.groupby("quarter").value.mean().set_axis([DATES[0], *scenario.index])

    return {name: arrears(CASES[name]) for name in cases}


def table(program: str, data: Path, cases: Iterable[str] = CASES) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as scratch:
        rows = real_arrears(data) | simulated_arrears(program, data, Path(scratch), cases)
    yield f"| Per cent of mortgage debt | {' | '.join(DATES)} | Rise |"
    yield "|---" * (len(DATES) + 2) + "|"
    for name, series in rows.items():
        values = [*series[DATES], series[DATES[-1]] - series[DATES[0]]]
        yield f"| {name} | {' | '.join(f'{it:.1f}' for it in values)} |"


if __name__ == "__main__":
    program, data = (Path(it).resolve() for it in sys.argv[1:])
    print("\n".join(table(str(program), data)))

"""All US bank holding companies as one bank, with the households of 2005 and the economy that followed."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import knockon

AGENTS = 30_000
SURVEYED = "2022 Q3"
# Each type's balances, and where the filings have them since 2002, its charge-offs and recoveries.
BALANCES = {
    "corporate": "BHCK1763 + BHCK1764",
    "credit_card": "BHCKB538",
    "mortgage": "BHDM5367",
    "home_equity": "BHDM5368 + BHDM1797",
    "commercial_property": "BHCKF158 + BHCKF159 + BHCKF160 + BHCKF161 + BHDM1460",
    "consumer": "BHCK1975 - BHCKB538",
}
LOSS_RATES = {
    "total": ("BHCK4635 - BHCK4605", "BHCK2122"),
    "corporate": ("BHCK4645 - BHCK4617", "BHCK1763"),
    "credit_card": ("BHCKB514 - BHCKB515", "BHCKB538"),
    "mortgage": ("BHCKC234 - BHCKC217", "BHDM5367"),
    "home_equity": ("BHCKC235 - BHCKC218 + BHCK5411 - BHCK5412", BALANCES["home_equity"]),
    "commercial_property": (
        "BHCKC891 - BHCKC892 + BHCKC893 - BHCKC894 + BHCKC895 - BHCKC896"
        " + BHCKC897 - BHCKC898 + BHCK3588 - BHCK3589",
        BALANCES["commercial_property"],
    ),
}


def by_quarter(frame: pd.DataFrame) -> pd.DataFrame:
    dates = pd.PeriodIndex(pd.to_datetime(frame.index), freq="Q")
    return frame.set_axis(pd.Index(dates.strftime("%Y Q%q"), name="date"))


def filings(data: Path) -> pd.DataFrame:
    rows = pd.read_parquet(data / "us-totals" / "fry9c_agg.parquet")
    return by_quarter(rows.pivot(index="quarter_end", columns="mdrm", values="value"))


def balances(filed: pd.DataFrame) -> pd.DataFrame:
    """Each type's share of all loans."""
    shares = pd.DataFrame({name: filed.eval(f"({it}) / BHCK2122") for name, it in BALANCES.items()})
    return shares.assign(other_loans=1 - shares.sum(axis="columns"))


def loss_rates(filed: pd.DataFrame) -> pd.DataFrame:
    """Net charge-offs over loans, at a yearly rate. The filings sum them from January."""
    so_far = pd.DataFrame({name: filed.eval(flow) for name, (flow, _) in LOSS_RATES.items()})
    loans = pd.DataFrame({name: filed.eval(stock) for name, (_, stock) in LOSS_RATES.items()})
    return 4 * (so_far - so_far.groupby(so_far.index.str[:4]).shift(fill_value=0)) / loans


def regional_loss_rates(data: Path, peers: list[int]) -> pd.DataFrame:
    """The same at the regional banks to which two of the equations are fitted, as the mean of their rates."""
    rows = pd.read_csv(data / "us-banks" / "NewPeerGroup_LineItemInput.csv").query("PeerId in @peers")
    types = {"commercial_property": "CRE_Total", "consumer": "Consumer"}
    rates = {name: rows.eval(f"4 * ({it}_CO - {it}_REC) / {it}_NLL") for name, it in types.items()}
    return pd.DataFrame(rates).groupby(rows.Quarter.str.replace("Q", " Q").rename("date")).mean()


def history(data: Path) -> pd.DataFrame:
    return pd.read_csv(data / "fed-scenarios" / "2025-Table_1A_Historic_Domestic.csv", index_col="Date")


def housing(data: Path) -> pd.DataFrame:
    """Households' mortgage debt, and that over their real estate."""
    series = by_quarter(pd.read_csv(data / "macro" / "fred_qd.csv", index_col=0))
    debt = series.TLBSHNOx - series.TOTALSLx
    return pd.DataFrame({"debt": debt * series.PCEPILFE, "leverage": debt / series.HNOREMQ027Sx})


def economy(data: Path, opening: str, last_seen: str, end: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The history and the scenario. Mortgage debt grows as it did up to `last_seen`, and then not at all."""
    table, debt = history(data), housing(data).debt
    growth = 4 * np.log(debt / debt.shift()).loc[:last_seen]
    scenario = table.loc[opening:end].iloc[1:]
    return table.loc[:opening], scenario.assign(mortgage_growth=growth).fillna({"mortgage_growth": 0})


def households(data: Path, date: str, scratch: Path) -> pd.DataFrame:
    """The survey's households, with as much more mortgage debt as the country had at `date`.

    Each ratio of loan to value is raised to one power, so none passes 1.
    """
    survey = data / "households" / "SCFP2022_39cols.csv"
    knockon.command("import", "scf", survey, f"--households={AGENTS}", "--out", scratch / "survey")
    rows = pd.read_csv(scratch / "survey" / "households.csv")
    ratio = (rows.mortgage / rows.house).fillna(0).clip(upper=1)
    leverage = housing(data).leverage
    wanted = rows.weight @ rows.mortgage * leverage[date] / leverage[SURVEYED]
    power = brentq(lambda power: rows.weight @ (rows.house * ratio**power) - wanted, 0.01, 1)
    mortgage = rows.house * ratio**power
    return rows.assign(
        mortgage=mortgage, mortgage_payment=(rows.mortgage_payment * mortgage / rows.mortgage).fillna(0)
    )


def population(data: Path, shares: "pd.Series[float]", date: str, scratch: Path) -> Path:
    """One bank with these loans, and so much capital that it never fails."""
    folder = scratch / "industry"
    folder.mkdir()
    lines = [f"{name},asset,loan,{name},1," for name in shares.index]
    lines += [
        "cash,asset,cash,,0,",
        "bonds,asset,available_for_sale,government,0,",
        "other,asset,other,,1,",
        "debt,liability,wholesale,,,1",
    ]
    lines += ["allowance,liability,other,,,", "equity,equity,common,,,"]
    (folder / "lines.csv").write_text("\n".join(["line,side,class,product,risk_weight,maturity", *lines]))
    (folder / "banks.csv").write_text("bank\nall\n")
    amounts = {**shares.to_dict(), "cash": 0.5, "debt": 0.4, "allowance": 0.1, "equity": 1}
    positions = pd.DataFrame({"bank": "all", "line": amounts.keys(), "amount": amounts.values()})
    positions.to_csv(folder / "positions.csv", index=False)
    households(data, date, scratch).to_csv(folder / "households.csv", index=False)
    return folder

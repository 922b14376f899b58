"""Writes `configs/populations/us-like-banks`: invented banks, drawn from the moments of call reports.

    python scripts/us_like_banks.py DIR

In each class of size, the shares of a balance sheet are normal
with the filers' means and covariances, and are cut at zero.
"""

import csv
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

OUT = Path(__file__).parent.parent / "configs/populations/us-like-banks"
# The least assets of each class in USD thousand, and how many banks are drawn for it.
CLASSES = [(1e9, 4), (2.5e8, 9), (5e7, 35), (1e7, 110), (1e6, 42)]
LINES = """line,side,class,product,risk_weight,liquidity_weight,maturity,repricing
cash,asset,cash,,0,1,,1
short_bonds,asset,available_for_sale,government,0,1,,12
long_bonds,asset,available_for_sale,asset_backed,0.2,0.85,,60
held_bonds,asset,held_to_maturity,asset_backed,0.2,0.85,,60
mortgages,asset,loan,mortgage,0.5,0,60,60
property_loans,asset,loan,commercial_property,1,0,20,20
other_loans,asset,loan,corporate,1,0,16,12
other_assets,asset,other,,0.75,0,,
insured_deposits,liability,deposit,savings,,,,1
uninsured_deposits,liability,deposit,savings,,,,1
secured_borrowing,liability,repo,,,,4,4
wholesale,liability,wholesale,,,,4,2
other_liabilities,liability,other,,,,,
common_equity,equity,common,,,,,
"""
ROWS = list(csv.DictReader(LINES.splitlines()))
NAMES = [row["line"] for row in ROWS]
ASSETS = NAMES.index("insured_deposits")
LEAST_EQUITY = 0.05
INCOME = {
    "net_interest_income": 0.027,
    "fee_income": 0.009,
    "trading_income": 0,
    "expenses": 0.021,
    "credit_loss": 0.002,
}


def place(line: dict[str, str]) -> int:
    """The invented line that stands for a filed one."""
    kind, product = line["class"], line["product"]
    names = {
        "cash": "cash",
        "available_for_sale": "long_bonds" if int(line["repricing"] or 0) > 20 else "short_bonds",
        "held_to_maturity": "held_bonds",
        "loan": {"mortgage": "mortgages", "commercial_property": "property_loans"}.get(
            product, "other_loans"
        ),
        "deposit": "insured_deposits" if line["line"].startswith("insured") else "uninsured_deposits",
        "repo": "secured_borrowing",
        "wholesale": "wholesale",
    }
    rest = {"asset": "other_assets", "liability": "other_liabilities", "equity": "common_equity"}
    return NAMES.index(names.get(kind, rest[line["side"]]))


def filed(folder: Path) -> tuple[NDArray[np.float64], float, float]:
    """Each filer's books, the value of held bonds over their cost, and the pledged share of bonds."""
    lines = {row["line"]: place(row) for row in csv.DictReader((folder / "lines.csv").open())}
    books: dict[str, NDArray[np.float64]] = {}
    value = pledged = 0.0
    for row in csv.DictReader((folder / "positions.csv").open()):
        books.setdefault(row["bank"], np.zeros(len(NAMES)))[lines[row["line"]]] += float(row["amount"])
        value, pledged = value + float(row["market_value"] or 0), pledged + float(row["pledged"] or 0)
    table = np.array(list(books.values()))
    return table, value / table[:, NAMES.index("held_bonds")].sum(), pledged / table[:, 1:4].sum()


def draw(books: NDArray[np.float64], count: int, random: np.random.Generator) -> NDArray[np.float64]:
    sizes = books[:, :ASSETS].sum(1)
    shares = books / sizes[:, None]
    drawn = (
        shares.mean(0)
        + random.normal(size=(count, len(books))) @ (shares - shares.mean(0)) / len(books) ** 0.5
    ).clip(0)
    drawn[:, -1] = drawn[:, -1].clip(LEAST_EQUITY)
    drawn[:, :ASSETS] /= drawn[:, :ASSETS].sum(1, keepdims=True)
    drawn[:, ASSETS:-1] *= (1 - drawn[:, -1:]) / drawn[:, ASSETS:-1].sum(1, keepdims=True)
    return np.array(drawn * np.exp(random.normal(np.log(sizes).mean(), np.log(sizes).std(), (count, 1))))


def main(folder: Path) -> None:
    books, value, pledged = filed(folder)
    sizes, random, most = books[:, :ASSETS].sum(1), np.random.default_rng(2023), np.inf
    parts = []
    for least, count in CLASSES:
        parts.append(draw(books[(least <= sizes) & (sizes < most)], count, random))
        most = least
    banks = np.round(np.concatenate(parts) / 1e3)
    totals = banks[:, :ASSETS].sum(1)
    banks[:, -1] = totals - banks[:, ASSETS:-1].sum(1)
    # The first run is on the bank of $100bn to $300bn whose uninsured deposits most exceed its cash.
    first = np.argmax((banks[:, ASSETS + 1] - banks[:, 0]) / totals * (abs(totals - 2e5) < 1e5))
    ids = ["first" if number == first else f"b{number:03}" for number in range(len(banks))]
    about = ["bank,name," + ",".join(INCOME)]
    positions = ["bank,line,amount,market_value,pledged"]
    for bank, own, total in zip(ids, banks, totals, strict=True):
        about.append(
            f"{bank},Invented bank {bank}," + ",".join(f"{share * total:.0f}" for share in INCOME.values())
        )
        for name, amount in ((name, amount) for name, amount in zip(NAMES, own, strict=True) if amount):
            worth = f"{value * amount:.1f}" if name == "held_bonds" else ""
            positions.append(
                f"{bank},{name},{amount:.0f},{worth},{f'{pledged * amount:.1f}' * name.endswith('bonds')}"
            )
    title = f"{len(ids)} invented banks, drawn from the moments of US call reports"
    OUT.mkdir(exist_ok=True)
    (OUT / "population.toml").write_text(
        "# Every bank here is invented, by scripts/us_like_banks.py.\n"
        f'format_version = 1\ntitle = "{title}"\ndate = "2022 Q4"\nunit = "USD million"\n'
    )
    (OUT / "lines.csv").write_text(LINES)
    (OUT / "banks.csv").write_text("\n".join(about) + "\n")
    (OUT / "positions.csv").write_text("\n".join(positions) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

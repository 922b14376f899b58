"""Writes `configs/populations/varied-banks`: invented banks, drawn from the moments of FR Y-9C filings.

    knockon import y9c bhcf2409.txt --out DIR
    python scripts/varied_banks.py DIR

Take the holding companies of $50bn to $1tn that have a third of their assets in loans. The square root
of each line and each kind of income, over assets, is drawn from a normal with their means and covariances.
Such banks would almost never fail. So the constants below then set each one's capital, profit, short-term
debt and interbank loans, and how far its losses can stray.
"""

import csv
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

POPULATIONS = Path(__file__).parent.parent / "configs/populations"
OUT = POPULATIONS / "varied-banks"
LINES = (POPULATIONS / "ten-banks/lines.csv").read_text()
ROWS = list(csv.DictReader(LINES.splitlines()))
NAMES = [row["line"] for row in ROWS]
ASSETS = NAMES.index("demand_deposits")
DEPOSITS = ["demand_deposits", "savings_deposits", "time_deposits"]
LOANS = [place for place, row in enumerate(ROWS) if row["class"] == "loan"]
INCOME = ["net_interest_income", "fee_income", "trading_income"]
# From the largest bank down.
IDS = (
    "alder birch elm hazel ash rowan cedar beech oak larch pine juniper maple willow poplar "
    "spruce holly lime walnut yew aspen cherry laurel linden quince"
).split()
SEED = 3
ASSET_RANGE = (5e7, 1e9)  # In USD thousand.

# Near what ramsi.toml gives in a calm year, so that each bank opens in a steady state.
COST_RATIO = 0.63
USUAL_LOSS_RATE = 0.006
LOSS_RATES = {
    "mortgages_floating": 0.002,
    "mortgages_fixed": 0.002,
    "credit_cards": 0.045,
    "consumer_loans": 0.014,
}

# Assumed, and chosen so that a few paths in a hundred have failures of many kinds.
BUSINESSES = 4
LIKENESS = 0.98  # The correlation between the draws of two banks in one business.
CAUTION = {"oak": 0.9, "yew": 0.8, "holly": 0.7, "walnut": 0.6, "laurel": 0.5, "lime": 0.4, "aspen": 0.3}
SIZE_SPREAD = 0.5  # Over the filers' own.
CONCENTRATION = 0.9
CET1_RATIO = (0.15, 0.165)
RETURN_ON_EQUITY = (0.10, 0.16)  # Before tax.
# For maturity mismatch and reliance on market funds, as ramsi.toml scores them.
OPENING_POINTS = (14.7, 15.7)
INTERBANK = (0.13, 0.15)
# The largest bank of each business has thinner capital. The others have a share of its risks of bad luck.
THINNER = 0.8
DIVERSIFIED = 0.72
DEFAULT_RATE_DEVIATION = (0.65, 0.75)
# One deviation of a calm year's loss, over equity. Large losses are on cards, and are steady.
MOST_SWING = 0.04
LARGEST_EXPOSURE = (0.25, 0.33)


def place(line: dict[str, str]) -> int:
    """The invented line that stands for a filed one."""
    name, kind, product = line["line"], line["class"], line["product"]
    by_product = {
        "mortgage": "mortgages_floating" if name.endswith("floating") else "mortgages_fixed",
        "home_equity": "mortgages_floating",
        "credit_card": "credit_cards",
        "commercial_property": "property_loans",
        "government": "government_bonds",
        "corporate_debt": "corporate_bonds",
        "asset_backed": "asset_backed_securities",
        "equities": "equities",
        "bonds": "bonds",
    }
    by_class = {"loan": "corporate_loans", "reverse_repo": "cash", "wholesale": "wholesale_3m"}
    rest = {"asset": "other_assets", "liability": "other_liabilities", "equity": "common_equity"}
    choices = [name, "trading_book" * (kind == "trading"), f"{product}_loans", by_product.get(product)]
    return NAMES.index(next(it for it in [*choices, by_class.get(kind), rest[line["side"]]] if it in NAMES))


def filed(folder: Path) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The large filers' assets, and their lines and income over those."""
    lines = {row["line"]: place(row) for row in csv.DictReader((folder / "lines.csv").open())}
    banks = csv.DictReader((folder / "banks.csv").open())
    books = {row["bank"]: [0.0] * len(NAMES) + [float(row[it] or 0) for it in INCOME] for row in banks}
    for row in csv.DictReader((folder / "positions.csv").open()):
        books[row["bank"]][lines[row["line"]]] += float(row["amount"])
    table = np.array(list(books.values()))
    sizes = table[:, :ASSETS].sum(1)
    kept = (ASSET_RANGE[0] <= sizes) & (sizes < ASSET_RANGE[1]) & (table[:, LOANS].sum(1) >= sizes / 3)
    return sizes[kept], (table / sizes[:, None])[kept]


def balance(shares: NDArray[np.float64], bank: str, random: np.random.Generator) -> dict[str, float]:
    """One bank's lines, for assets of 1. A caution of 1 means no fragile funding and twice the capital."""
    caution, capital = CAUTION.get(bank, 0), THINNER if bank in IDS[:BUSINESSES] else 1
    own = dict(zip(NAMES, map(float, shares), strict=True))
    own["interbank_loans"], own["interbank_borrowing"] = (1 - caution) * random.uniform(*INTERBANK, 2)
    assets = sum(own[name] for name in NAMES[:ASSETS])
    own |= {name: own[name] / assets for name in NAMES[:ASSETS]}
    weighted = sum(own[row["line"]] * float(row["risk_weight"]) for row in ROWS[:ASSETS])
    equity = (capital + caution) * random.uniform(*CET1_RATIO) * weighted
    debts = sum(own[name] for name in NAMES[ASSETS:-1])
    own |= {name: own[name] * (1 - equity) / debts for name in NAMES[ASSETS:-1]}
    # Short-term debt takes the place of deposits, or the reverse, until the bank has its danger-zone points.
    liquid = sum(own[row["line"]] * float(row["liquidity_weight"]) for row in ROWS[:ASSETS]) - own["repo"]
    maturing = own["wholesale_3m"] + own["interbank_borrowing"] + own["bonds"] / 12
    wholesale = own["wholesale_3m"] + own["interbank_borrowing"] + own["bonds"]
    changes = np.linspace(-own["wholesale_3m"], 0.5, 5000)
    points = 100 * (maturing + changes - liquid + 0.05).clip(0) + 25 * (wholesale + changes - 0.2).clip(0)
    more = float(changes[np.searchsorted(points, (1 - caution) * random.uniform(*OPENING_POINTS))])
    deposits = sum(own[name] for name in DEPOSITS)
    own["wholesale_3m"] += more
    return own | {name: own[name] * (1 - more / deposits) for name in DEPOSITS}


def earnings(books: dict[str, float], mix: NDArray[np.float64], profit: float) -> list[float]:
    """A year's income in the proportions of `mix`, expenses and credit losses, for a `profit` on equity."""
    loss = sum(books[NAMES[place]] * LOSS_RATES.get(NAMES[place], USUAL_LOSS_RATE) for place in LOANS)
    income = (loss + profit * books["common_equity"]) / (1 - COST_RATIO)
    return [*(income * mix / mix.sum()), COST_RATIO * income, loss]


def largest_loans(interbank: dict[str, list[float]]) -> list[str]:
    """The smaller banks of a business lend to its largest. The model estimates the other loans."""
    rows, room = [], {bank: CONCENTRATION * interbank[bank][1] for bank in IDS[:BUSINESSES]}
    for place in reversed(range(BUSINESSES, len(IDS))):
        lender, borrower = IDS[place], IDS[place % BUSINESSES]
        amount = min(CONCENTRATION * interbank[lender][0], room[borrower]) // 10 * 10
        room[borrower] -= amount
        rows += [f"{lender},{borrower},{amount:.0f}"] if amount > 0 else []
    return sorted(rows)


def main(folder: Path, out: Path) -> None:
    sizes, shares = filed(folder)
    random, roots = np.random.default_rng(SEED), np.sqrt(shares.clip(0))
    peers = random.normal(size=(BUSINESSES, len(roots)))[np.arange(len(IDS)) % BUSINESSES]
    own_draws = random.normal(size=peers.shape)
    mixes = (LIKENESS**0.5 * peers + (1 - LIKENESS) ** 0.5 * own_draws) / len(roots) ** 0.5
    drawn = (roots.mean(0) + mixes @ (roots - roots.mean(0))) ** 2
    totals = (
        np.sort(random.lognormal(np.log(sizes).mean(), SIZE_SPREAD * np.log(sizes).std(), len(IDS)))[::-1]
        / 1e3
    )
    banks, positions = (
        ["bank,name,payout," + ",".join([*INCOME, "expenses", "credit_loss"])],
        ["bank,line,amount"],
    )
    traits = ["bank,default_rate_deviation,largest_exposure"]
    interbank: dict[str, list[float]] = {}
    for bank, own, total in sorted(zip(IDS, drawn, totals, strict=True)):
        books = {
            name: round(share * total, -1) for name, share in balance(own[: len(NAMES)], bank, random).items()
        }
        books["common_equity"] = sum(books[it] for it in NAMES[:ASSETS]) - sum(
            books[it] for it in NAMES[ASSETS:-1]
        )
        positions += [f"{bank},{name},{amount:.0f}" for name, amount in books.items() if amount]
        interbank[bank] = [books["interbank_loans"], books["interbank_borrowing"]]
        income = earnings(books, own[len(NAMES) :], random.uniform(*RETURN_ON_EQUITY))
        banks.append(f"{bank},{bank.title()} Bank,0.6," + ",".join(f"{amount:.0f}" for amount in income))
        luck = 1.0 if bank in IDS[:BUSINESSES] else DIVERSIFIED
        deviation = min(
            random.uniform(*DEFAULT_RATE_DEVIATION), MOST_SWING * books["common_equity"] / income[-1]
        )
        traits.append(f"{bank},{luck * deviation:.2f},{luck * random.uniform(*LARGEST_EXPOSURE):.2f}")
    exposures = ["lender,borrower,amount", *largest_loans(interbank)]
    out.mkdir(exist_ok=True)
    (out / "population.toml").write_text(
        "# Every bank here is invented, by scripts/varied_banks.py. Its business is drawn from the moments\n"
        "# of large US holding companies, but most have far more short-term debt, so that some paths fail.\n"
        f'format_version = 1\ntitle = "{len(IDS)} invented banks"\ndate = "2024 Q4"\nunit = "USD million"\n'
    )
    (out / "lines.csv").write_text(LINES)
    for name, rows in [
        ("banks", banks),
        ("positions", positions),
        ("traits", traits),
        ("exposures", exposures),
    ]:
        (out / f"{name}.csv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), OUT)

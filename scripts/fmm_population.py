"""Writes the FMM's 356 invented banks.

python scripts/fmm_population.py configs/populations/356-banks

Their numbers by type are those of Abe et al. (2023), footnote 13. All else is assumed, to be roughly the
shape of Japan's banks. Property funds are a fifth of each group's funds. Opening capital, expenses, coverage,
and the holdings and book values of stocks are calibrated to the baseline and the full stress of section 4.2.
"""

import math
import random
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

Row = dict[str, float]
Columns = dict[str, list[float]]


@dataclass(frozen=True)
class Group:
    name: str
    type: str
    count: int
    # In billions of yen, and the standard deviation of a bank's logarithm.
    assets: float
    spread: float


GROUPS = [
    Group("major", "international", 6, 720_000, 0.7),
    Group("regional", "international", 11, 140_000, 0.3),
    Group("major", "domestic", 4, 80_000, 0.5),
    Group("regional", "domestic", 88, 380_000, 0.8),
    Group("shinkin", "shinkin", 247, 185_000, 0.9),
]

# Each table below has a column for each group. Lines are in per cent of assets, or of liabilities.
# A line's columns are: side, class, product, market, risk weight, liquidity weight, maturity, repricing.
LINES: dict[str, tuple[str, list[float]]] = {
    "cash": ("asset,cash,,,0.02,1,,1", [30, 25, 29, 22, 31]),
    "dollar_placements": ("asset,other,,,0.2,0,,1", [7, 0.5, 0.5, 0, 0]),
    "corporate": ("asset,loan,corporate,,0.62,0,,1", [15, 30, 32, 31, 29]),
    "housing": ("asset,loan,housing,,0.33,0,,1", [5.5, 16, 18, 17, 10]),
    "consumer": ("asset,loan,consumer,,0.75,0,,1", [0.6, 1, 1.5, 1.2, 1.3]),
    "public": ("asset,loan,public,,0,0,,1", [1.5, 4.5, 2.5, 7, 3]),
    "america": ("asset,loan,america,,0.6,0,,1", [5.5, 0.9, 0, 0, 0]),
    "europe": ("asset,loan,europe,,0.6,0,,1", [2.8, 0.3, 0, 0, 0]),
    "asia": ("asset,loan,asia,,0.6,0,,1", [5, 0.6, 0, 0, 0]),
    "jgb_short": ("asset,available_for_sale,jgb,jgb_short,0,1,12,", [7.5, 2, 2.5, 3, 3]),
    "jgb_medium": ("asset,available_for_sale,jgb,jgb_medium,0,1,40,", [2, 4.5, 3, 6, 6]),
    "jgb_long": ("asset,available_for_sale,jgb,jgb_long,0,1,80,", [0.7, 1.5, 1.5, 2, 3.5]),
    "treasuries": ("asset,available_for_sale,treasuries,,0,1,40,", [3.6, 2.2, 1.3, 1.1, 0.3]),
    "bunds": ("asset,available_for_sale,bunds,,0,1,40,", [0.8, 0.5, 0.3, 0.3, 0]),
    "yen_aa": ("asset,available_for_sale,yen_aa,,0.2,0.85,32,", [0.7, 1.6, 1, 1.8, 3]),
    "yen_a": ("asset,available_for_sale,yen_a,,0.5,0.5,32,", [0.5, 1, 1, 1.2, 3]),
    "yen_bbb": ("asset,available_for_sale,yen_bbb,,1,0.5,24,", [0.2, 0.3, 0.3, 0.3, 0.5]),
    "foreign_a": ("asset,available_for_sale,foreign_a,,0.5,0.5,32,", [0.6, 0.5, 0.3, 0.4, 1]),
    "foreign_bbb": ("asset,available_for_sale,foreign_bbb,,1,0.5,32,", [0.4, 0.2, 0.2, 0.15, 0.4]),
    "structured_aaa": ("asset,available_for_sale,structured_aaa,,0.2,0,32,", [0.8, 0.4, 0.3, 0, 0]),
    "structured_bbb": ("asset,available_for_sale,structured_bbb,,1.05,0,48,", [0.06, 0.05, 0.05, 0.03, 0.1]),
    "loan_funds": ("asset,available_for_sale,loan_funds,,1,0,,", [0.1, 0.1, 0.1, 0, 0]),
    "stocks": ("asset,available_for_sale,stocks,,1.3,0.5,,", [2.63, 3.11, 1.85, 1.85, 1.26]),
    "foreign_stocks": ("asset,available_for_sale,foreign_stocks,,1.3,0.5,,", [0.18, 0.18, 0.12, 0.15, 0.26]),
    "bond_funds": ("asset,available_for_sale,bond_funds,,0.3,0,,", [0.2, 0.5, 0.5, 0.8, 1.2]),
    "credit_funds": ("asset,available_for_sale,credit_funds,,1,0,,", [0.1, 0.2, 0.2, 0.25, 0.4]),
    "property_funds": ("asset,available_for_sale,property_funds,,1,0,,", [0.1, 0.27, 0.24, 0.41, 0.61]),
    "balanced_funds": ("asset,available_for_sale,balanced_funds,,0.8,0,,", [0.1, 0.38, 0.26, 0.59, 0.84]),
    "private_equity": ("asset,available_for_sale,private_equity,,2.5,0,,", [0.12, 0.05, 0.1, 0, 0]),
    "subsidiaries": ("asset,other,subsidiaries,,0.5,0,,", [0.8, 0.02, 0, 0, 0]),
    "sundry": ("asset,other,,,0.5,0,,", [5.8, 2.4, 2, 2.3, 1.3]),
    "yen_deposits": ("liability,deposit,yen_deposits,,,,,1", [56, 77, 83, 83, 92]),
    "central_bank": ("liability,other,central_bank,,,,,1", [7, 12, 10, 12, 6.5]),
    "yen_market": ("liability,wholesale,yen_market,,,,4,1", [9, 4.5, 3, 2.5, 0.5]),
    "dollar_deposits": ("liability,deposit,dollar_deposits,,,,,1", [9.5, 1.5, 1, 0.4, 0]),
    "dollar_repo": ("liability,repo,dollar_repo,,,,,1", [4.5, 2, 1, 0.7, 0]),
    "dollar_market": ("liability,wholesale,dollar_market,,,,4,1", [8.5, 1.5, 0.5, 0.3, 0]),
    "allowance": ("liability,other,allowance,,,,,", [0.3, 0.4, 0.4, 0.5, 0.6]),
    "sundry_debts": ("liability,other,,,,,,", [5.2, 1.1, 0.9, 0.5, 0.4]),
}
# Market value over book value. Other securities are near their cost.
VALUED_AT = {"stocks": [2.2, 2.3, 1.7, 1.3, 1.1], "foreign_stocks": [1.2] * 5, "property_funds": [1.08] * 5}
CAPITAL_RATIO = [0.104, 0.107, 0.1, 0.097, 0.1215]
# In per cent of assets.
FLOWS: Columns = {
    "net_interest_income": [0.53, 0.68, 0.7, 0.72, 0.9],
    "fee_income": [0.25, 0.15, 0.22, 0.11, 0.05],
    "trading_income": [0.07, 0.02, 0.02, 0.01, 0],
    "expenses": [0.565, 0.555, 0.647, 0.637, 0.782],
}
AMOUNTS: Columns = {
    "usual_stock_gains": [0.04, 0.04, 0.03, 0.025, 0.015],
    "usual_bond_gains": [0.005, 0.005, 0.005, 0.005, 0.015],
    "other_capital": [1.1, 0.1, 0, 0, 0],
    "transitional_capital": [0, 0, 0.05, 0.05, 0.03],
    "tax_assets": [-0.15, -0.3, 0.1, 0.1, 0.1],
    "minor_stakes": [0.2, 0.25, 0.1, 0.1, 0.2],
    "major_stakes": [0.25, 0.02, 0.05, 0.02, 0],
    "cross_holdings": [0.005, 0.005, 0, 0, 0],
    "market_rwa": [1.2, 0, 0.3, 0, 0],
    "cva_rwa": [1, 0.2, 0.2, 0.1, 0],
    "operational_rwa": [1.6, 1.6, 1.75, 1.6, 1.8],
}
# In per cent.
SHARES: Columns = {
    "share_processing": [14, 10, 8, 9, 7],
    "share_services": [6, 11, 8, 14, 15],
    "share_transport": [6, 5, 4, 4, 3],
    "share_small": [42, 68, 68, 73, 96],
    "share_low_return": [14, 22, 20, 27, 32],
    "foreign_processing": [16, 15, 0, 0, 0],
    "foreign_services": [5, 5, 0, 0, 0],
    "foreign_transport": [8, 10, 0, 0, 0],
    "foreign_energy": [13, 8, 0, 0, 0],
    "coverage": [73, 76, 52, 52, 78],
    "unguaranteed_housing": [80, 60, 70, 45, 25],
    "foreign_expenses": [30, 2, 0, 0, 0],
    "delinquency": [0.25, 0.25, 0.25, 0.3, 0.4],
    "lending_rate": [0.75, 0.9, 0.95, 1, 1.45],
    "foreign_lending_rate": [1.7, 1.5, 1.5, 1.5, 1.5],
    "corporate_growth": [1.5, 2.5, 2, 2, 0.5],
    "household_growth": [0.2, 3, 2.5, 3, 1],
    "foreign_growth": [4.5, 3, 0, 0, 0],
    "rate_swap_sensitivity": [-1, 0, -0.5, 0, 0],
    "currency_swap_sensitivity": [0.8, 0, 0.3, 0, 0],
}
# The assets above which a bank uses internal ratings.
IRB_FROM = [0, 0, 15_000, 7_000, math.inf]
PAYOUT = [0.4, 0.3, 0.3, 0.27, 0.05]

DRAWS = random.Random(2023)


def noise(deviation: float) -> float:
    """A lognormal draw whose mean is 1."""
    return math.exp(deviation * NormalDist().inv_cdf(DRAWS.random()) - deviation**2 / 2)


def side(name: str) -> str:
    return LINES[name][0].split(",")[0]


def spread_over(lines: list[str], column: int, total: float, deviation: float) -> Row:
    weights = {name: LINES[name][1][column] * noise(deviation) for name in lines}
    return {
        name: round(total * weight / sum(weights.values()), 2) for name, weight in weights.items() if weight
    }


def bank(column: int, size: float) -> tuple[Row, Row, Row, Row]:
    """A bank's figures, its traits, its positions, and their book values."""
    group = GROUPS[column]
    held = spread_over([it for it in LINES if side(it) == "asset"], column, size, 0.2)
    books = {
        name: round(held[name] / (ratios[column] * noise(0.12)), 2) for name, ratios in VALUED_AT.items()
    }
    traits = {
        "international": float(group.type == "international"),
        "major": float(group.name == "major"),
        "shinkin": float(group.name == "shinkin"),
        "irb": float(size > IRB_FROM[column]),
    }
    traits |= {name: round(min(it[column] / 100 * noise(0.12), 1), 4) + 0 for name, it in SHARES.items()}
    traits |= {name: round(it[column] / 100 * size * noise(0.15), 2) for name, it in AMOUNTS.items()}
    rwa = sum(amount * float(LINES[name][0].split(",")[4]) for name, amount in held.items())
    rwa += traits["market_rwa"] + traits["cva_rwa"] + traits["operational_rwa"]
    cet1 = rwa * CAPITAL_RATIO[column] * noise(0.25 if group.name == "shinkin" else 0.12)
    gains = sum(held[name] - book for name, book in books.items())
    equity = round(1.03 * cet1 + gains * (1 - 0.6 * traits["international"]), 2)
    owed = spread_over([it for it in LINES if side(it) == "liability"], column, size - equity, 0.1)
    positions = held | owed | {"common_equity": round(sum(held.values()) - sum(owed.values()), 2)}
    figures = {"cet1": round(cet1, 2), "rwa": round(rwa, 2), "payout": round(PAYOUT[column] * noise(0.15), 2)}
    figures |= {name: round(it[column] / 100 * size * noise(0.05), 3) for name, it in FLOWS.items()}
    return figures, traits, positions, books


def cells(*values: float | str) -> str:
    return ",".join(it if isinstance(it, str) else f"{it:.10g}" for it in values)


def tables() -> dict[str, list[str]]:
    banks: list[str] = []
    all_traits: list[str] = []
    all_positions = ["bank,line,amount,book_value,loss_multiplier"]
    numbers: dict[str, int] = {}
    for column, group in enumerate(GROUPS):
        sizes = sorted((noise(group.spread) for _ in range(group.count)), reverse=True)
        for size in sizes:
            number = numbers[group.name] = numbers.get(group.name, 0) + 1
            name = f"{group.name}{number:03}"
            figures, traits, positions, books = bank(column, size * group.assets / sum(sizes))
            banks = banks or [cells("bank", "name", "type", *figures)]
            banks.append(cells(name, f"{group.name.title()} {number}", group.type, *figures.values()))
            all_traits = all_traits or [cells("bank", *traits)]
            all_traits.append(cells(name, *traits.values()))
            riskiness = round(noise(0.15), 2)
            for line, amount in positions.items():
                all_positions.append(
                    cells(name, line, amount, books.get(line, ""), riskiness if line == "corporate" else "")
                )
    lines = ["line,side,class,product,market,risk_weight,liquidity_weight,maturity,repricing"]
    lines += [f"{name},{columns}" for name, (columns, _) in LINES.items()] + [
        "common_equity,equity,common,,,,,,"
    ]
    return {"banks": banks, "traits": all_traits, "positions": all_positions, "lines": lines}


if __name__ == "__main__":
    for table, rows in tables().items():
        (Path(sys.argv[1]) / f"{table}.csv").write_text("\n".join(rows) + "\n")

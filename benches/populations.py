"""The populations that the benchmarks run on."""

import csv
import re
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

BUILT_IN = Path(__file__).parent.parent / "configs" / "populations"
FIRE_SALE_LINES = """line,side,class,product,risk_weight,maturity
cash,asset,cash,,0,
corporate,asset,available_for_sale,corporate_debt,1,
government,asset,available_for_sale,government,0,
other,asset,other,,1,
loan,liability,wholesale,,,1
fixed,liability,other,,,
equity,equity,common,,,
"""


def read(file: Path) -> list[dict[str, str]]:
    with file.open(newline="") as lines:
        return list(csv.DictReader(lines))


def write(file: Path, rows: Iterable[Mapping[str, object]]) -> None:
    rows = list(rows)
    with file.open("w", newline="") as lines:
        writer = csv.DictWriter(lines, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def fire_sale_banks(oracle: Path, folder: Path) -> Path:
    """The 48 banks of the fire-sale model."""
    banks, positions = read(oracle / "banks.csv"), []
    for bank in banks:
        equity, bonds, government = (
            float(bank[it]) for it in ("cet1", "debt_securities", "government_bonds")
        )
        assets = equity / (float(bank["leverage_ratio_pct"]) / 100)
        amounts = {
            "cash": 0.05 * assets,
            "corporate": bonds - government,
            "government": government,
            "other": 0.95 * assets - bonds,
            "loan": (assets - equity) / 2,
            "fixed": (assets - equity) / 2,
            "equity": equity,
        }
        positions += [{"bank": bank["bank"], "line": line, "amount": it} for line, it in amounts.items()]
    folder.mkdir()
    (folder / "lines.csv").write_text(FIRE_SALE_LINES)
    write(folder / "banks.csv", ({"bank": bank["bank"]} for bank in banks))
    write(folder / "positions.csv", positions)
    return folder


def households(kinds: int, agents_each: int, folder: Path) -> dict[str, NDArray[Any]]:
    """Invented households of three banks. Returns their columns, with lenders as numbers."""
    random = np.random.default_rng(1)
    income, age = random.lognormal(11, 0.6, kinds).round(), random.integers(20, 85, kinds)
    status = np.where(age > 64, "inactive", np.where(random.random(kinds) < 0.05, "unemployed", "employed"))
    house = income * random.lognormal(1.2, 0.4, kinds) * (random.random(kinds) < 0.65)
    mortgage = house * random.uniform(0.2, 0.95, kinds) * (random.random(kinds) < 0.6)
    consumer = income * random.lognormal(-1.8, 0.8, kinds) * (random.random(kinds) < 0.6)
    rows: dict[str, NDArray[Any]] = {
        "household": np.char.zfill(np.arange(kinds).astype(str), 7),
        "agents": np.full(kinds, agents_each),
        "weight": random.uniform(500, 1500, kinds),
        "lender": random.integers(0, 3, kinds),
        "status": status,
        "age": age,
        "layoff_risk": random.uniform(0.5, 2, kinds),
        "labour_income": income * np.where(age > 64, 0, 0.9),
        "job_share": random.choice([0.6, 1.0], kinds),
        "other_income": income * np.where(age > 64, 0.7, 0.1),
        "savings": income * random.lognormal(-1.5, 1.8, kinds),
        "house": house,
        "rent": 0.25 * income * (house == 0),
        "mortgage": mortgage,
        "mortgage_payment": mortgage * random.uniform(0.065, 0.1, kinds),
        "mortgage_rate": random.uniform(0.03, 0.06, kinds),
        "consumer_debt": consumer,
        "consumer_payment": 0.25 * consumer,
        "consumer_premium": random.uniform(0.02, 0.12, kinds),
    }
    shutil.copytree(BUILT_IN / "three-banks", folder, dirs_exist_ok=True)
    named = rows | {"lender": np.sort([it["bank"] for it in read(folder / "banks.csv")])[rows["lender"]]}
    write(folder / "households.csv", ({name: it[row] for name, it in named.items()} for row in range(kinds)))
    return rows


def with_split_lines(source: Path, parts: int, folder: Path) -> Path:
    """The same banks, with each line but cash and equity cut into equal parts."""
    shutil.copytree(source, folder)
    lines = read(source / "lines.csv")
    counts = {it["line"]: 1 if it["class"] == "cash" or it["side"] == "equity" else parts for it in lines}

    def split(rows: list[dict[str, str]]) -> list[dict[str, str]]:
        return [
            row
            | {"line": row["line"] + "_" * bool(part) + str(part or "")}
            | ({"amount": str(float(row["amount"]) / counts[row["line"]])} if "amount" in row else {})
            for row in rows
            for part in range(counts[row["line"]])
        ]

    write(folder / "lines.csv", split(lines))
    write(folder / "positions.csv", split(read(source / "positions.csv")))
    return folder


def with_firms(count: int, folder: Path) -> Path:
    """The FRIDA example's population, with so many firms."""
    shutil.copytree(BUILT_IN / "six-lenders", folder)
    file = folder / "firms.toml"
    file.write_text(re.sub(r"(?m)^count = \S+", f"count = {count}", file.read_text()))
    return folder

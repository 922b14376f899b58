"""Writes the FMM's baseline and its financial stress scenario, after Abe et al. (2023), section 4.1.

python scripts/fmm_scenarios.py DATA configs/scenarios
"""

import csv
import math
import sys
from collections.abc import Callable
from itertools import accumulate
from pathlib import Path
from statistics import fmean

Series = dict[int, float]
Scenario = dict[str, list[float]]

QUARTERS = 12


def quarter(year: int, number: int) -> int:
    return 4 * year + number - 1


LAST = quarter(2010, 4)
# Each variable at the opening and after three years. All are assumed; yields rise about as forward rates did.
BASELINE = {
    "america_growth": (0.02, 0.02),
    "europe_growth": (0.015, 0.015),
    "asia_growth": (0.045, 0.045),
    "stress_scenario": (0, 0),
    "yen_3m": (-0.001, 0.0005),
    "yen_5y": (0.0005, 0.0025),
    "yen_10y": (0.002, 0.0045),
    "yen_30y": (0.009, 0.0105),
    "dollar_3m": (0.005, 0.021),
    "dollar_5y": (0.021, 0.022),
    "dollar_10y": (0.021, 0.023),
    "euro_3m": (-0.006, 0.004),
    "euro_10y": (0.004, 0.007),
    "spread_aaa": (0.007, 0.007),
    "spread_bbb": (0.016, 0.016),
    "interbank_spread": (0.003, 0.003),
    "dollar_premium": (0.003, 0.003),
    "share_prices": (1, 1),
    "foreign_shares": (1, 1),
    "dollar": (1, 1),
    "oil": (1, 1),
}
# About the lowest yields of 2016 to 2020. The data has only the dollar's.
RECORD_LOWS = {
    "yen_3m": -0.004,
    "yen_5y": -0.0035,
    "yen_10y": -0.003,
    "yen_30y": 0.001,
    "euro_3m": -0.01,
    "euro_10y": -0.008,
}
# The swap premium is assumed to widen by this multiple of the spread on commercial paper.
PREMIUM_MULTIPLE = 1.5
# Footnote 111: spreads on highly rated bonds widen by this multiple of their rise in March 2020.
MARCH_2020_MULTIPLE = 3


def read(file: Path, date: str, value: Callable[[dict[str, str]], float], country: str = "") -> Series:
    """A series by quarter, from the rows that have it. Dates are `2008 Q1`, `2008Q1` or `2008-03-01`."""
    series = {}
    with file.open(encoding="utf-8-sig") as lines:
        for row in csv.DictReader(lines):
            text = row[date]
            number = int(text[-1]) if "Q" in text else int(text[5:7]) // 3
            if 2000 <= int(text[:4]) <= 2021 and row.get("country", "") == country:
                series[quarter(int(text[:4]), number)] = value(row)
    return series


def shock(series: Series, is_rise: bool) -> list[float]:
    """At once, the whole move from its best in 2007 Q2 to 2008 Q2 to the next year's worst. Then to 2010."""
    best, worst = (min, max) if is_rise else (max, min)
    before = best(series[it] for it in range(quarter(2007, 2), quarter(2008, 3)))
    trough = worst(range(quarter(2008, 3), quarter(2009, 3)), key=series.__getitem__)
    return [series[min(trough + it, LAST)] - before for it in range(QUARTERS)]


def slowdown(series: Series) -> list[float]:
    """Growth from 2008 Q3 to 2010, less its mean in 2000 to 2007."""
    usual = fmean(series[it] for it in range(quarter(2000, 1), quarter(2008, 1)))
    return [series[it] - usual if it <= LAST else 0 for it in range(quarter(2008, 3), quarter(2011, 3))]


def march_2020(file: Path) -> float:
    """That month's rise in the spread on US bonds rated AAA."""
    with file.open(encoding="utf-8-sig") as lines:
        february, march = (
            float(row["AAAFFM"]) + float(row["FEDFUNDS"]) - float(row["GS10"])
            for row in csv.DictReader(lines)
            if row["date"][:7] in ("2020-02", "2020-03")
        )
    return (march - february) / 100


def baseline() -> Scenario:
    steps = range(1, QUARTERS + 1)
    return {name: [a + (b - a) * it / QUARTERS for it in steps] for name, (a, b) in BASELINE.items()}


def stress(data: Path) -> Scenario:
    def fed(table: str, column: str) -> Series:
        return read(
            data / "fed-scenarios" / f"2025-Table_{table}.csv", "Date", lambda row: float(row[column]) / 100
        )

    def fred(value: Callable[[Callable[[str], float]], float]) -> Series:
        return read(data / "macro/fred_qd.csv", "rownames", lambda row: value(lambda name: float(row[name])))

    def lowest(column: str) -> float:
        return min(fred(lambda x: x(column) / 100).values())

    def shares(country: str) -> Series:
        real, inflation = (
            read(data / "macro/pesaranData.csv", "quarter", lambda row: float(row["eq"]), country),
            read(data / "macro/pesaranData.csv", "quarter", lambda row: float(row["Dp"]), country),
        )
        prices = accumulate(inflation.values())
        return {it: real[it] + level for it, level in zip(inflation, prices, strict=True)}

    paper = shock(fred(lambda x: x("CPF3MTB3Mx") / 100), True)
    highly_rated = shock(fred(lambda x: (x("AAAFFM") + x("FEDFUNDS") - x("GS10")) / 100), True)
    widening = MARCH_2020_MULTIPLE * march_2020(data / "macro/fred_md.csv") / highly_rated[0]
    added = {
        "america_growth": slowdown(fed("1A_Historic_Domestic", "Real GDP growth")),
        "europe_growth": slowdown(fed("1B_Historic_International", "Euro area real GDP growth")),
        "asia_growth": slowdown(fed("1B_Historic_International", "Developing Asia real GDP growth")),
        "spread_aaa": [widening * it for it in highly_rated],
        "spread_bbb": shock(fred(lambda x: x("BAA10YM") / 100), True),
        "interbank_spread": [max(it, 0) for it in paper],
        "dollar_premium": [PREMIUM_MULTIPLE * max(it, 0) for it in paper],
    }
    logarithms = {
        "share_prices": shares("JP"),
        "foreign_shares": shares("US"),
        "dollar": fred(lambda x: math.log(x("EXJPUSx"))),
        "oil": fred(lambda x: math.log(x("OILPRICEx") * x("PCEPILFE"))),
    }
    dollar_lows = {"dollar_3m": lowest("TB3MS"), "dollar_5y": lowest("GS5"), "dollar_10y": lowest("GS10")}
    scenario = baseline()
    scenario |= {
        name: [a + b for a, b in zip(scenario[name], path, strict=True)] for name, path in added.items()
    }
    scenario |= {name: [math.exp(it) for it in shock(series, False)] for name, series in logarithms.items()}
    constants = RECORD_LOWS | dollar_lows | {"stress_scenario": 1.0}
    return scenario | {name: [value] * QUARTERS for name, value in constants.items()}


def write(file: Path, scenario: Scenario) -> None:
    rows = [",".join(["date", *scenario])]
    for row in range(QUARTERS):
        year, number = divmod(quarter(2022, 2) + row, 4)
        rows.append(
            ",".join(
                [f"{year} Q{number + 1}", *(f"{round(path[row], 5) + 0:g}" for path in scenario.values())]
            )
        )
    file.write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    data, folder = map(Path, sys.argv[1:])
    write(folder / "financial-baseline.csv", baseline())
    write(folder / "financial-stress.csv", stress(data))

"""models/leverage-spiral.toml against the 189 results of the program that it restates."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

LINES = """line,side,class,product,risk_weight,maturity
cash,asset,cash,,0,
corporate,asset,available_for_sale,corporate_debt,1,
government,asset,available_for_sale,government,0,
other,asset,other,,1,
loan,liability,wholesale,,,1
fixed,liability,other,,,
equity,equity,common,,,
"""


def write_population(banks, folder):
    assets = banks.cet1 / (banks.leverage_ratio_pct / 100)
    positions = pd.DataFrame(
        {
            "cash": 0.05 * assets,
            "corporate": banks.debt_securities - banks.government_bonds,
            "government": banks.government_bonds,
            "other": 0.95 * assets - banks.debt_securities,
            "loan": (assets - banks.cet1) / 2,
            "fixed": (assets - banks.cet1) / 2,
            "equity": banks.cet1,
        }
    )
    folder.mkdir()
    (folder / "lines.csv").write_text(LINES)
    banks[[]].to_csv(folder / "banks.csv")
    positions.rename_axis(columns="line").stack().rename("amount").to_csv(folder / "positions.csv")


def test_every_point_has_the_published_defaults_prices_and_equity(knockon, shared, tmp_path):
    oracle = shared / "oracles" / "fire-sale"
    write_population(pd.read_csv(oracle / "banks.csv", index_col="bank"), tmp_path / "banks")
    points = pd.read_csv(oracle / "expected.csv")
    each_bank = pd.read_csv(oracle / "expected_banks.csv").groupby(["shock", "price_impact"])
    assert len(points) == 189

    def check(point):
        run = tmp_path / str(point.Index)
        settings = [
            f"--set=market_shock.haircuts.government={point.shock}",
            f"--set=markets.fall={point.price_impact}",
        ]
        knockon(
            "run", "--model", "leverage-spiral", "--population", tmp_path / "banks", *settings, "--out", run
        )
        events, banks, markets = (
            pd.read_parquet(run / table).query("quarter == 1") for table in ["events", "banks", "markets"]
        )
        rounds = list(events.query("kind == 'default'")["round"])
        assert [rounds.count(n) for n in range(1, 7)] == [
            getattr(point, f"defaults_r{n}") for n in range(1, 7)
        ]
        assert len(rounds) == point.defaults_total
        assert list(markets.price) == pytest.approx(
            [point.final_price_corporate, point.final_price_government], abs=1e-10
        )
        theirs = each_bank.get_group((point.shock, point.price_impact)).set_index("bank").loc[banks.bank]
        assert list(banks.failed) == list(theirs.defaulted == 1)
        assert list(banks.equity) == pytest.approx(list(theirs.final_equity), abs=1e-6)
        assert list(banks.total_assets) == pytest.approx(list(theirs.final_assets), abs=1e-6)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(check, points.itertuples()))

"""models/leverage-spiral.toml against the 189 results of the program that it restates."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import populations
import pytest


def test_every_point_has_the_published_defaults_prices_and_equity(knockon, shared, tmp_path):
    oracle = shared / "oracles" / "fire-sale"
    populations.fire_sale_banks(oracle, tmp_path / "banks")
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

"""March 2023 on the real call reports. Only the placebos and the market values were not fitted."""

import numpy as np
import pandas as pd
import pytest

SVB, SIGNATURE, FIRST_REPUBLIC = "802866", "2942690", "4114567"
BILLION = 1e6


@pytest.fixture(scope="module")
def banks(knockon, shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("banks")
    for year in ["2021", "2022"]:
        [file] = (shared / "data/call-reports").glob(f"*{year}.zip")
        knockon("import", "call", file, "--out", folder / year)
    return folder


def run(knockon, banks, year, name, *flags):
    knockon(
        "run", "march-2023", "--population", banks / year, "--quarters", "1", "--out", banks / name, *flags
    )
    return banks / name


@pytest.fixture(scope="module")
def march(knockon, banks):
    return run(knockon, banks, "2022", "march", "--paths", "60")


def on_day(folder, day):
    days = pd.read_parquet(folder / "days", filters=[("day", "<=", day)])
    return days.groupby(["path", "agent"]).last()


def test_the_first_week_is_near_the_facts(march):
    start, third, fifth, seventh = (on_day(march, day) for day in [0, 3, 5, 7])
    assets = (
        pd.read_parquet(march / "banks", filters=[("path", "=", 0), ("quarter", "=", 0)])
        .set_index("bank")
        .total_assets
    )
    failing, gone = third.failed.groupby("agent").mean(), (start.deposits - seventh.deposits).unstack()
    assert failing[SVB] > 0.5 and failing[SIGNATURE] > 0.5
    assert seventh.failed.groupby("path").sum().mean() <= 5
    assert seventh.failed.groupby("agent").mean()[FIRST_REPUBLIC] < 0.5
    assert gone.where(~seventh.failed.unstack()).mean().idxmax() == FIRST_REPUBLIC
    assert (
        10
        <= (gone > 0.05 * start.deposits.unstack())[assets.index[assets > 10 * BILLION]].sum(axis=1).mean()
        <= 45
    )
    borrowed = (fifth.secured_borrowing - start.secured_borrowing).groupby("path").sum().mean()
    small = (
        (start.deposits - fifth.deposits).unstack().drop(columns=assets.nlargest(25).index).sum(axis=1).mean()
    )
    assert 1 / 1.5 < borrowed / (540 * BILLION) < 1.5 and 1 / 1.5 < small / (181 * BILLION) < 1.5


def test_with_no_first_run_no_bank_fails(knockon, banks):
    flags = [
        "--paths",
        "100",
        "--record",
        "summary",
        "--set",
        "events.1.share=0",
        "--without",
        "guarantee,par_lending",
    ]
    assert (
        pd.read_parquet(run(knockon, banks, "2022", "calm", *flags) / "paths").failures == 0
    ).mean() >= 0.95


def test_the_same_run_spreads_far_less_a_year_earlier(knockon, banks, march):
    def outflow(folder):
        gone = (on_day(folder, 0).deposits - on_day(folder, 7).deposits).clip(lower=0)
        return gone.drop(SVB, level="agent").groupby("path").sum().mean()

    assert outflow(run(knockon, banks, "2021", "earlier", "--paths", "30")) < 0.5 * outflow(march)


def test_signature_s_failure_is_traced_to_svb(knockon, march):
    path = on_day(march, 3).failed.xs(SIGNATURE, level="agent").idxmax()
    told = knockon("explain", march, "--path", str(path), "--bank", SIGNATURE).stdout
    assert "fails on day" in told and "confidence, from SILICON VALLEY BANK" in told


def test_market_values_agree_with_numpy_on_the_treasury_s_own_yields(banks, march, shared):
    years = np.array([1, 3, 5, 10, 20, 30])
    series = [pd.read_csv(shared / f"data/march-2023/DGS{it}.csv", index_col=0).iloc[:, 0] for it in years]
    books = pd.read_csv(banks / "2022/positions.csv").merge(pd.read_csv(banks / "2022/lines.csv"))
    books = books[books["class"].isin(["loan", "held_to_maturity", "available_for_sale"])]
    term = books.repricing.map({1: 0.125, 4: 0.625, 12: 2, 20: 4, 60: 10, 120: 22.5}).fillna(0)
    made, filed, now = (
        np.interp(term, years, [float(it[day]) / 100 for it in series])
        for day in ["2021-12-31", "2022-12-30", "2023-03-08"]
    )
    coupon, discount = np.where(books["class"] == "loan", made, filed), (1 + now) ** -term
    value = books.market_value.fillna(books.amount) * (coupon / now * (1 - discount) + discount)
    ours = pd.read_parquet(march / "banks", filters=[("path", "=", 0), ("quarter", "=", 1)])
    assert ours.unrealised_loss.sum() == pytest.approx((books.amount - value).sum(), rel=0.04)

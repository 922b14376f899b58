"""MFRAF in hybrid mode on the EBA's 2016 stress test, against the EBA's files read by pandas."""

import pandas as pd
import pytest

CET1, RWA, IMPAIRMENTS, SOVEREIGN_RESERVE = 1690802, 1690845, 1690710, 1690807


@pytest.fixture(scope="module")
def files(shared):
    return shared / "data" / "eba-2016"


@pytest.fixture(scope="module")
def population(knockon, files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("eba") / "eba"
    knockon("import", "eba", *sorted(files.iterdir()), "--out", folder)
    return folder


@pytest.fixture(scope="module")
def banks(knockon, population):
    knockon("run", population, "--out", population.parent / "run")
    return pd.read_parquet(population.parent / "run" / "banks").set_index(["quarter", "bank"])


@pytest.fixture(scope="module")
def totals(files):
    return pd.read_csv(files / "eba_exposures_2016.csv").query("Country == 'Total'")


@pytest.fixture(scope="module")
def reported(files):
    """The adverse scenario's items, by period and bank. The opening is the actual one."""
    results = pd.read_csv(files / "TR_OTH_2016.csv", encoding="latin1").query("Scenario != 2")
    return results.pivot(index=["Period", "LEI_code"], columns="Item", values="Amount")


def test_banks_open_with_their_own_assets_and_capital_ratios(banks, totals, reported):
    assets = totals.query("Exposure == 'Total assets'").set_index("LEI_code").Total_Amount
    ratios = reported.loc[201512, CET1] / reported.loc[201512, RWA]
    assert len(assets) == 51
    assert banks.total_assets[0].to_dict() == pytest.approx(assets.to_dict(), rel=1e-12)
    assert banks.cet1_ratio[0].to_dict() == pytest.approx(ratios.to_dict(), abs=1e-6)


@pytest.mark.parametrize("scenario, severity", [("Adverse", 1), ("Baseline", 0)])
def test_impairments_are_rates_times_loans(knockon, files, population, totals, tmp_path, scenario, severity):
    rates = pd.read_csv(files / "eba_impairments_2016.csv").query(f"Scenario == '{scenario} scenario'")
    rows = rates.merge(totals, on=["LEI_code", "Country", "Exposure"])
    expected = (rows.Impairment_rate * rows.Loan_Amount).groupby(rows.LEI_code).sum()
    knockon("run", population, "--severity", severity, "--record", "quarters", "--out", tmp_path / "run")
    ours = pd.read_parquet(tmp_path / "run" / "banks").groupby("bank").credit_loss.sum()
    assert ours.to_dict() == pytest.approx(expected.to_dict(), rel=1e-10)
    assert scenario == "Baseline" or round(ours.sum(), -3) == 328_000


def comparison(banks, totals, reported):
    """Each bank's final ratio, the EBA's, and the two reasons for which they differ, in per cent."""
    start, end = reported.loc[201512], reported.loc[201812]
    haircut = (start[SOVEREIGN_RESERVE] - end[SOVEREIGN_RESERVE]).sum() / totals.Bond_Amount.sum()
    amounts = pd.DataFrame(
        {
            "eba": end[CET1],
            "impairments": -reported.loc[201612:, IMPAIRMENTS].groupby("LEI_code").sum()
            - banks.credit_loss.groupby("bank").sum(),
            "bonds": start[SOVEREIGN_RESERVE]
            - end[SOVEREIGN_RESERVE]
            - haircut * totals.groupby("LEI_code").Bond_Amount.sum(),
            "first": banks.first_round_cet1_ratio[12] * end[RWA],
            "second": banks.cet1[12],
            "deductions": banks.deductions[12],
        }
    )
    table = 100 * amounts.div(end[RWA], axis=0).set_axis(banks.name[12][amounts.index])
    table.loc["**All banks**"] = 100 * amounts.sum() / end[RWA].sum()
    return table


def test_the_gap_to_the_eba_s_ratios_is_all_impairments_and_bonds_as_the_docs_say(
    banks, totals, reported, root
):
    table = comparison(banks, totals, reported)
    # The EBA's own items add up only to within its rounding.
    assert list(table["first"]) == pytest.approx(list(table.eba + table.impairments + table.bonds), abs=0.001)
    rows = [
        f"| {name} | {row.eba:.2f} | {row.impairments:+.2f} | {row.bonds:+.2f} "
        f"| {row['first']:.2f} | {row.second:.2f} | {row.deductions:.2f} |"
        for name, row in table.sort_values("eba").iterrows()
    ]
    page = (root / "docs" / "eba.md").read_text()
    assert all(row in page for row in rows), "docs/eba.md should have these rows:\n" + "\n".join(rows)


def test_the_exposures_alone_run_top_down(knockon, files, tmp_path):
    printed = knockon("import", "eba", files / "eba_exposures_2016.csv", "--out", tmp_path / "eba").stdout
    assert "exceed total assets at 14 of the 51 banks" in printed and "CET1 ratios are rough" in printed
    for model in ["mfraf", "ramsi"]:
        knockon(
            "run", "--model", model, "--population", tmp_path / "eba", "--paths", 3, "--out", tmp_path / model
        )
        assert pd.read_parquet(tmp_path / model / "paths").error.isna().all()

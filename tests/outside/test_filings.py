"""Real FR Y-9C filings and call reports, set beside pandas' reading of the same files."""

import csv
import shutil
import zipfile

import pandas as pd
import pytest

QUARTERS = ["1809", "2003", "2009", "2109", "2209", "2409"]
# A small filer's code and the large filers' that it replaces are never both above zero, so they are added.
SECURITIES = {
    "afs_government": "1287 HT53",
    "afs_agency_mbs": "G303 G307 KX55 HT57 G315 G319 K145 K153",
    "afs_asset_backed": "G311 G323 K149 K157 C027 HT61",
    "afs_corporate_debt": "8499 1741 1746",
    "afs_equities": "JA22 A511",
    "htm_government": "0211 HT50",
    "htm_agency_mbs": "G300 G304 KX52 HT54 G312 G316 K142 K150",
    "htm_asset_backed": "G308 G320 K146 K154 C026 HT58",
    "htm_corporate_debt": "8496 1737 1742",
    "trading_government": "3531 3532",
    "trading_agency_mbs": "G379 G380 K197",
    "trading_asset_backed": "G381 K198 HT62",
    "trading_corporate_debt": "3533 G386",
}
PROPERTY = {
    "mortgage": "5367",
    "home_equity": "1797 5368",
    "commercial_property": "F158 F159 1420 1460 F160 F161",
}


def add(filed, items, prefixes):
    """The sum of some items, each under the first of `prefixes` that is filled in."""

    def item(code):
        columns = filed.reindex(columns=[prefix + code for prefix in prefixes.split()]).astype(float)
        return columns.bfill(axis=1).iloc[:, 0].fillna(0)

    return sum(item(code) for code in items.split())


def held(folder, banks, column="amount"):
    """Each bank's total on the lines that start in some way."""
    positions = pd.read_csv(folder / "positions.csv")
    positions[column] = positions[column].fillna(0 if column == "pledged" else positions.amount)
    return lambda *starts: (
        positions[positions.line.str.startswith(starts)]
        .groupby("bank")[column]
        .sum()
        .reindex(banks)
        .fillna(0)
    )


def assert_close(ours, theirs, within=0):
    gaps = (ours - theirs).abs() - within
    assert gaps.max() < 1e-3, gaps.idxmax()


def check_securities(folder, filed, prefixes):
    ours = held(folder, filed.index)
    allowance = add(filed, "1754", prefixes) - ours("htm_")
    # Filed items are each rounded to $1,000, so the net amount may be one more than the gross.
    assert (allowance.between(-1.001, 0.02 * add(filed, "2170", prefixes))).all()
    for lines, items in SECURITIES.items():
        assert_close(ours(lines), add(filed, items, prefixes), 3 + allowance * lines.startswith("htm"))
    for lines, column, items in [("htm_", "market_value", "1771"), ("afs_", "book_value", "1772 JA22")]:
        total = held(folder, filed.index, column)(lines).sum()
        assert total == pytest.approx(add(filed, items, prefixes).sum(), rel=1e-4)


@pytest.mark.parametrize("quarter", QUARTERS)
def test_each_kind_of_loan_and_security_adds_up_to_the_filed_items(knockon, shared, tmp_path, quarter):
    file = shared / "data" / "us-filers" / f"bhcf{quarter}.txt"
    done = knockon("import", "y9c", file, "--out", tmp_path)
    filed = pd.read_csv(
        file, sep="^", quoting=csv.QUOTE_NONE, dtype=str, na_values="--------", encoding="latin-1"
    )
    filed = filed[filed.BHCK2170.notna()]
    filed.index = filed.RSSD9001.astype(int)
    banks = pd.read_csv(tmp_path / "banks.csv", index_col="bank")
    assert len(banks) >= 0.98 * len(filed)
    assert all(f"{name} (" in done.stderr for name in filed.drop(banks.index).RSSD9017)
    filed = filed.loc[banks.index]
    assert list(banks.estimated == "rwa") == list(add(filed, "A223", "BHCA") == 0)
    check_securities(tmp_path, filed, "BHCK BHCM")

    def item(items, prefixes="BHCK"):
        return add(filed, items, prefixes)

    gross = item("2122 2123") - item("1292 1296")
    net_share = ((gross - item("2123 3123")) / gross).fillna(0)
    ours = held(tmp_path, filed.index)
    for lines, items in PROPERTY.items():
        assert_close(ours(lines), net_share * item(items, "BHDM BHCK"))
    assert_close(ours("corporate"), net_share * item("1763 KX56"))
    assert_close(ours("credit_card"), net_share * item("B538"))
    households = item("1410 B539 K137 K207 F162") - item("1410", "BHDM")
    assert_close(ours("consumer", "euro_household", "world_household"), net_share * households)
    other = item("1764 1590 2081 J454 1545 J451 KX57 F163 KX58")
    assert_close(ours("other_loans", "euro_corporate", "world_corporate"), net_share * other)


def test_the_download_for_one_company_has_its_trading_treasuries(knockon, shared, tmp_path):
    file = shared / "data" / "us-filers" / "FRY9C_1039502_20231231.csv"
    knockon("import", "y9c", file, "--out", tmp_path)
    filed = pd.read_csv(file).drop_duplicates("ItemName").set_index("ItemName").Value.to_frame(1039502).T
    check_securities(tmp_path, filed, "BHCK BHCM")
    assert held(tmp_path, filed.index)("trading_government").item() >= 143_954_000


@pytest.fixture(scope="module")
def call_reports(knockon, shared, tmp_path_factory):
    (file,) = (shared / "data" / "call-reports").glob("*12312022.zip")
    folder = tmp_path_factory.mktemp("call")
    knockon("import", "call", file, "--out", folder)
    with zipfile.ZipFile(file) as archive:
        options = {
            "sep": "\t",
            "quoting": csv.QUOTE_NONE,
            "skiprows": [1],
            "index_col": 0,
            "na_values": "CONF",
            "low_memory": False,
        }
        parts = [pd.read_csv(archive.open(it), **options) for it in archive.namelist() if "Schedule" in it]
    filed = pd.concat(parts, axis=1)
    # Schedule RC-O lists one bank that filed no balance sheet.
    filed = filed.loc[parts[0].index]
    return folder, filed.loc[:, ~filed.columns.duplicated()]


def test_call_reports_keep_every_bank_and_what_a_run_needs(call_reports):
    folder, filed = call_reports
    assert len(pd.read_csv(folder / "banks.csv")) == len(filed) == 4756
    check_securities(folder, filed, "RCFD RCON")
    ours = held(folder, filed.index)

    def item(items, prefixes="RCFD RCON"):
        return add(filed, items, prefixes)

    assert_close(ours("insured", "uninsured"), item("2200", "RCON"))
    assert_close(ours("foreign_deposits"), item("2200", "RCFN"))
    bound = (item("2200", "RCON") - item("F045 F049")).clip(lower=0)
    bound[filed.RCONF049.isna()] = 0.4 * item("2200", "RCON")  # Assumed, for one with no Schedule RC-O.
    assert_close(ours("uninsured"), filed.RCON5597.fillna(bound))
    assert_close(ours("secured_fhlb"), item("F055 F056 F057 F058"), 3)
    pledged = held(folder, filed.index, "pledged")("afs_", "htm_")
    assert_close(pledged, item("0416").clip(upper=item("JJ34 1773 JA22")))
    longest = ours(*[f"{lines}_30y" for lines in SECURITIES])
    assert longest.sum() == pytest.approx(item("A554 A560").sum(), rel=0.002)
    assert ours("mortgage_30y").sum() == pytest.approx(item("A569").sum(), rel=0.02)


@pytest.mark.parametrize("model", ["us", "us-contagion"])
def test_every_bank_runs_through_the_2025_scenario_and_the_summary_fits_a_screen(
    knockon, call_reports, fed, open_run, tmp_path, model
):
    economy = ["--scenario", fed("2025-Table_3A"), "--history", fed("2025-Table_1A")]
    done = knockon(
        "run", model, "--population", call_reports[0], *economy, "--record", "quarters", "--out", tmp_path
    )
    assert len((done.stderr + done.stdout).splitlines()) <= 60
    [(banks, assets)] = (
        open_run(tmp_path).sql("select count(*), sum(total_assets) from banks where quarter = 0").fetchall()
    )
    assert (banks, assets) == (4756, pytest.approx(add(call_reports[1], "2170", "RCFD RCON").sum()))


@pytest.fixture(scope="module")
def odd_banks(call_reports, tmp_path_factory):
    """The ten largest banks, and the 210 that lend least for their size: many are trust companies."""
    folder, filed = tmp_path_factory.mktemp("odd"), call_reports[1]
    assets, loans = (add(filed, item, "RCFD RCON") for item in ("2170", "B528"))
    chosen = {str(bank) for bank in [*assets.nlargest(10).index, *(loans / assets).nsmallest(210).index]}
    for file in call_reports[0].iterdir():
        if file.name in ("banks.csv", "positions.csv", "traits.csv"):
            table = pd.read_csv(file, dtype=str, keep_default_na=False)
            table[table.iloc[:, 0].isin(chosen)].to_csv(folder / file.name, index=False)
        else:
            shutil.copy(file, folder)
    return folder


@pytest.mark.parametrize("model", ["strategic", "ramsi-game", "integrated"])
def test_banks_of_every_size_play_the_game_and_none_grows_without_end(
    knockon, odd_banks, open_run, tmp_path, model
):
    knockon(
        "run",
        "--model",
        model,
        "--population",
        odd_banks,
        "--paths",
        1,
        "--record",
        "quarters",
        "--out",
        tmp_path,
    )
    totals = open_run(tmp_path).sql("select sum(total_assets) from banks group by quarter order by quarter")
    [opening], *later = totals.fetchall()
    assert len(later) >= 5
    assert all(0.5 < total / opening < 1.25 for [total] in later)

"""Files that pandas and openpyxl write, and that could be misread without a word."""

import subprocess

import openpyxl
import pandas
import pytest

DATES = ["2025-01-01", "2025-04-01"]


def refusal(binary, scenario):
    done = subprocess.run([binary, "check", "--scenario", scenario], capture_output=True, text=True)
    assert done.returncode == 2
    return done.stderr


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (pandas.to_datetime(DATES).tz_localize("Europe/Berlin"), "unknown zone"),
        (pandas.PeriodIndex(DATES, freq="Q"), "pandas periods"),
    ],
)
def test_dates_that_parquet_does_not_hold_as_written_are_refused(binary, tmp_path, dates, cause):
    pandas.DataFrame({"date": dates, "unemployment": [0.05, 0.06]}).to_parquet(tmp_path / "s.parquet")
    assert cause in refusal(binary, tmp_path / "s.parquet")


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_plain_times_are_dates(knockon, tmp_path, zone):
    dates = pandas.to_datetime(DATES).tz_localize(zone)
    pandas.DataFrame({"date": dates, "unemployment": [0.05, 0.06]}).to_parquet(tmp_path / "s.parquet")
    done = knockon("run", "--scenario", tmp_path / "s.parquet", "--paths", 1, "--out", tmp_path / "run")
    assert "2 quarters from 2024 Q4" in done.stdout


def test_a_formula_with_no_saved_value_is_not_a_blank(binary, tmp_path):
    book = openpyxl.Workbook()
    for row in [["date", "unemployment"], ["2025 Q1", 0.05], ["2025 Q2", "=B2*2"]]:
        book.active.append(row)
    book.save(tmp_path / "s.xlsx")
    assert "row 3, column unemployment" in (told := refusal(binary, tmp_path / "s.xlsx"))
    assert "no saved value" in told


@pytest.mark.parametrize(("kind", "pattern"), [("eba", "eba-2016/*.csv"), ("scf", "households/SCFP*.csv")])
def test_an_importer_reads_a_workbook_as_it_reads_the_csv(knockon, shared, tmp_path, kind, pattern):
    for format in ("csv", "xlsx"):
        saved = []
        for file in sorted((shared / "data").glob(pattern)):
            table = pandas.read_csv(file, encoding="latin1", nrows=500 if kind == "scf" else None)
            saved.append(tmp_path / f"{file.stem}.{format}")
            (table.to_csv if format == "csv" else table.to_excel)(saved[-1], index=False)
        knockon("import", kind, *saved, "--out", tmp_path / format)
    tables = list((tmp_path / "csv").glob("*.csv"))
    assert tables
    for table in tables:
        pandas.testing.assert_frame_equal(
            pandas.read_csv(tmp_path / "xlsx" / table.name), pandas.read_csv(table)
        )

"""The Bank of England's workbook runs as published, and gives what openpyxl reads in it."""

import openpyxl
import pytest


@pytest.fixture(scope="module")
def workbook(shared):
    (path,) = (shared / "data" / "boe").glob("*.xlsx")
    return path


def projections(workbook, sheet, column):
    """From the last quarter of history on."""
    rows = list(openpyxl.load_workbook(workbook, read_only=True, data_only=True)[sheet].values)
    marker = [row[0] for row in rows].index("Projections")
    return [row[column] for row in [rows[marker - 1], *rows[marker + 1 : marker + 21]]]


@pytest.mark.parametrize("model", ["ramsi", "mfraf"])
def test_the_stress_scenario(knockon, open_run, workbook, tmp_path, model):
    flags = ["--model", model, "--scenario", workbook, "--sheet", "stress", "--paths", 1]
    assert "20 quarters from 2022 Q2" in knockon("run", *flags, "--out", tmp_path).stdout

    def path(variable):
        query = f"select value from economy where variable = '{variable}' order by quarter"
        return [value for (value,) in open_run(tmp_path).sql(query).fetchall()]

    gdp, jobless, houses = (projections(workbook, "Macroeconomic variables(Stress)", it) for it in (1, 4, 7))
    assert path("gdp") == pytest.approx([it / gdp[0] for it in gdp])
    assert path("unemployment") == pytest.approx([it / 100 for it in jobless])
    assert path("house_prices") == pytest.approx([it / houses[0] for it in houses])
    assert path("medium_rate") == pytest.approx(
        [it / 100 for it in projections(workbook, "Yield curves (Stress)", 6)]
    )
    knockon("replay", tmp_path)


def test_estimate_fits_the_history_and_not_the_projections(knockon, workbook):
    sheet = "Macroeconomic variables(Stress)"
    rows = list(openpyxl.load_workbook(workbook, read_only=True, data_only=True)[sheet].values)
    past = rows[: [row[0] for row in rows].index("Projections")]
    jobless = [row[4] for row in past if isinstance(row[4], float | int)]
    done = knockon("estimate", "--data", f"{workbook}#{sheet}", "--formula", "`UK unemployment rate` ~ 1")
    assert float(done.stdout.split()[1].split(",")[1]) == pytest.approx(sum(jobless) / len(jobless))
    assert "20 rows of projections" in done.stderr


@pytest.mark.parametrize("shock", ["Demand", "Supply"])
def test_the_workbook_of_2024(knockon, open_run, shared, tmp_path, shock):
    (workbook,) = (shared / "data" / "boe-2024").glob("*.xlsx")
    knockon("run", "--scenario", workbook, "--sheet", shock, "--paths", 1, "--out", tmp_path)
    query = "select value from economy where variable = 'property_prices' and quarter <= 20 order by quarter"
    prices = projections(workbook, f"Macro Variables ({shock} shock)", 8)
    ours = [value for (value,) in open_run(tmp_path).sql(query).fetchall()]
    assert ours == pytest.approx([it / prices[0] for it in prices])

"""The experiments' pages in a real browser, and their tables in DuckDB."""

import pytest
from conftest import HOSTILE, opened


def traces(page, selector):
    page.evaluate("Promise.all([...document.querySelectorAll('.js-plotly-plot')].map((plot) => plot.drawn))")
    return page.eval_on_selector(f"{selector} .js-plotly-plot", "(plot) => plot.data")


def visit_every_choice(page):
    for menu in page.locator("select:visible").all():
        for index in reversed(range(menu.locator("option").count())):
            menu.select_option(index=index)


@pytest.fixture
def experiment(knockon, open_run, tmp_path):
    def conduct(*arguments):
        knockon(*arguments, "--out", tmp_path / "out")
        knockon("report", tmp_path / "out")
        return open_run(tmp_path / "out"), tmp_path / "out" / "report.html"

    return conduct


def test_a_phase_diagram_shows_the_results_and_liquidity_losses_grow_along_both_sides(browser, experiment):
    tables, report = experiment("sweep", "phase-diagram", "--paths", 30, "--set", "rollover.rehearsals=100")
    rows = tables.sql("select 100 * estimate from results where measure = 'liquidity_loss' order by \"case\"")
    with opened(browser, report) as page:
        z = traces(page, "#cases-chart")[0]["z"]
        assert [cell for row in z for cell in row] == pytest.approx([it for (it,) in rows.fetchall()])
        # Fique (2017), Figure 16: each stress matters more when the other is severe.
        assert z[-1][-1] - z[-1][0] > 5 * (z[0][-1] - z[0][0]) > 0
        visit_every_choice(page)


@pytest.mark.parametrize("flags", [[], ["--samples", 12], ["--vary", "clearing.external=senior,pari-passu"]])
def test_policies_are_drawn_with_their_paired_intervals(browser, experiment, flags):
    varied = ["--vary", "economy.volatility=1..2:2", *flags]
    tables, report = experiment(
        "sweep", "ten-banks", "--paths", 20, "--policies", "dividend_ban,bail_in", *varied
    )
    rows = tables.sql(
        "select 100 * estimate, 100 * (high - estimate) from differences "
        "where measure = 'loss' and \"case\" = 0"
    ).fetchall()
    with opened(browser, report) as page:
        (bars,) = traces(page, "#policies-chart")
        assert bars["x"] == pytest.approx([row[0] for row in rows])
        assert bars["error_x"]["array"] == pytest.approx([row[1] for row in rows])
        visit_every_choice(page)


def test_shapley_values_lead_to_the_whole_result_and_a_name_stays_text(
    browser, experiment, knockon, tmp_path
):
    knockon("init", tmp_path / "study", "--example", "three-banks")
    banks = tmp_path / "study" / "population" / "banks.csv"
    banks.write_text(banks.read_text().replace("Second Bank", '"' + HOSTILE.replace('"', '""') + '"'))
    _, report = experiment("attribute", tmp_path / "study", "--measure", "failures")
    with opened(browser, report) as page:
        steps = traces(page, "#shapley-chart")[0]["y"]
        assert (sum(steps[:-1]), steps[-1]) == pytest.approx((3, 3))
        assert HOSTILE in page.locator("#banks-charts .ytick").all_text_contents()
        assert HOSTILE in page.locator("pre").first.inner_text()
        visit_every_choice(page)


def test_a_reverse_stress_test_shows_its_draws_and_its_severities(browser, experiment):
    tables, report = experiment("reverse", "mfraf", "--paths", 20, "--set", "rollover.rehearsals=20")
    ((distance,),) = tables.sql("select sqrt(sum(draw * draw)) from shocks").fetchall()
    with opened(browser, report) as page:
        cells = [cell for row in traces(page, "#shocks-chart")[0]["z"] for cell in row if cell]
        assert sum(cell * cell for cell in cells) ** 0.5 == pytest.approx(distance, abs=0.02)
        chances = traces(page, "#severities-chart")[0]["y"]
        assert chances[0] < 50 <= chances[-1]


def test_importance_sampling_agrees_with_brute_force(knockon, open_run, tmp_path):
    """On an outcome common enough for a quick test; `benches/importance.py` does so at 1 in 10,000."""
    flags = ["run", "ten-banks", "--outcome", "loss=45%", "--quarters", 8, "--record", "summary"]
    query = "select avg(x), stddev(x) / sqrt(count(*)) from (select weight * meets_outcome::int x from paths)"
    knockon(*flags, "--paths", 30000, "--set", "economy.volatility=1.3", "--out", tmp_path / "plain")
    knockon(
        *flags,
        "--paths",
        3000,
        "--set",
        "economy.volatility=1.3",
        "--importance",
        "--out",
        tmp_path / "tilted",
    )
    (plain, plain_error), (tilted, error) = (
        open_run(tmp_path / it).sql(query).fetchall()[0] for it in ("plain", "tilted")
    )
    assert abs(tilted - plain) < 3 * (error**2 + plain_error**2) ** 0.5 < plain
    assert error < plain_error

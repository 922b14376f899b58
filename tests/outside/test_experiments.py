"""The experiments' pages in a real browser, and their tables in DuckDB."""

import pytest
from conftest import HOSTILE
from pages import check_summary, check_whole_page, drawn, opened, saved_numbers, traces
from playwright.sync_api import expect


def visit_every_choice(page):
    """No choice gives a chart with nothing in it, or a title that another choice of the same menu gives."""
    has_numbers = "(plots) => plots.every((plot) => plot.figure.rows.flat().some(Number.isFinite))"
    for key in page.locator("select:visible").evaluate_all("(menus) => menus.map((menu) => menu.id)"):
        menu, titles = page.locator(f"#{key}"), []
        for index in reversed(range(menu.locator("option").count())):
            menu.select_option(index=index)
            assert page.locator(".plot").evaluate_all(has_numbers)
            titles.append(tuple(page.locator("figcaption").all_text_contents()))
        assert len(set(titles)) == len(titles)
    check_whole_page(drawn(page))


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
        z = traces(page, "#cases-chart")[0]["z"][::-1]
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
        steps = traces(page, "#shapley-chart")[0]["x"]
        assert (sum(steps[:-1]), steps[-1]) == pytest.approx((3, 3))
        assert f"{HOSTILE} (fails anyway)" in [row["Bank"] for row in saved_numbers(page, "#banks-charts")]
        expect(page.locator("#anyway")).to_contain_text("First Bank")
        expect(page.locator("#banks-charts")).to_contain_text("It is zero for every bank")
        assert HOSTILE in page.locator("#summary td").all_text_contents()
        visit_every_choice(page)


def test_a_reverse_stress_test_shows_its_draws_and_its_severities(browser, experiment):
    tables, report = experiment("reverse", "mfraf", "--paths", 20, "--set", "rollover.rehearsals=20")
    ((distance,),) = tables.sql("select sqrt(sum(draw * draw)) from shocks").fetchall()
    with opened(browser, report) as page:
        cells = [cell for row in traces(page, "#shocks-chart")[0]["z"] for cell in row if cell]
        assert sum(cell * cell for cell in cells) ** 0.5 == pytest.approx(distance, abs=0.02)
        chances = traces(page, "#severities-chart")[0]["y"]
        assert chances[0] < 50 <= chances[-1]
        check_whole_page(page)


def test_a_policy_s_own_cost_is_drawn_and_the_page_says_what_the_policy_does(browser, experiment, tmp_path):
    flags = ["--paths", 20, "--policies", "dividend_ban,bail_in", "--set", "bail_in.beyond_maturity=7"]
    tables, report = experiment("sweep", "ten-banks", *flags)
    [(cost,)] = tables.sql(
        "select 100 * estimate from results where measure = 'dividend_ban_cost'"
    ).fetchall()
    with opened(browser, report) as page:
        expect(page).to_have_title("Policy comparison: RAMSI: ten invented banks")
        expect(page.locator("#terms")).to_contain_text("bail_in.beyond_maturity = 7")
        page.select_option("#measure", "dividend_ban_cost")
        page.goto("about:blank")
        page.go_back()
        expect(page.locator("#measure")).to_have_value("dividend_ban_cost")
        assert traces(page, "#policies-chart")[0]["x"] == pytest.approx([cost])
        check_summary(page, tmp_path / "out")
        check_whole_page(page)


def test_a_calibration_shows_each_moment_beside_its_target_and_each_trial(browser, experiment):
    flags = ["--vary", "bankruptcy.cost=0..30%", "--target", "loss=60%+-1%"]
    tables, report = experiment("calibrate", "three-banks", *flags)
    distances = [it for (it,) in tables.sql("select distance from trials order by trial").fetchall()]
    with opened(browser, report) as page:
        assert traces(page, "#moments-charts")[0]["x"] == pytest.approx([0.6] * 3, abs=0.01)
        assert traces(page, "#trials-charts")[0]["y"] == pytest.approx(distances)
        check_whole_page(page)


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

"""The report in a real browser, and the contagion graph in the tools that read it."""

import csv
import random
import subprocess
import xml.etree.ElementTree as xml

import networkx
import pytest
from conftest import HOSTILE, opened
from playwright.sync_api import expect


def report_of(knockon, folder, *arguments):
    knockon("run", *arguments, "--out", folder / "run")
    knockon("report", folder / "run", "--out", folder / "report.html")
    return folder / "report.html"


@pytest.fixture(scope="module")
def hostile(knockon, tmp_path_factory):
    """The three-bank story, in which the second bank has a name made of markup."""
    folder = tmp_path_factory.mktemp("hostile")
    knockon("init", folder / "study", "--example", "three-banks")
    banks = folder / "study" / "population" / "banks.csv"
    banks.write_text(banks.read_text().replace("Second Bank", '"' + HOSTILE.replace('"', '""') + '"'))
    report_of(knockon, folder, folder / "study")
    return folder


def test_the_player_steps_plays_and_explains_a_bank_whose_name_stays_text(browser, hostile):
    with opened(browser, hostile / "report.html") as page:
        expect(page.locator("#moment")).to_have_text("Quarter 1 (2025 Q1), round 1")
        expect(page.locator(".failed")).to_have_count(1)
        page.click("#step")
        expect(page.locator(".failed")).to_have_count(2)
        expect(page.locator("#captions")).to_contain_text(f"{HOSTILE} fails")
        arrows = page.locator(".arrow title").all_text_contents()
        assert f"Fire sale, from {HOSTILE} to Third Bank: 600 USD million" in arrows
        assert f"Confidence, from First Bank to {HOSTILE}" in arrows

        page.click('[data-bank="1"]')
        expect(page.locator("#story h3")).to_contain_text(f"{HOSTILE} (second) fails in quarter 1")
        expect(page.locator("#scores tr")).to_have_count(10)
        expect(page.locator("#scores tr").last).to_contain_text("35.4")
        for chart in ("fan", "waterfall"):
            page.select_option(f"#{chart}-subject", index=2)
        expect(page.locator("#bank-fans .gtitle").first).to_have_text(f"{HOSTILE}: CET1 ratio")
        expect(page.locator("b")).to_have_count(0)

        page.click("#run")
        expect(page.locator(".failed")).to_have_count(3)
        expect(page.locator("#run")).to_have_text("Play")


def test_every_chart_has_labelled_axes_and_saves_as_svg(browser, knockon, tmp_path):
    with opened(browser, report_of(knockon, tmp_path, "--paths", 60)) as page:
        charts = page.locator(".js-plotly-plot")
        expect(charts).to_have_count(15)
        for title in (".xtitle", ".ytitle"):
            assert all(charts.locator(title).all_text_contents())
            expect(charts.locator(title)).to_have_count(15)
        page.uncheck("#log-scale")
        for button, label in (("#save-network", "Alder Bank"), ("#loss-chart button", "opening equity")):
            with page.expect_download() as download:
                page.click(button)
            picture = xml.parse(download.value.path()).getroot()
            assert picture.tag.endswith("svg")
            assert label in "".join(picture.itertext())
        expect(page.locator("#assumptions")).to_contain_text("are assumed")


def write_many_banks(knockon, folder, count):
    """Copies of the built-in banks, of random sizes, with the network left to be estimated."""
    knockon("init", folder, "--example", "ten-banks")
    population, sizes = folder / "population", random.Random(1)
    (population / "exposures.csv").unlink()
    tables = {
        name: list(csv.DictReader((population / name).open())) for name in ("banks.csv", "positions.csv")
    }
    copies = [(tables["banks.csv"][n % 10]["bank"], n, sizes.lognormvariate(-4, 1)) for n in range(count)]
    shares = {"bank", "name", "line", "payout", "loss_multiplier"}
    for name, rows in tables.items():
        with (population / name).open("w") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            for bank, number, size in copies:
                for row in (row for row in rows if row["bank"] == bank):
                    row = {key: cell if key in shares else float(cell) * size for key, cell in row.items()}
                    writer.writerow(
                        row | {key: f"{row[key]} {number}" for key in ("bank", "name") if key in row}
                    )


def test_350_banks_stay_apart_and_each_can_be_clicked(browser, knockon, tmp_path):
    write_many_banks(knockon, tmp_path / "study", 350)
    report = report_of(knockon, tmp_path, tmp_path / "study", "--paths", 30, "--record", "summary")
    assert report.stat().st_size < 15e6
    with opened(browser, report) as page:
        script = "(circles) => circles.map((c) => [c.cx, c.cy, c.r].map((length) => length.baseVal.value))"
        banks = page.locator(".bank > circle:first-of-type").evaluate_all(script)
        assert len(banks) == 350
        assert min(radius for _, _, radius in banks) > 4
        assert all(
            abs(complex(x - u, y - v)) > r + s for n, (x, y, r) in enumerate(banks) for u, v, s in banks[:n]
        )
        page.click("#step")
        page.click('[data-bank="349"]')
        expect(page.locator("#story h3")).to_contain_text(page.locator("#chosen option:checked").inner_text())


def test_the_report_of_100_000_paths_is_under_15_mb(browser, knockon, tmp_path):
    report = report_of(knockon, tmp_path, "ten-banks", "--paths", 100_000, "--record", "summary")
    assert report.stat().st_size < 15e6
    with opened(browser, report) as page:
        assert page.evaluate("page.data.losses.counts.flat().reduce((sum, count) => sum + count)") == 100_000


def test_networkx_and_graphviz_read_the_contagion_graph(knockon, hostile):
    knockon("explain", hostile / "run", "--graphml", hostile / "g.graphml", "--dot", hostile / "g.dot")
    graph = networkx.read_graphml(hostile / "g.graphml")
    assert graph.nodes["second"]["name"] == HOSTILE
    assert graph.nodes["third"]["failed_round"] == 3
    edges = {(source, target, edge["channel"]): edge for source, target, edge in graph.edges(data=True)}
    assert set(edges) == {
        ("first", "second", "confidence"),
        *(("second", "third", channel) for channel in ("confidence", "fire_sale", "interbank")),
    }
    assert edges["second", "third", "fire_sale"]["loss"] == pytest.approx(0.05 * 12_000)
    drawn = subprocess.run(["dot", "-Tsvg", hostile / "g.dot"], capture_output=True, check=True).stdout
    assert HOSTILE in "".join(xml.fromstring(drawn).itertext())


def test_mfraf_s_report_sets_capital_beside_the_first_round_s(browser, knockon, open_run, tmp_path):
    report = report_of(
        knockon, tmp_path, "--model", "mfraf", "--paths", 40, "--set", "experiment.extra_loss=3%"
    )
    query = "select 100 * avg(first_round_cet1_ratio), 100 * avg(final_cet1_ratio) from paths"
    first, whole = open_run(tmp_path / "run").sql(query).fetchall()[0]
    with opened(browser, report) as page:
        expect(page.locator("#second-round-note")).to_contain_text(
            f"{first:.2f}% after the first round alone, and {whole:.2f}%"
        )
        expect(page.locator("#second-round-chart .trace.scatter")).to_have_count(2)
        expect(page.locator("#waterfall-chart")).to_contain_text("Liquidation")
        expect(page.locator("#waterfall-subject option")).to_have_count(1 + 6)
        expect(page.locator("#network .bank rect")).to_have_count(4)


def test_frida_s_report_shows_households_and_firms(browser, knockon, open_run, tmp_path):
    report = report_of(knockon, tmp_path, "--model", "frida", "--paths", 4, "--set", "households.agents=6000")
    query = "select 100 * avg(mortgage_arrears) from households where segment = 'under 35' and quarter = 12"
    [(arrears,)] = open_run(tmp_path / "run").sql(query).fetchall()
    with opened(browser, report) as page:
        expect(page.locator("#firms-charts")).to_contain_text("Real estate")
        page.select_option("#households-breakdown", "age")
        expect(page.locator("#households-charts")).to_contain_text("Under 35")
        drawn = page.locator("#households-charts .js-plotly-plot").first.evaluate(
            "plot => plot.data[1].y[12]"
        )
        assert drawn == pytest.approx(arrears, rel=1e-4)


def test_the_fmm_s_report_takes_each_type_s_capital_apart(browser, knockon, open_run, tmp_path):
    report = report_of(knockon, tmp_path, "--model", "fmm", "--quarters", 2)
    query = "select 100 * sum(cet1) / sum(rwa) from banks where type = 'international' and quarter = 2"
    [(ratio,)] = open_run(tmp_path / "run").sql(query).fetchall()
    with opened(browser, report) as page:
        expect(page.locator("#bridges")).to_contain_text("Realised gains")
        page.select_option("#bridge", index=2)
        expect(page.locator("#bridges")).to_contain_text("Foreign economies")
        steps = page.locator("#bridges .js-plotly-plot").first.evaluate("plot => plot.data[0].y")
        assert [sum(steps[:-1]), steps[-1]] == pytest.approx([ratio, ratio])

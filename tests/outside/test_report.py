"""A run's report in a real browser, and the contagion graph in the tools that read it."""

import csv
import json
import random
import re
import subprocess
import xml.etree.ElementTree as xml

import networkx
import pytest
from conftest import HOSTILE
from pages import (
    LAPTOP,
    check_summary,
    check_whole_page,
    opened,
    resize,
    saved_numbers,
    saved_picture,
    traces,
)
from playwright.sync_api import expect

FORMULA = "=1+1, Bänk"


def report_of(knockon, folder, *arguments):
    knockon("run", *arguments, "--out", folder / "run")
    knockon("report", folder / "run", "--out", folder / "report.html")
    return folder / "report.html"


@pytest.fixture(scope="module")
def hostile(knockon, tmp_path_factory):
    """The three-bank story, in which the second bank's name is markup and the first's a formula."""
    folder = tmp_path_factory.mktemp("hostile")
    knockon("init", folder / "study", "--example", "three-banks")
    banks = folder / "study" / "population" / "banks.csv"
    banks.write_text(banks.read_text().replace("Second Bank", '"' + HOSTILE.replace('"', '""') + '"'))
    banks.write_text(banks.read_text().replace("First Bank", f'"{FORMULA}"'))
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
        assert f"Confidence, from {FORMULA} to {HOSTILE}" in arrows

        page.click('[data-bank="1"]')
        expect(page.locator("#story h3")).to_contain_text(f"{HOSTILE} (second) fails in quarter 1")
        expect(page.locator("#scores tr")).to_have_count(10)
        expect(page.locator("#scores tr").last).to_contain_text("35.4")
        assert f"{HOSTILE}: CET1 ratio" in saved_picture(page, "#bank-fans")[2]
        assert HOSTILE in saved_picture(page, "#ranking-chart")[2]
        nodes = [row["Bank"] for row in saved_numbers(page, "#save-network") if row["Row"] == "node"]
        assert nodes == [f"'{FORMULA}", HOSTILE, "Third Bank"]
        expect(page.locator("b")).to_have_count(0)

        page.click("#run")
        expect(page.locator(".failed")).to_have_count(3)
        expect(page.locator("#run")).to_have_text("Play")
        check_whole_page(page)


@pytest.fixture(scope="module")
def ten_banks(knockon, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ten")
    report_of(knockon, folder, "ten-banks", "--paths", 360, "--record", "quarters")
    return folder


@pytest.fixture(scope="module")
def ten(browser, ten_banks):
    """One page, which the tests below share. Each starts by giving it an address."""
    with opened(browser, ten_banks / "report.html") as page:
        yield page


def go(page, address):
    page.goto(page.url.split("#")[0] + "#" + address)
    for key, value in (pair.split("=") for pair in address.split("&")):
        expect(page.locator(f"#{key}")).to_have_value(value)
    return page


def test_one_choice_drives_the_page_and_outlasts_a_visit_elsewhere(ten, ten_banks, open_run):
    query = "select 100 * cet1_ratio from banks where path = 337 and bank = 'cedar' order by quarter"
    ratios = [ratio for (ratio,) in open_run(ten_banks / "run").sql(query).fetchall()]
    go(ten, "path=355").select_option("#path", "337")
    ten.select_option("#bank", "cedar")
    assert ten.url.endswith("#path=337&bank=cedar")
    ten.goto("about:blank")
    ten.go_back()
    expect(ten.locator("#story h3")).to_contain_text("Cedar")
    assert [ten.input_value(f"#{key}") for key in ("path", "bank")] == ["337", "cedar"]
    assert traces(ten, "#bank-fans")[-2]["y"] == pytest.approx(ratios, rel=1e-6)
    assert [float(row["Path 337"]) for row in saved_numbers(ten, "#bank-fans")] == pytest.approx(
        ratios, rel=1e-6
    )
    steps = [float(row["CET1 ratio, per cent"]) for row in saved_numbers(ten, "#waterfall-chart")]
    assert [steps[0], sum(steps[:-1]), steps[-1]] == pytest.approx(
        [ratios[0], ratios[-1], ratios[-1]], abs=0.01
    )
    assert all("path 337" in it for it in ten.locator("#fans figcaption").all_text_contents())

    ten.goto(ten.url.split("#")[0] + "#path=1000")
    expect(ten.locator("#unknown-choice")).to_contain_text("path 1000")


def test_the_whole_path_lists_the_failures_that_explain_tells(ten, ten_banks, knockon):
    story = json.loads(knockon("explain", ten_banks / "run", "--path", 355, "--json").stdout)
    names = story["names"]
    sources = {it["bank"]: it["failure"]["chain"][-2:-1] for it in story["banks"]}
    entries = go(ten, "path=355").locator("#failures li").all_inner_texts()
    assert len(entries) == len(story["banks"]) == 5
    for entry, bank in zip(entries, story["banks"], strict=True):
        before, _, victims = entry.partition("It brings down")
        assert before.startswith(bank["name"]) and f"{bank['failure']['value']:.2f}" in before
        source = sources[bank["bank"]]
        assert (f"from {names[source[0]['bank']]}" if source else "does not decide") in before
        felled = {names[it] for it, own in sources.items() if own and own[0]["bank"] == bank["bank"]}
        assert {name for name in names.values() if name in victims} == felled


def test_a_bank_s_equity_in_a_round_joins_its_story(ten):
    def amounts(table):
        cells = ten.locator(table).locator("td.number").all_text_contents()
        return [int(cell.replace(",", "")) for cell in cells]

    go(ten, "path=355").locator("#failures").get_by_text("Maple Mortgages").first.click()
    ten.click("#step")
    expect(ten.locator("#now")).to_contain_text("bankruptcy cost")
    *steps, now = amounts("#now .table >> nth=0")
    assert (steps[0], sum(steps)) == (amounts("#story .table >> nth=-1")[-1], pytest.approx(now, abs=2))
    expect(ten.locator("#now")).to_contain_text(f"Its equity in this round is {now:,}")

    ten.select_option("#bank", "alder")
    ten.locator("#frame").press("End")
    expect(ten.locator("#now")).to_contain_text(f"is {amounts('#story .table >> nth=-1')[-1]:,} ")


def test_every_frame_has_words_and_the_keyboard_keeps_its_place(ten):
    go(ten, "path=355&frame=0").focus("#step")
    longest = (0, 0)
    for frame in range(int(ten.get_attribute("#frame", "max")) + 2):
        lines = ten.locator("#captions li").count()
        longest = max(longest, (lines, frame))
        assert lines > 0
        ten.keyboard.press("Enter")
    expect(ten.locator("#moment")).to_have_text("The end of the path")
    expect(ten.locator("#step")).to_be_focused()

    go(ten, f"path=355&frame={longest[1]}").get_by_text(re.compile(r"and \d+ more events")).click()
    expect(ten.locator("#captions li:visible")).to_have_count(longest[0])
    ten.evaluate("page.find('cascade').scrollIntoView()")
    for part in ("#path", "#step", "#network", "#network-key", "#captions"):
        expect(ten.locator(part)).to_be_in_viewport(ratio=1)


def test_the_measures_are_those_of_the_command_and_a_typical_path_plays(ten, ten_banks, knockon):
    def printed(*flags):
        return list(csv.DictReader(knockon("measure", ten_banks / "run", *flags).stdout.splitlines()))

    ours, theirs = saved_numbers(go(ten, "rank=mes"), "#ranking-chart"), printed("--by", "mes")
    for own, other in zip(ours, theirs, strict=True):
        name, *numbers = own.values()
        wanted = [100 * float(other[f"mes{part}"]) for part in ("", "_low", "_high", "_std_error")]
        assert (name, list(map(float, numbers))) == (other["name"], pytest.approx(wanted, rel=1e-4))
    family = printed("--print", "families")[0]
    assert float(saved_numbers(ten, "#families-chart")[0]["Share"]) == pytest.approx(
        100 * float(family["share"])
    )
    ten.locator("#families-table button").first.click()
    expect(ten.locator("#path")).to_have_value(family["typical_path"])
    expect(ten.locator("#network")).to_be_in_viewport()


def test_a_saved_figure_stands_alone_whatever_the_window(ten, ten_banks):
    go(ten, "path=337&bank=cedar")
    wide = [saved_picture(ten, where) for where in ("#bank-fans", "#save-network")]
    for (name, _, words), key in zip(wide, ["Middle 90%", "Danger score"], strict=True):
        assert re.fullmatch(r"run_.*(Cedar.*path_337|path_337.*Cedar).*\.svg", name)
        assert all(it in words for it in ["RAMSI: ten invented banks", "path 337", "Cedar", "seed 1", key])
    check_summary(ten, ten_banks / "run")
    expect(ten.locator("#assumptions")).to_contain_text("are assumed")
    check_whole_page(ten)
    narrow = [saved_picture(ten, where) for where in ("#bank-fans", "#save-network")]
    assert narrow == wide
    resize(ten, LAPTOP)


def test_a_fork_s_figures_say_that_it_is_one(browser, knockon, ten_banks, tmp_path):
    knockon(
        "fork", ten_banks / "run", "--path", 355, "--at", 7, "--with", "bail_in", "--out", tmp_path / "fork"
    )
    knockon("report", tmp_path / "fork")
    with opened(browser, tmp_path / "fork" / "report.html") as page:
        name, _, words = saved_picture(page, "#waterfall-chart")
        assert name.startswith("fork_") and "a fork of path 355" in words
        expect(page.locator("#terms")).to_contain_text("long-term debt")
        check_whole_page(page)


def test_a_model_with_days_and_funds_is_drawn_by_the_day(browser, knockon, open_run, tmp_path):
    report = report_of(knockon, tmp_path, "ldi-2022")
    tables = open_run(tmp_path / "run")
    [(fund,)] = tables.sql("select min(leveraged_fund) from leveraged_funds").fetchall()
    debts = dict(tables.sql(f"select day, secured_borrowing from days where agent = '{fund}'").fetchall())
    carried = [debts[max(it for it in debts if it <= day)] for day in range(21)]
    prices = [it for (it,) in tables.sql("select price from market_days order by day").fetchall()]
    with opened(browser, report, f"#bank={fund}") as page:
        assert traces(page, "#day-books figure:last-child")[0]["y"] == pytest.approx(carried)
        assert traces(page, "#day-prices")[0]["y"] == pytest.approx(prices)
        expect(page.locator("#waterfall-chart")).to_contain_text("Per cent of opening equity")
        check_summary(page, tmp_path / "run")
        check_whole_page(page)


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
    with opened(browser, report, "#picture=all") as page:
        script = "(circles) => circles.map((c) => [c.cx, c.cy, c.r].map((length) => length.baseVal.value))"
        banks = page.locator(".bank > circle:first-of-type").evaluate_all(script)
        assert len(banks) == 350
        assert min(radius for _, _, radius in banks) > 4
        assert all(
            abs(complex(x - u, y - v)) > r + s for n, (x, y, r) in enumerate(banks) for u, v, s in banks[:n]
        )
        page.click("#step")
        page.click('[data-bank="349"]')
        expect(page.locator("#story h3")).to_contain_text(page.locator("#bank option:checked").inner_text())

        page.select_option("#picture", "main")
        expect(page.locator(".bank")).to_have_count(26)
        groups = page.locator(".group title").all_text_contents()
        assert sum(int(name.split()[0]) for name in groups) == 350 - 26
        check_whole_page(page)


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
        expect(page.locator("#bank option")).to_have_count(1 + 6 + 4)
        expect(page.locator("#network .bank rect")).to_have_count(4)
        row = page.locator("#summary tr", has_text="fire sale").locator("td")
        expect(row).to_have_count(4)
        check_summary(page, tmp_path / "run")
        check_whole_page(page)


def test_frida_s_report_shows_households_and_firms(browser, knockon, open_run, tmp_path):
    report = report_of(knockon, tmp_path, "--model", "frida", "--paths", 4, "--set", "households.agents=6000")
    query = "select 100 * avg(mortgage_arrears) from households where segment = 'under 35' and quarter = 12"
    [(arrears,)] = open_run(tmp_path / "run").sql(query).fetchall()
    with opened(browser, report) as page:
        expect(page.locator("#firms-charts")).to_contain_text("Real estate")
        page.select_option("#households-breakdown", "age")
        expect(page.locator("#households-charts")).to_contain_text("Under 35")
        page.select_option("#households-paths", "mean")
        assert traces(page, "#households-charts")[1]["y"][12] == pytest.approx(arrears, rel=1e-4)
        check_whole_page(page)


def test_the_fmm_s_report_takes_each_type_s_capital_apart(browser, knockon, open_run, tmp_path):
    report = report_of(knockon, tmp_path, "--model", "fmm", "--quarters", 2)
    query = "select 100 * sum(cet1) / sum(rwa) from banks where type = 'international' and quarter = 2"
    [(ratio,)] = open_run(tmp_path / "run").sql(query).fetchall()
    with opened(browser, report) as page:
        expect(page.locator("#bridges")).to_contain_text("Realised gains")
        before = saved_picture(page, "#bridges")[0]
        page.select_option("#bridge", index=2)
        assert saved_picture(page, "#bridges")[0] != before
        expect(page.locator("#bridges")).to_contain_text("Foreign economies")
        steps = traces(page, "#bridges")[0]["x"]
        assert [sum(steps[:-1]), steps[-1]] == pytest.approx([ratio, ratio])
        check_whole_page(page)

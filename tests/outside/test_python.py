"""The Python package, against the command and against other programs."""

import ast
import json
import re
import signal
import subprocess
import sys
import threading
import time

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow.compute as pc
import pytest
import scipy.sparse
from conftest import HOSTILE

import knockon as package
from knockon import _options, calc


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return package.run("three-banks", out=tmp_path_factory.mktemp("python") / "run")


def frames(root, name):
    return {it.stem: pd.read_csv(it) for it in (root / "configs" / "populations" / name).glob("*.csv")}


def test_keywords_give_the_run_that_flags_do(knockon):
    flags = "--paths 20 --seed 3 --quarters 5 --without fire_sale,interbank --with bail_in --record quarters"
    done = knockon("run", *flags.split(), "--set", "bankruptcy.cost=0.2", "--out", "theirs")
    ours = package.run(
        paths=np.int64(20),
        seed=3,
        quarters=5,
        without=["fire_sale", "interbank"],
        with_="bail_in",
        record="quarters",
        set={"bankruptcy.cost": np.float64(0.2)},
    )
    assert ours.folder.name == "ramsi-1"
    assert ours.manifest == package.open("theirs").manifest
    assert done.stdout.startswith(ours.summary) and "20 paths" in ours.summary


@pytest.mark.parametrize("name", ["run", "sweep", "attribute", "reverse"])
def test_every_flag_is_a_keyword(knockon, name):
    flags = set(re.findall(r"(?m)^ +--([a-z-]+)", knockon(name, "--help").stdout)) - {"export"}
    keywords = {
        it.rstrip("_").replace("_", "-") for it in getattr(_options, f"{name.title()}Options").__annotations__
    }
    assert keywords - {"resume"} == flags - {"resume"}


@pytest.mark.parametrize("convert", [lambda it: it, pl.from_pandas, lambda it: it.to_dict("list")])
def test_frames_give_what_their_files_do(run, root, convert):
    tables = {name: convert(it) for name, it in frames(root, "three-banks").items()}
    scenario = convert(pd.read_csv(root / "configs/scenarios/property-losses.csv"))
    ours = package.run("three-banks", population=tables | {"about": {"unit": "beans"}}, scenario=scenario)
    assert ours.table("banks") == run.table("banks")
    assert ours.manifest["unit"] == "beans"
    ours.replay()


@pytest.mark.filterwarnings("ignore::knockon.Notice")
@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2025Q1", periods=2, freq="Q"),
        pd.date_range("2025-03-31", periods=2, freq="QE"),
        pd.period_range("2025Q4", periods=2, freq="Q-MAR"),
        ["2025Q1", "2025Q2"],
        [1, 2],
    ],
)
def test_an_index_dates_a_scenario_and_a_nan_is_left_to_the_model(index):
    ours = package.run(scenario=pd.DataFrame({"unemployment": [np.nan, 0.07]}, index), paths=2)
    first, second = (ours.table("economy", variable="unemployment", quarter=it)["value"] for it in (1, 2))
    assert second.to_pylist() == [0.07, 0.07] and first[0] != first[1]
    assert ours.manifest["opening_date"] == "2024 Q4"


def test_filters_keep_the_rows_that_pandas_does_and_other_parts_are_not_read():
    run = package.run(paths=400)
    whole = pd.read_parquet(run.folder / "banks")
    wanted = whole.query("path in [3, 7] and bank == 'oak' and quarter > 9")[["path", "cet1"]]
    parts = sorted((run.folder / "banks").iterdir())
    # Spoiling the rows and not the footer shows that only the footer is read.
    with parts[-1].open("r+b") as part:
        part.seek(4)
        part.write(bytes(20_000))
    for filters in ([("quarter", ">", 9)], pc.field("quarter") > 9):
        ours = run.table("banks", ["path", "cet1"], filters, path=[3, 7], bank="oak")
        pd.testing.assert_frame_equal(ours.to_pandas(), wanted.reset_index(drop=True))
    with pytest.raises(OSError):
        run.table("banks")
    parts[0].unlink()
    with pytest.raises(package.InputError, match="missing"):
        run.table("banks", path=399)


def test_a_run_answers_as_the_commands_do(run, knockon):
    assert run.explain() == knockon("explain", run.folder).stdout
    assert run.explain(json=True, bank="third") == json.loads(
        knockon("explain", run.folder, "--bank", "third", "--json").stdout
    )
    graph = run.graph()
    assert isinstance(graph, nx.MultiDiGraph) and nx.has_path(graph, "first", "third")
    assert sum(failed for _, failed in graph.nodes(data="failed")) == 3
    rescue = [{"action": "capital", "bank": "first", "share": "20%"}]
    saved = run.fork(0, 1, events=rescue, set={"bankruptcy.cost": 0}, out="saved")
    assert saved.table("paths")["failures"].to_pylist() == [0]
    assert "first" in run.diff(saved)
    assert run.replay(0, out="again").table("postings") == run.table("postings")
    assert run.report(out="page.html").read_text().startswith("<!")
    parts = run.decompose().to_pandas().query("type == 'all' and decomposition == 'by_module'").estimate
    assert parts.iloc[:-1].sum() == pytest.approx(parts.iloc[-1])


def test_a_notebook_shows_names_as_text(root):
    tables = frames(root, "three-banks")
    tables["banks"].loc[0, "name"] = HOSTILE
    page = package.run("three-banks", population=tables | {"about": {"title": HOSTILE}})._repr_html_()
    assert page.count("&lt;/script&gt;&lt;b&gt;") >= 2 and "</script>" not in page


def test_experiments_give_their_tables(knockon):
    sweep = package.sweep("three-banks", vary={"bankruptcy.cost": [0, "10%"]}, policies=["bail_in"])
    knockon("sweep", "three-banks", "--vary=bankruptcy.cost=0,10%", "--policies=bail_in", "--out=theirs")
    assert sweep.table("results") == package.open("theirs").table("results")
    assert sweep.report().exists() and "bail_in" in sweep._repr_html_()
    shapley = package.attribute("three-banks", channels=["fire_sale", "interbank"], banks=0)
    assert set(shapley.table("channels")["channel"].to_pylist()) >= {"fire_sale", "interbank"}
    found = package.reverse("three-banks", outcome="failures=1", find="severity")
    assert package.run(found.folder / "severity.toml").table("paths")["failures"][0].as_py() >= 1
    shards = [package.run(paths=4, quarters=1, shard=f"{it}/2") for it in (1, 2)]
    assert package.merge(shards).table("paths") == package.run(paths=4, quarters=1).table("paths")


@pytest.mark.filterwarnings("ignore::knockon.Notice")
def test_calc_meets_the_oracles_on_arrays_and_frames(root):
    oracles = root / "tests" / "oracles"
    banks, loans, expected = (
        pd.read_csv(oracles / "clearing/05_all_default_40" / f"{it}.csv")
        for it in ("banks", "exposures", "expected")
    )
    places = {bank: place for place, bank in enumerate(banks.bank)}
    sparse = scipy.sparse.coo_array(
        (loans.amount, (loans.lender.map(places), loans.borrower.map(places))), (40, 40)
    )
    arrays = {name: column.to_numpy() for name, column in banks.drop(columns="bank").items()}
    for tables in [(banks, loans), (arrays, sparse), (banks, sparse.toarray())]:
        np.testing.assert_allclose(calc.clear(*tables)["paid"], expected.pay_en, atol=1e-9)

    totals = pd.read_csv(oracles / "max-entropy/maxent_5/marginals.csv").assign(
        bank=["=a", "007", "NA", "-", 'x,"y']
    )
    lent = calc.reconstruct(totals).to_pandas().groupby("lender").amount.sum()
    np.testing.assert_allclose(lent[totals.bank], totals.interbank_assets)

    # Basel's own table has 92.32% for this loan.
    weights = calc.risk_weights(
        {"asset_class": "corporate", "pd": [0.01], "lgd": 0.45, "maturity_years": 2.5}
    )
    assert weights["risk_weight"].to_pylist() == pytest.approx([0.9232], abs=1e-4)

    games = pd.read_csv(oracles / "rollover.csv")
    assert calc.rollover(games.iloc[:, 1:10])["outcome"].to_pylist() == list(games.outcome)
    file = oracles / "game/game_2_capital_binding.json"
    inputs = json.loads(file.read_text())["inputs"]
    assert calc.game(inputs | {"corr": np.array(inputs["corr"])}) == calc.game(file)
    assert calc.game(file, print="shadow-costs").column_names == [
        "bank",
        "constraint",
        "asset",
        "shadow_cost",
    ]


def test_labels_say_whose_numbers_are_whose():
    banks = pd.DataFrame({"external_assets": [5, 1, 3], "external_liabilities": [2, 3, 1]}, [11, 22, 33])
    matrix = pd.DataFrame([[0, 3, 0], [0, 0, 1], [2, 0, 0]], banks.index, banks.index)
    links = {"lender": [11, 22, 33], "borrower": [22, 33, 11], "amount": [3, 1, 2]}
    expected = calc.clear(banks.to_dict("list") | {"bank": [11, 22, 33]}, links)
    named = pl.from_pandas(banks).with_columns(bank=pl.Series(["11", "22", "33"], dtype=pl.Categorical))
    for tables in [
        (banks[::-1], links),
        ({"external_assets": banks.iloc[:, 0], "external_liabilities": banks.iloc[::-1, 1]}, links),
        (banks, matrix.iloc[::-1]),
        (banks, matrix.T.rename_axis(index="borrower", columns="lender")),
        (named, matrix.to_numpy()),
    ]:
        assert calc.clear(*tables).sort_by("bank") == expected
    with pytest.warns(package.Notice, match="each row owes"):
        assert calc.clear(banks, matrix.T.rename_axis("borrower")).sort_by("bank") == expected


def test_a_run_that_has_been_overwritten_says_so():
    first = package.run(paths=2, quarters=1, out="run")
    assert first.table("paths", "path", path="1", error=None).to_pydict() == {"path": [1]}
    assert first.table("banks", bank=[]).num_rows == 0
    for _ in range(2):
        first.fork(0, 1, out="fork", overwrite=True)
    with pytest.raises(package.InputError, match="the run itself"):
        first.fork(0, 1, out="run", overwrite=True)
    package.run(paths=2, quarters=1, seed=2, out="run", overwrite=True)
    for use in (lambda: first.table("paths"), first.explain, lambda: first.summary):
        with pytest.raises(package.InputError, match="overwritten"):
            use()


def test_faults_are_ordinary_exceptions_with_the_command_s_messages(binary, run):
    printed = subprocess.run([binary, "run", "--model", "ramsy"], capture_output=True, text=True).stderr
    with pytest.raises(ValueError) as fault:
        package.run(model="ramsy")
    assert f"error: {fault.value}\n" == printed
    with pytest.raises(package.InputError, match=r"^scenario.parquet, row 2, column unemployment"):
        package.run(scenario={"quarter": [1, 2], "unemployment": ["5%", "high"]})
    with pytest.raises(TypeError, match="pathes"):
        package.run(pathes=3)
    with pytest.raises(package.InputError, match="`bank`"):
        package.run(population={"bank": {"bank": ["a"]}})
    with pytest.raises(package.InputError, match="no table `bank`"):
        run.table("bank")
    with pytest.raises(package.InputError, match="not a run"):
        package.open(".")
    with pytest.raises(RuntimeError, match="stopped early") as fault:
        package.run(paths=8, set={"portfolios.lgd_public": "sqrt(diff(unemployment) + 0.2%)"})
    assert package.open(fault.value.folder).table("paths")["error"].null_count < 8
    with pytest.warns(package.Notice, match="not used: colour") as notices:
        package.run(scenario={"quarter": [1], "unemployment": [0.05], "colour": [3]}, paths=1)
    assert notices[0].filename == __file__


def test_other_threads_go_on_while_it_runs(tmp_path):
    thread = threading.Thread(target=lambda: package.run(paths=4_000, record="summary", out="run"))
    thread.start()
    seen = set()
    while thread.is_alive():
        if (tmp_path / "run/manifest.json").exists():
            seen.add(json.loads((tmp_path / "run/manifest.json").read_text())["status"])
        time.sleep(0.001)
    assert "running" in seen


def test_ctrl_c_stops_a_run_that_shows_progress_and_frees_its_folder(tmp_path):
    script = """
import knockon
try:
    knockon.run(paths=10**7, record="summary", out="run", progress=True)
except KeyboardInterrupt:
    print(repr(knockon.run("three-banks", out="run", overwrite=True).manifest["paths"]))
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=-1, stderr=-1, text=True) as process:
        shown = ""
        while "/10000000" not in shown and process.poll() is None:
            shown += process.stderr.read(1)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=60)
    assert (process.returncode, ast.literal_eval(out)) == (0, 1)


def test_the_module_is_the_command_too(knockon):
    module = [sys.executable, "-m", "knockon"]
    assert subprocess.check_output([*module, "--version"], text=True) == knockon("--version").stdout
    assert package.__version__ in knockon("--version").stdout
    assert subprocess.run([*module, "run", "nothing"], capture_output=True).returncode == 2


def test_the_types_catch_a_wrong_keyword(root, tmp_path):
    (tmp_path / "study.py").write_text(
        "import knockon, pandas\n"
        "knockon.run(scenario=pandas.DataFrame(), paths=3).explain(json=True)['banks']\n"
        "knockon.run(paths='many')\n"
    )
    command = [sys.executable, "-m", "mypy", "--strict", f"--cache-dir={root}/.mypy_cache", "study.py"]
    faults = subprocess.run(command, capture_output=True, text=True).stdout
    assert re.findall(r"study.py:(\d+): error", faults) == ["3"], faults

"""`measure` and `plot`, against NumPy, SciPy and NetworkX on a run's own Parquet."""

import re
import subprocess
import sys

import matplotlib.figure
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.stats
from numpy.testing import assert_allclose

import knockon

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore::knockon.Notice")
TAIL = 0.125


class Paths:
    """What the manual says, from the tables: a row for each path, and a column for each bank."""

    def __init__(self, run):
        self.run, self.paths = run, pd.read_parquet(run.folder / "paths").set_index("path")
        self.banks = banks = pd.read_parquet(run.folder / "banks")
        self.opening = banks.query("path == 0 and quarter == 0").set_index("bank")
        last = banks[banks.quarter == banks.quarter.max()].pivot(index="path", columns="bank")
        self.failed = last["failed"].astype(bool)
        postings = run.table("postings", channel="capital").to_pandas()
        added = postings.pivot_table("amount", "path", "agent", "sum").reindex_like(self.failed).fillna(0)
        self.left = (last["equity"] - added).clip(lower=0).mask(self.failed, 0)
        self.losses = 1 - self.left / self.opening.equity
        self.system = 1 - self.left.sum(axis=1) / self.opening.equity.sum()
        self.weights = self.paths.weight / self.paths.weight.sum()

    def measured(self, *table, **options):
        frame = self.run.measure(*table, **options).to_pandas()
        return frame if table else frame.set_index("bank").loc[self.losses.columns]


@pytest.fixture(scope="module", params=["weighted", "rescued"])
def paths(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    config = 'model = "ramsi"\npopulation = "ten-banks"\nquarters = 4\npaths = 200\nrecord = "full"\n'
    if request.param == "weighted":
        (folder / "tilt.csv").write_text("quarter,gdp_growth,house_price_growth\n1,-1,-0.5\n2,-0.5,-0.5\n")
        config += 'tilt = "tilt.csv"\n'
    config += 'with = ["recapitalisation"]\n' * (request.param == "rescued")
    (folder / "config.toml").write_text(config + "[set]\neconomy.volatility = 2\n")
    found = Paths(knockon.run(folder / "config.toml", out=folder / "run"))
    assert (found.weights.nunique() > 1) == (request.param == "weighted")
    assert (len(found.run.table("postings", channel="capital")) > 0) == (request.param == "rescued")
    assert found.failed.any(axis=1).sum() >= 5
    return found


def quantile(values, weights, share):
    return np.quantile(values, share - 1e-12, weights=weights, method="inverted_cdf", axis=0)


def mes(losses, system, weights):
    edge = quantile(system, weights, 1 - TAIL)
    beyond, tied = weights * (system > edge), weights * (system == edge)
    return (beyond + tied / tied.sum() * (TAIL - beyond.sum())) @ losses / TAIL


def delta_covar(own, system, weights):
    """The quantile regression is Koenker and Bassett's linear program, in its dual form."""
    design = np.vstack([np.ones(len(own)), own])
    bounds = np.column_stack([-TAIL * weights, (1 - TAIL) * weights]) * len(own)
    line = -scipy.optimize.linprog(-system, A_eq=design, b_eq=[0, 0], bounds=bounds).eqlin.marginals
    distress, median = (min(1, line @ [1, quantile(own, weights, it)]) for it in (1 - TAIL, 0.5))
    return distress - median


def test_the_measures_of_each_bank_agree_with_numpy_and_scipy(paths):
    ours = paths.measured(tail=TAIL, prudential_ratio="5.5%")
    losses, system, weights = (it.to_numpy() for it in (paths.losses, paths.system, paths.weights))
    assert_allclose(ours.default_probability, weights @ paths.failed, atol=1e-12)
    assert_allclose(ours.mean_loss, weights @ losses, atol=1e-12)
    assert_allclose(ours.mes, mes(losses, system, weights), atol=1e-9)
    assert_allclose(ours.delta_covar, [delta_covar(it, system, weights) for it in losses.T], atol=1e-7)

    def shortfall(equity):
        return (0.055 * (paths.opening.total_liabilities + equity) - equity).loc[ours.index]

    left = paths.left
    assert_allclose(ours.srisk, shortfall(pd.Series(mes(left.to_numpy(), system, weights), left.columns)))
    assert list(ours["rank"]) == list(ours.srisk.rank(ascending=False, method="min"))
    crisis = weights * (system >= 0.01)
    assert_allclose(
        paths.measured(crisis="1%", prudential_ratio=0.055).srisk, shortfall(crisis @ left / crisis.sum())
    )


def test_standard_errors_agree_with_a_bootstrap_in_numpy(paths):
    ours, random = paths.measured(tail=TAIL), np.random.default_rng(1)
    losses, system = paths.losses.to_numpy(), paths.system.to_numpy()
    draws = random.multinomial(len(system), [1 / len(system)] * len(system), 1000) * paths.weights.to_numpy()
    draws /= draws.sum(axis=1, keepdims=True)
    spread = np.std([mes(losses, system, it) for it in draws], axis=0)
    spread[spread < 1e-12] = np.nan
    assert_allclose(ours.mes_std_error, spread, rtol=0.2)
    assert_allclose(ours.srisk_std_error, 0.92 * paths.opening.equity[ours.index] * spread, rtol=0.2)
    assert_allclose(ours.mean_loss_std_error, (draws @ losses).std(axis=0), rtol=0.1)
    chances = (draws @ paths.failed.to_numpy()).std(axis=0)
    assert_allclose(ours.default_probability_std_error, np.where(chances > 0, chances, np.nan), rtol=0.1)
    first = np.std([delta_covar(losses[:, 0], system, it) for it in draws[:100]])
    assert ours.delta_covar_std_error.iloc[0] == pytest.approx(first, rel=0.35)


def test_joint_and_conditional_probabilities_agree_with_pandas(paths):
    ours, failed = paths.measured("pairs"), paths.failed.astype(float)
    joint = failed.T @ failed.mul(paths.weights, axis=0)
    assert len(ours) == 90
    for row in ours.itertuples():
        both, given = joint[row.bank][row.given], joint[row.given][row.given]
        assert_allclose(
            [row.joint_probability, row.conditional_probability], [both, both / (given or np.nan)]
        )
        if given and paths.weights.nunique() == 1:
            interval = scipy.stats.binomtest(row.paths, int(failed[row.given].sum())).proportion_ci()
            assert_allclose(
                [row.conditional_probability_low, row.conditional_probability_high], interval, 1e-5
            )


def test_families_are_the_orders_of_default_in_the_events(paths):
    events = paths.run.table("events", kind="default").to_pandas()
    events["name"] = events.agent.map(paths.opening.name)
    rounds = events.sort_values("agent").groupby(["path", "quarter", "round"]).name.agg(" + ".join)
    orders = rounds.groupby("path").agg(lambda it: " > ".join([*it[:2], *["more"] * (len(it) > 2)]))
    ours = paths.measured("families")
    ours["order"] = [re.sub(r" \(\w+\)", "", it) for it in ours.sequence]
    expected = paths.weights.groupby(orders).sum()
    assert ours.groupby("order").probability.sum().to_dict() == pytest.approx(expected.to_dict())
    assert_allclose(ours.share, ours.probability / expected.sum())
    assert list(orders[ours.typical_path]) == list(ours.order)
    # Where an order has one family, its channels need not be known.
    for row in ours.drop_duplicates("order", keep=False).itertuples():
        members = paths.paths.loc[orders.index[orders == row.order]]
        assert members.loss[row.typical_path] == quantile(members.loss, members.weight, 0.5)
    for row in ours.head(2).itertuples():
        told = {it["name"]: it["failure"] for it in paths.run.explain(row.typical_path, json=True)["banks"]}
        for name, channel in re.findall(r"(\w[\w ]+) \((\w+)\)", row.sequence):
            largest = pd.DataFrame(told[name]["parts"]).groupby("channel").share.sum().idxmax()
            assert channel == (told[name]["chain"] or [{}])[-1].get("channel") or channel == largest


def debtrank(lent, equity, first, once):
    """The papers' own recursions, on the dense matrix."""
    impact = lent / equity[:, None]
    distress = np.eye(len(equity))[first]
    passed, is_spent = distress, distress > 0
    while passed.sum() > 1e-15:
        risen = np.minimum(1, distress + (np.minimum(1, impact) if once else impact) @ passed)
        passed = risen * ~is_spent if once else risen - distress
        distress, is_spent = risen, risen > 0
    return (distress @ equity - equity[first]) / equity.sum()


@pytest.mark.parametrize(("example", "method"), [("ramsi", "battiston"), ("redrawn", "bardoscia")])
def test_the_network_s_measures_agree_with_networkx_and_numpy(example, method, tmp_path):
    options = {"paths": 3, "quarters": 1, "record": "full", "out": tmp_path / "run"}
    if example == "redrawn":
        run = knockon.run("mfraf", set={"network.fill": "min-density", "network.redraw": True}, **options)
    else:
        run = knockon.run(example, **options)
    equity = run.table("banks", path=0, quarter=0).to_pandas().set_index("bank").equity
    links = run.table("exposures", quarter=0, instrument=["interbank", "bank_debt"]).to_pandas()
    links = links[links.lender.isin(equity.index) & links.borrower.isin(equity.index)]
    each = []
    for _, own in links.groupby("path"):
        graph = nx.from_pandas_edgelist(own, "lender", "borrower", "amount", nx.DiGraph)
        graph.add_nodes_from(equity.index)
        lent = nx.to_numpy_array(graph, equity.index, weight="amount")
        ranks = [debtrank(lent, equity.to_numpy(), it, method == "battiston") for it in range(len(equity))]
        columns = {
            "debtrank": zip(equity.index, ranks, strict=True),
            "pagerank": nx.pagerank(graph, weight="amount", tol=1e-13, max_iter=1000),
            "lenders": graph.in_degree,
            "borrowers": graph.out_degree,
            "borrowed": graph.in_degree(weight="amount"),
            "lent": graph.out_degree(weight="amount"),
        }
        each.append(pd.DataFrame({name: dict(it) for name, it in columns.items()}))
    expected = pd.concat(each).groupby(level=0)
    ours = run.measure(debtrank=method).to_pandas().set_index("bank").sort_index()
    assert_allclose(ours[list(columns)], expected.mean(), atol=1e-9)
    assert_allclose(ours.debtrank_std_error, expected.debtrank.sem(), atol=1e-9)
    assert (ours.debtrank_std_error.max() > 0) == (example == "redrawn")


def drawn(run, *figure, **options):
    axes = matplotlib.figure.Figure().add_subplot()
    run.plot(*figure, ax=axes, **options)
    return axes


def test_figures_show_the_weighted_numbers(paths):
    run, weights = paths.run, paths.weights
    heights = [it.get_height() / 100 for it in drawn(run, "failures").patches]
    assert_allclose(heights, np.bincount(paths.paths.failures, weights))
    bars, loss = drawn(run, "loss").containers[0], 100 * paths.paths.loss / paths.opening.equity.sum()
    expected = [100 * weights[loss.between(it.get_x(), it.get_x() + it.get_width())].sum() for it in bars]
    assert_allclose(bars.datavalues, expected, atol=1e-9)

    totals = paths.banks.groupby(["path", "quarter"])[["cet1", "rwa"]].sum()
    ratios = (100 * totals.cet1 / totals.rwa).unstack()
    fan = drawn(run, "capital", path=7)
    assert_allclose([it.get_ydata() for it in fan.lines], [quantile(ratios, weights, 0.5), ratios.loc[7]])
    edges = fan.collections[-1].get_paths()[0].vertices
    assert_allclose(
        np.unique(edges[edges[:, 0] == 4, 1]), [quantile(ratios[4], weights, it) for it in (0.25, 0.75)]
    )
    rates = run.table("economy", variable="unemployment").to_pandas().pivot_table("value", "path", "quarter")
    median = drawn(run, "economy", variable="unemployment").lines[0].get_ydata()
    assert_allclose(median, 100 * quantile(rates, weights, 0.5))

    axes, best = (
        drawn(run, "ranking", by="delta_covar", top=3, tail=TAIL),
        paths.measured(tail=TAIL).nlargest(3, "delta_covar"),
    )
    assert [it.get_text() for it in axes.get_yticklabels()] == list(best.name)
    assert_allclose(axes.containers[0].datavalues, 100 * best.delta_covar)
    assert_allclose(
        np.array(axes.collections[0].get_segments())[..., 0],
        100 * best[["delta_covar_low", "delta_covar_high"]],
    )


def test_deposits_by_day_carry_each_bank_s_last_row_forward(tmp_path):
    run = knockon.run("march-2023", paths=2, out=tmp_path / "run")
    days = run.table("days", path=1).to_pandas().pivot_table("deposits", "day", "agent").ffill()
    total = days[run.table("banks", path=1, quarter=0)["bank"].to_pylist()].sum(axis=1)
    for bank, expected in [(None, total), ("first", days["first"])]:
        assert_allclose(
            drawn(run, "deposits", bank=bank, path=1).lines[-1].get_ydata(), 100 * expected / expected[0]
        )


def test_users_text_is_drawn_as_it_is_written(root, tmp_path):
    name = r"=$\frac$ & $x_$"
    tables = {it.stem: pd.read_csv(it) for it in (root / "configs/populations/three-banks").glob("*.csv")}
    tables["banks"].loc[0, "name"] = name
    run = knockon.run("three-banks", population=tables, record="full", out=tmp_path / "run")
    assert name in run.measure()["name"].to_pylist()
    for figure, options in [("ranking", {}), ("capital", {"bank": name}), ("network", {})]:
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            run.plot(figure, out=tmp_path / "figure.svg", **options)
        assert name.replace("&", "&amp;") + "</text>" in (tmp_path / "figure.svg").read_text()


def test_a_figure_that_cannot_be_drawn_says_why(tmp_path):
    run = knockon.run("three-banks", record="summary", out=tmp_path / "run")
    for figure, options, cause in [
        ("capital", {}, "needs the table `banks`.*record='quarters'"),
        ("network", {}, "record='full'"),
        ("deposits", {}, "a model with days"),
        ("economy", {"variable": "gpd"}, "variables are .*gdp"),
        ("ranking", {"by": "mes"}, "blank for every bank"),
        ("loss", {"bank": "first"}, "no option `bank`"),
        ("pie", {}, "only loss"),
    ]:
        with pytest.raises(knockon.InputError, match=cause):
            run.plot(figure, **options)
    script = (
        f"import sys, knockon; sys.modules['matplotlib'] = None; knockon.open({str(run.folder)!r}).plot()"
    )
    assert (
        "pip install matplotlib"
        in subprocess.run([sys.executable, "-c", script], capture_output=True).stderr.decode()
    )

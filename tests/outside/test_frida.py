"""FRIDA on real data: its fit, its survey, 2008, and a million households."""

import re
import runpy
import tomllib
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from conftest import peak_memory
from scipy.special import multigammaln


@pytest.fixture(scope="module")
def fit(knockon, shared, root, tmp_path_factory):
    out = tmp_path_factory.mktemp("fit")
    more = ["--responses", out / "more" / "responses.csv", "--variables", out / "more" / "variables.csv"]
    knockon("estimate", root / "models/frida/estimate.toml", "--data", shared / "data", "--out", out, *more)
    return SimpleNamespace(
        folder=out,
        responses=pd.read_csv(out / "more" / "responses.csv"),
        variables=pd.read_csv(out / "more" / "variables.csv", index_col="Date"),
    )


@pytest.fixture(scope="module")
def survey(shared):
    return shared / "data" / "households" / "SCFP2022_39cols.csv"


@pytest.fixture(scope="module")
def docs(root):
    return (root / "docs" / "frida.md").read_text()


def test_the_documented_commands_regenerate_every_estimate(knockon, fit, shared, survey, root, tmp_path):
    made = sorted(fit.folder.glob("*.*"))
    assert len(made) == 5
    for file in made:
        assert file.read_text() == (root / "models" / "frida" / file.name).read_text(), file.name
    population = root / "configs" / "populations" / "six-lenders"
    knockon("import", "scf", survey, "--moments", "--out", tmp_path / "p")
    assert (tmp_path / "p" / "households.toml").read_text() == (population / "households.toml").read_text()
    firms = shared / "data" / "firms" / "raw_corporate_rating.csv"
    done = knockon("estimate", "--data", firms, "--formula", "debtRatio ~ 1")
    leverage = tomllib.loads((population / "firms.toml").read_text())["leverage"]
    assert f"intercept,{leverage['mean']:.3f}" in done.stdout
    assert f"s.d. {leverage['deviation']}" in done.stderr


def test_the_chains_find_the_threshold_that_summing_the_posterior_does(fit, root):
    model = root / "models" / "frida"
    prior = tomllib.loads((model / "estimate.toml").read_text())["var"]["prior"]
    block = tomllib.loads((model / "var.toml").read_text())["foreign"]
    data = fit.variables.loc["1990 Q3":"2019 Q4", block["variables"]].to_numpy()
    y, lags, size = data[2:], np.hstack([data[1:-1], data[:-2]]), data.shape[1]
    own = [np.polyfit(lags[:, i], y[:, i], 1, full=True) for i in range(size)]
    scales = np.sqrt([squares[0] / (len(y) - 2) for _, squares, *_ in own])
    x, centred = np.column_stack([np.ones(len(y)), lags - lags.mean(0)]), y - y.mean(0)
    omega = np.diag(np.concatenate([[10], prior["tightness"] / scales, prior["tightness"] / scales / 2]) ** 2)
    centre = np.vstack([np.zeros(size), np.diag([line[0] for line, *_ in own]), np.zeros((size, size))])

    def evidence(rows):
        """The matrix t density of the rows, which needs no posterior."""
        spread, gap = np.eye(rows.sum()) + x[rows] @ omega @ x[rows].T, centred[rows] - x[rows] @ centre
        freedom, squares = size + 2 + rows.sum(), np.diag(scales**2) + gap.T @ np.linalg.solve(spread, gap)
        logs = size * np.linalg.slogdet(spread)[1] + freedom * np.linalg.slogdet(squares)[1]
        return multigammaln(freedom / 2, size) - logs / 2

    stress = lags[:, size - 1]
    levels = np.linspace(*np.quantile(stress, [0.7, 0.9], method="nearest"), 1000)
    heights = np.array([evidence(stress > level) + evidence(stress <= level) for level in levels])
    mass = np.cumsum(np.exp(heights - heights.max()))
    threshold = block["threshold"]
    assert threshold["level"] == pytest.approx(levels[np.searchsorted(mass, mass[-1] / 2)], abs=0.003)
    rows, precision = stress > threshold["level"], np.linalg.inv(omega)
    slopes = np.linalg.solve(x[rows].T @ x[rows] + precision, x[rows].T @ centred[rows] + precision @ centre)
    assert block["stressed"]["lag_1"] == pytest.approx(slopes[1 : size + 1].T, rel=1e-3, abs=1e-5)


def test_the_same_shock_does_more_harm_under_stress(fit, docs):
    for shock in ("stress", "foreign_stress"):
        two_years = fit.responses.query(f"shock == '{shock}' and quarter <= 8").set_index(
            ["variable", "regime"]
        )
        for column in ("held", "response"):
            paths = two_years[column].groupby(["variable", "regime"])
            gdp, jobless = 25 * paths.sum()["gdp_growth"], 100 * paths.last()["unemployment"]
            assert gdp.stressed < gdp.calm
            assert (
                f"| {gdp.calm:+.2f} | {gdp.stressed:+.2f} | {jobless.calm:+.2f} | {jobless.stressed:+.2f} |"
                in docs
            )


def test_the_same_shock_costs_banks_more_under_stress(knockon, open_run, tmp_path, docs):
    def credit_loss(regime, shock):
        rows = "".join(f"{quarter},{regime},{regime},{shock * (quarter == 1)}\n" for quarter in range(1, 9))
        (tmp_path / "s.csv").write_text(
            f"quarter,foreign_stressed,domestic_stressed,foreign_stress_shock\n{rows}"
        )
        options = [
            "--scenario",
            tmp_path / "s.csv",
            "--quarters",
            8,
            "--paths",
            20,
            "--set",
            "households.agents=6000",
        ]
        knockon("run", "--model", "frida", *options, "--out", tmp_path / "run", "--overwrite")
        return open_run(tmp_path / "run").sql("select sum(credit_loss) / 20 from banks").fetchall()[0][0]

    calm, stressed = (credit_loss(regime, 1) - credit_loss(regime, 0) for regime in (0, 1))
    assert abs(calm) < stressed
    assert f"{calm / 1000:+.1f} billion in calm and {stressed / 1000:+.1f} billion in stress" in docs


def median(values, weights):
    return np.quantile(values, 0.5, weights=weights, method="inverted_cdf")


def opening_agents(knockon, tmp_path, *population):
    options = ["--set", "households.warm_up=0", "--set", "households.sample=1000000", "--quarters", 1]
    options += ["--set", "households.work.benefit_rate=0", "--paths", 1, "--record", "quarters"]
    knockon("run", "--model", "frida", *population, *options, "--out", tmp_path / "run", "--overwrite")
    return pd.read_parquet(tmp_path / "run" / "households").query("quarter == 0 and breakdown == 'household'")


@pytest.mark.parametrize(("expansion", "tolerance"), [((), 1e-9), (("--households", 100_000), 0.005)])
def test_the_imported_survey_gives_back_its_medians(knockon, survey, tmp_path, expansion, tolerance):
    printed = knockon("import", "scf", survey, *expansion, "--out", tmp_path / "p").stdout
    medians = re.search(r"median income is ([\d,]+), and median net worth ([\d,]+)\.", printed).groups()
    assert [int(it.replace(",", "")) for it in medians] == pytest.approx([70_259, 192_700], rel=tolerance)
    agents = opening_agents(knockon, tmp_path, "--population", tmp_path / "p")
    assert len(agents) == (expansion[1] if expansion else 22_975)
    assert agents.households.sum() == pytest.approx(131.3e6, rel=1e-3)
    assert median(agents.net_worth, agents.households) == pytest.approx(192_700, rel=max(tolerance, 1e-3))


def test_the_docs_set_the_invented_households_beside_the_survey_s(knockon, survey, tmp_path, docs):
    knockon("import", "scf", survey, "--out", tmp_path / "p")
    imported = opening_agents(knockon, tmp_path, "--population", tmp_path / "p")
    ours, theirs = opening_agents(knockon, tmp_path), pd.read_csv(survey)
    for column, own in [("income", "INCOME"), ("net_worth", "NETWORTH")]:
        published, invented = median(theirs[own], theirs.WGT), median(ours[column], ours.households)
        assert f"| {published:,.0f} | {invented.round(-3):,.0f} |" in docs
    strained = [np.average(it.high_debt_service.fillna(0), weights=it.households) for it in (imported, ours)]
    assert (
        "| {:.1%} | {:.1%} | {:.1%} |".format(np.average(theirs.PIR40, weights=theirs.WGT), *strained) in docs
    )
    mortgages = np.average(ours.mortgage_debt, weights=ours.households)
    assert mortgages == pytest.approx(np.average(theirs.MRTHEL, weights=theirs.WGT), rel=0.1)


def test_the_docs_set_arrears_from_2006_to_2009_beside_the_real_ones(binary, shared, root, docs):
    script = runpy.run_path(root / "scripts" / "frida_arrears.py")
    cases = ["Liquid savings first", "And default from negative equity"]
    for row in script["table"](binary, shared / "data", cases):
        assert row in docs


def test_the_import_keeps_the_survey_s_liquid_savings(knockon, survey, tmp_path):
    knockon("import", "scf", survey, "--out", tmp_path / "p")
    ours = pd.read_csv(tmp_path / "p" / "households.csv", index_col="household").sort_index()
    theirs = pd.read_csv(survey, index_col="Y1").sort_index()
    liquid = ours.savings * (1 - ours.illiquid_share)
    assert liquid.to_numpy() == pytest.approx(theirs.LIQ.to_numpy(), abs=0.01)


def test_a_million_households_run_in_under_a_gigabyte(binary, knockon, survey, tmp_path):
    knockon("import", "scf", survey, "--households", 1_000_000, "--out", tmp_path / "p")
    arguments = ["--model", "frida", "--population", tmp_path / "p", "--paths", 2, "--out", tmp_path / "run"]
    assert peak_memory(binary, *arguments) < 1e9 / 1024

"""`estimate --formula` against statsmodels, on real data as it was published."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.optimize import linprog

TERMS = "lag(UNRATE, 4) + diff(log(USSTHPI), 4) + NFCI"


@pytest.fixture(scope="module")
def estimate(knockon):
    def fit(files, formula, *options):
        data = [part for file in files for part in ("--data", file)]
        out = knockon("estimate", *data, "--formula", formula, *options).stdout
        return pd.read_csv(io.StringIO(out), index_col="term")

    return fit


def agree(ours, fit, rel=1e-7):
    assert ours.estimate.to_numpy() == pytest.approx(fit.params.to_numpy(), rel=rel)
    assert ours.std_error.to_numpy() == pytest.approx(fit.bse.to_numpy(), rel=rel)


def quarterly(file, date):
    table = pd.read_csv(file, parse_dates=[date])
    return table.groupby(table.pop(date).dt.to_period("Q")).mean()


@pytest.fixture(scope="module")
def macro(shared):
    """Three files, one of them weekly, and pandas's join of them."""
    files = [shared / "data" / "macro" / f"{name}.csv" for name in ("DRSFRMACBS", "fred_qd", "NFCI")]
    late, fred, stress = map(quarterly, files, ["observation_date", "rownames", "observation_date"])
    joined = {
        "late": late.DRSFRMACBS / 100,
        "jobless": fred.UNRATE.shift(4),
        "houses": np.log(fred.USSTHPI).diff(4),
        "stress": stress.NFCI,
    }
    return files, pd.DataFrame(joined).dropna()


@pytest.mark.parametrize(("errors", "theirs"), [("classical", "nonrobust"), ("robust", "HC1")])
def test_least_squares_on_a_logit_across_frequencies(estimate, macro, errors, theirs):
    files, table = macro
    ours = estimate(files, f"logit(DRSFRMACBS / 100) ~ {TERMS}", "--errors", errors)
    assert list(ours.index) == ["intercept", *TERMS.split(" + ")]
    fit = smf.ols("np.log(late / (1 - late)) ~ jobless + houses + stress", table).fit(cov_type=theirs)
    agree(ours, fit)


@pytest.mark.parametrize(("link", "family"), [("logit", sm.families.Binomial), ("log", sm.families.Poisson)])
def test_links_of_the_mean(estimate, macro, tmp_path, link, family):
    macro[1].to_parquet(tmp_path / "d.parquet", index=False)
    terms = "jobless + houses + stress"
    ours = estimate([tmp_path / "d.parquet"], f"{link}(late) ~ {terms}", "--method", "likelihood")
    agree(ours, smf.glm(f"late ~ {terms}", macro[1], family=family()).fit(scale="X2", tol=1e-13), rel=1e-6)


def test_the_logit_of_an_event(estimate, shared):
    file = shared / "data" / "households" / "SCFP2022_39cols.csv"
    ours = estimate([file], "logit(LATE60) ~ AGE + PIR40 + AGE:KIDS")
    agree(ours, smf.logit("LATE60 ~ AGE + PIR40 + AGE:KIDS", pd.read_csv(file)).fit(disp=0), rel=1e-6)


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_quantiles(estimate, macro, share):
    files, table = macro
    ours = estimate(files, f"DRSFRMACBS / 100 ~ {TERMS}", "--quantile", share)
    fit = smf.quantreg("late ~ jobless + houses + stress", table).fit(
        share, "iid", p_tol=1e-10, max_iter=100_000
    )
    assert ours.estimate.to_numpy() == pytest.approx(fit.params.to_numpy(), abs=1e-5)
    # statsmodels only nears the vertex, and HiGHS reaches it.
    x, rows = fit.model.exog, np.eye(len(table))
    costs = np.concatenate([np.zeros(4), np.full(len(x), share), np.full(len(x), 1 - share)])
    bounds = [(None, None)] * 4 + [(0, None)] * 2 * len(x)
    exact = linprog(costs, A_eq=np.hstack([x, rows, -rows]), b_eq=table.late, bounds=bounds).x[:4]
    assert ours.estimate.to_numpy() == pytest.approx(exact, abs=1e-9)
    assert ours.std_error.to_numpy() == pytest.approx(fit.bse.to_numpy(), rel=1e-3)


def test_a_panel_with_gaps_and_fixed_effects(estimate, shared, tmp_path):
    banks = pd.read_csv(shared / "data" / "us-banks" / "NewPeerGroup_LineItemInput.csv")
    banks = banks.sample(frac=0.9, random_state=1)
    banks.to_csv(tmp_path / "banks.csv", index=False)
    banks["period"], banks["loss"] = pd.PeriodIndex(banks.Quarter, freq="Q"), banks.CnI_CO / banks.CnI_NLL
    before = banks[["PeerId", "period", "loss"]].assign(period=banks.period + 1)
    fred = shared / "data" / "macro" / "fred_qd.csv"
    table = banks.merge(before, on=["PeerId", "period"], suffixes=("", "_before"))
    table["jobless"] = table.period.map(quarterly(fred, "rownames").UNRATE)
    table = table.dropna(subset=["loss", "loss_before"])

    formula = "CnI_CO / CnI_NLL ~ lag(CnI_CO / CnI_NLL) + UNRATE"
    arguments = ([tmp_path / "banks.csv", fred], formula, "--fixed-effects", "PeerId")
    ours, fit = estimate(*arguments), smf.ols("loss ~ C(PeerId) + loss_before + jobless", table).fit()
    assert ours.estimate[1:].to_numpy() == pytest.approx(fit.params[-2:].to_numpy(), rel=1e-7)
    assert ours.std_error[1:].to_numpy() == pytest.approx(fit.bse[-2:].to_numpy(), rel=1e-7)
    own = table[["loss", "loss_before", "jobless"]]
    within = own - own.groupby(table.PeerId).transform("mean") + own.mean()
    fit = smf.ols("loss ~ loss_before + jobless", within).fit(
        cov_type="cluster", cov_kwds={"groups": table.PeerId}
    )
    agree(estimate(*arguments, "--errors", "clustered"), fit)


def test_error_correction_on_year_to_date_flows_in_long_form(estimate, shared, tmp_path):
    totals = pd.read_parquet(shared / "data" / "us-totals" / "fry9c_agg.parquet")
    totals = totals[totals.mdrm.isin(["BHCK4020", "BHCK3365"])].astype({"quarter_end": "datetime64[ns]"})
    totals.to_parquet(tmp_path / "totals.parquet", index=False)
    wide = totals.pivot(index="quarter_end", columns="mdrm", values="value").to_period("Q")
    fred = shared / "data" / "macro" / "fred_qd.csv"
    flow = wide.BHCK4020.diff().where(wide.index.quarter > 1, wide.BHCK4020)
    table = pd.DataFrame(
        {"y": np.log(flow), "x": np.log(wide.BHCK3365), "r": quarterly(fred, "rownames").TB3MS}
    )
    table = table.dropna()
    long_run = smf.ols("y ~ x + r", table).fit()
    short_run = smf.ols("y ~ r + gap", table.diff().assign(gap=long_run.resid.shift())).fit()

    options = ["--long-run", "log(BHCK3365) + TB3MS", "--long", "mdrm,value", "--year-to-date", "BHCK4020"]
    ours = estimate([tmp_path / "totals.parquet", fred], "diff(log(BHCK4020)) ~ diff(TB3MS)", *options)
    agree(ours[:3], short_run)
    assert ours.estimate[3:].to_numpy() == pytest.approx(long_run.params.to_numpy(), rel=1e-7)
    assert ours.std_error[3:].isna().all()

"""Ten real bank holding companies under the Federal Reserve's scenarios."""

import pandas as pd
import pytest

# Our loan lines, and the Federal Reserve's nine-quarter loss rates for them.
PORTFOLIOS = {
    "mortgage": "loss_dom_first_mtg_rate",
    "home_equity": "loss_dom_jr_lien_heloc_rate",
    "corporate": "loss_comml_ind_loan_rate",
    "commercial_property": "loss_dom_cre_loan_rate",
    "credit_card": "loss_credit_card_loan_rate",
    "consumer": "loss_other_consumer_loan_rate",
    "other_loans": "loss_other_loan_rate",
}


@pytest.fixture(scope="module")
def filings(shared):
    return pd.read_csv(
        shared / "data" / "us-banks" / "ex_BHCF1712.csv", index_col="RSSD9001", low_memory=False
    )


@pytest.fixture(scope="module")
def results(shared):
    results = pd.read_csv(shared / "data" / "fed-results" / "public_results_DFAST.csv", encoding="latin-1")
    return results[(results.exercise_name == "2025 Stress Test") & (results.scenario_id == 3)]


@pytest.fixture(scope="module")
def stress(knockon, shared, fed, open_run, tmp_path_factory):
    """Runs the imported banks on a history and scenarios, named by their files' prefixes."""
    population = tmp_path_factory.mktemp("us")
    knockon("import", "y9c", shared / "data" / "us-banks" / "ex_BHCF1712.csv", "--out", population)

    def run(history, *scenarios):
        out = tmp_path_factory.mktemp("run")
        flags = [part for scenario in scenarios for part in ("--scenario", fed(scenario))]
        flags += ["--history", fed(history), "--paths", 5, "--out", out]
        return knockon("run", "--model", "ramsi", "--population", population, *flags).stderr, open_run(out)

    return run


@pytest.fixture(scope="module")
def severe(stress):
    return stress("2025-Table_1A", "2025-Table_3A")[1]


def test_quarter_zero_is_the_filing(severe, filings):
    opening = severe.sql("select bank::int as id, * from banks where quarter = 0 and path = 0").df()
    filed = filings.loc[opening.id]
    assert len(filed) == 10
    assert list(opening.name) == list(filed.RSSD9017)
    assert list(opening.total_assets) == pytest.approx(list(filed.BHCK2170), rel=1e-12)
    assert list(opening.total_liabilities) == pytest.approx(list(filed.BHCK2948), rel=1e-12)
    assert list(100 * opening.cet1_ratio) == pytest.approx(list(filed.BHCAP793), abs=1e-4)
    assert list(opening.yearly_net_interest) == pytest.approx(list(filed.BHCK4074), rel=1e-12)


def test_the_economy_follows_the_scenario_as_published(severe, fed):
    scenario, last = pd.read_csv(fed("2025-Table_3A")), pd.read_csv(fed("2025-Table_1A")).iloc[-1]
    economy = severe.sql("from economy where path = 3 and quarter > 0").df()
    economy = economy.pivot(index="quarter", columns="variable", values="value")
    assert list(100 * economy.unemployment) == pytest.approx(list(scenario["Unemployment rate"]))
    prices = "House Price Index (Level)"
    assert list(economy.house_prices) == pytest.approx(list(scenario[prices] / last[prices]))


def test_loss_rates_stay_at_the_federal_reserve_s_to_which_they_were_calibrated(severe, results):
    (total,) = results[results.id_rssd.isna()].itertuples()
    for portfolio, column in PORTFOLIOS.items():
        lines = [f"{portfolio}_floating", f"{portfolio}_fixed"]
        query = """select
            (select sum(amount) from postings where channel = 'credit' and quarter <= 9 and credit in $1)
            / (select sum(amount) from positions where quarter = 0 and line in $1)"""
        [(rate,)] = severe.execute(query, [lines]).fetchall()
        assert 100 * rate == pytest.approx(getattr(total, column), rel=0.05), portfolio


def test_every_bank_loses_capital_and_none_strays_further_from_the_fed_than_the_docs_say(severe, results):
    results = results.set_index("id_rssd")
    theirs = results.common_equity_tier1_actual_rat - results.common_equity_tier1_min_rat
    query = """select bank::int as id, 100 * (max(target_cet1_ratio) - min(cet1_ratio)) as fall
               from banks where quarter <= 9 group by bank"""
    ours = severe.sql(query).df().set_index("id").fall
    both = ours.index.intersection(theirs.index)
    assert (ours > 0.5).all()
    assert len(both) == 5
    assert (ours[both] - theirs[both]).abs().max() < 1.25


def test_under_the_baseline_every_bank_is_profitable_and_keeps_its_capital(stress):
    _, run = stress("2025-Table_1A", "2025-Table_2A", "2025-Table_2B")
    banks = run.sql("select *, 4 * net_income / total_assets as roa from banks where quarter > 0").df()
    assert banks.roa.between(0.003, 0.025).all()
    assert list(banks.cet1_ratio) == pytest.approx(list(banks.target_cet1_ratio))


@pytest.mark.parametrize(
    ("history", "scenario", "warns"),
    [
        ("2025-Table_1A", "2025-Table_3A", False),
        ("2022-table_1a", "2022-table_3a", False),
        ("2025-Table_1A", "2022-table_3a", True),
        ("2022-table_1a", "2021-table_3a", True),
        ("2022-table_1a", "Table_3A", True),
    ],
)
def test_every_year_s_scenario_runs_and_a_later_history_is_flagged(stress, history, scenario, warns):
    notices, run = stress(history, scenario)
    assert ("different vintages" in notices) == warns
    assert "the population is of 2017 Q4" in notices
    assert run.execute("select max(quarter) from banks").fetchall() == [(13,)]

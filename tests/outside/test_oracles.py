"""Every case of the clearing and maximum-entropy oracles, the large ones included."""

import io

import pandas as pd
import pytest

METHODS = {
    "en": ["eisenberg-noe"],
    "en_senior": ["eisenberg-noe", "--external", "senior"],
    "rv_a50_b50": ["rogers-veraart", "--alpha", 0.5, "--beta", 0.5],
    "rv_a90_b70": ["rogers-veraart", "--alpha", 0.9, "--beta", 0.7],
    "furfine_r0": ["furfine", "--recovery", 0],
    "furfine_r40": ["furfine", "--recovery", 0.4],
    "debtrank": ["debtrank"],
}


@pytest.mark.parametrize("method", METHODS)
def test_clearing_matches_neva(knockon, shared, method):
    cases = sorted((shared / "oracles" / "clearing").glob("*/expected.csv"))
    assert len(cases) >= 8
    for case in cases:
        files = ["--banks", case.with_name("banks.csv"), "--exposures", case.with_name("exposures.csv")]
        printed = knockon("calc", "clear", *files, "--method", *METHODS[method]).stdout
        ours, theirs = pd.read_csv(io.StringIO(printed)), pd.read_csv(case)
        paid = theirs["value_debtrank" if method == "debtrank" else f"pay_{method}"].dropna()
        assert list(ours.bank) == list(theirs.bank)
        assert list(ours.equity) == pytest.approx(list(theirs[f"equity_{method}"]), abs=1e-8)
        assert list(ours.paid[paid.index]) == pytest.approx(list(paid), abs=1e-8)


def test_maximum_entropy_matches_network_risk_measures(knockon, shared):
    cases = sorted((shared / "oracles" / "max-entropy").glob("*/expected.csv"))
    assert len(cases) >= 2
    for case in cases:
        printed = knockon("calc", "reconstruct", "--marginals", case.with_name("marginals.csv")).stdout
        ours, theirs = (pd.read_csv(text, index_col=[0, 1]).amount for text in (io.StringIO(printed), case))
        assert ours.to_dict() == pytest.approx(theirs.to_dict(), abs=1e-8)

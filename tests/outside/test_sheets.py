"""From a frame of one's own banks to a ranking and a figure, in Python."""

import pandas as pd
import polars as pl
import pytest

import knockon

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def sheet(root):
    return root / "tests" / "samples" / "own-banks" / "sheet.csv"


def test_a_frame_of_any_kind_is_the_same_population_as_its_file(sheet, tmp_path):
    frame = pd.read_csv(sheet)
    indexed = frame.set_index("Bank").rename_axis(None)
    forms = [sheet, frame, indexed, pl.read_csv(sheet), frame.to_dict("list")]
    runs = [
        knockon.run(population=form, paths=2, quarters=2, record="summary", out=tmp_path / str(number))
        for number, form in enumerate(forms)
    ]
    assert len({tuple(run.table("paths")["hash"].to_pylist()) for run in runs}) == 1


def test_keywords_give_a_mapping_a_shock_and_a_failure(sheet, tmp_path):
    frame = pd.read_csv(sheet).rename(columns={"Mortgages": "Hypotheken"})
    options = {"population": frame, "paths": 1, "quarters": 3, "out": tmp_path / "run"}
    with pytest.raises(knockon.InputError, match="Hypotheken"):
        knockon.run(**options)
    shock = {"house_prices": -0.3, "unemployment": "+2pp"}
    run = knockon.run(**options, column={"Hypotheken": "mortgages"}, shock=shock, over=2, fail="Bank 12")
    economy = run.table("economy").to_pandas().query("variable == 'house_prices'")
    assert list(economy.value) == pytest.approx([1, 0.85, 0.7, 0.7])
    ranking = run.measure().to_pandas().set_index("bank")
    assert ranking.default_probability["Bank 12"] == 1

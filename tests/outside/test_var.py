"""The built-in VAR: that its command regenerates it, and that NumPy agrees with the estimator."""

import tomllib

import numpy as np
import pandas as pd
import pytest


def test_the_documented_command_regenerates_the_built_in_fit(knockon, fed, root, tmp_path):
    model = root / "models" / "ramsi"
    data = ["--data", fed("2025-Table_1A"), "--data", fed("2025-Table_1B")]
    knockon("estimate", model / "estimate.toml", *data, "--out", tmp_path)
    for name in ("var.toml", "start.csv"):
        assert (tmp_path / name).read_text() == (model / name).read_text()


def history(fed):
    home, abroad = (pd.read_csv(fed(f"2025-Table_1{table}"), index_col="Date") for table in "AB")
    ten_year = home["10-year Treasury yield"]
    rates = {
        "gdp_growth": home["Real GDP growth"],
        "income_growth": home["Real disposable income growth"],
        "unemployment": home["Unemployment rate"],
        "inflation": home["CPI inflation rate"],
        "short_rate": home["3-month Treasury rate"],
        "medium_rate": home["5-year Treasury yield"],
        "long_rate": ten_year,
        "corporate_spread": home["BBB corporate yield"] - ten_year,
        "mortgage_spread": home["Mortgage rate"] - ten_year,
        "euro_growth": abroad["Euro area real GDP growth"],
        "euro_inflation": abroad["Euro area inflation"],
        "uk_growth": abroad["U.K. real GDP growth"],
        "japan_growth": abroad["Japan real GDP growth"],
    }
    indices = {
        "equity_return": home["Dow Jones Total Stock Market Index (Level)"],
        "house_price_growth": home["House Price Index (Level)"],
        "property_price_growth": home["Commercial Real Estate Price Index (Level)"],
        "pound_return": abroad["U.K. bilateral dollar exchange rate (USD/pound)"],
    }
    volatility = np.log(home["Market Volatility Index (Level)"]).rename("log_volatility")
    return pd.concat(
        [pd.DataFrame(rates) / 100, np.log(pd.DataFrame(indices)).diff(), volatility], axis=1
    ).dropna()


def test_the_fit_is_the_minnesota_posterior_with_a_dummy_for_each_pandemic_quarter(fed, root):
    model = root / "models" / "ramsi"
    fit = tomllib.loads((model / "var.toml").read_text())
    prior = tomllib.loads((model / "estimate.toml").read_text())["var"]["prior"]
    data = history(fed)[fit["variables"]]
    size, y = len(fit["variables"]), data.to_numpy()[2:]
    lags = np.hstack([data.to_numpy()[1:-1], data.to_numpy()[:-2]])
    pandemic = [date for date in data.index if date[:4] in ("2020", "2021")]
    fixed = np.column_stack([np.ones(len(y))] + [data.index[2:] == date for date in pandemic])

    def own_error(variable):
        x = np.hstack([fixed, lags[:, variable::size]])
        return np.sqrt(np.linalg.lstsq(x, y[:, variable])[1][0] / (len(y) - x.shape[1]))

    scales, x = np.array([own_error(variable) for variable in range(size)]), np.hstack([fixed, lags])
    for equation in range(size):
        shape = np.where(np.arange(size) == equation, 1, prior["cross"]) * scales[equation] / scales
        deviations = np.concatenate([prior["tightness"] * shape / lag ** prior["decay"] for lag in (1, 2)])
        # The prior as extra observations, each saying that one coefficient is zero.
        extra = np.hstack([np.zeros((2 * size, fixed.shape[1])), np.diag(1 / deviations)])
        stacked = np.vstack([x / scales[equation], extra])
        posterior = np.linalg.lstsq(
            stacked, np.append(y[:, equation] / scales[equation], np.zeros(2 * size))
        )[0]
        ours = [fit["intercepts"][equation], *fit["lag_1"][equation], *fit["lag_2"][equation]]
        assert ours == pytest.approx([posterior[0], *posterior[fixed.shape[1] :]], rel=1e-5)
        fitted_terms = np.trace((stacked @ np.linalg.pinv(stacked))[: len(y), : len(y)])
        variance = np.sum((y[:, equation] - x @ posterior) ** 2) / (len(y) - fitted_terms)
        assert fit["covariance"][equation][equation] == pytest.approx(variance, rel=1e-5)

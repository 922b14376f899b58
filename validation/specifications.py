"""What other regressors would have forecast for 2008 to 2010, and how far our own leave their data."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

LOWEST_RATE = 0.0002
# The pool from which every set of one to three regressors is taken.
POOL = ["unemployment", "the rise in unemployment", "the BBB spread", "GDP growth"]
POOL += ["house prices", "property prices"]
# The terms of the model's own equations, as models/us/estimate.toml and crisis.py have them.
OURS = {
    "corporate": ["the BBB spread", "the rise in unemployment"],
    "credit_card": ["unemployment", "the rise in unemployment"],
    "mortgage": ["the households' shortfall"],
    "home_equity": ["the households' shortfall"],
    "commercial_property": ["unemployment", "the fall in property prices"],
    "consumer": ["unemployment", "the rise in unemployment"],
}


def regressors(economy: pd.DataFrame) -> pd.DataFrame:
    """From the Federal Reserve's history. Prices are changes over two years."""
    unemployment = economy["Unemployment rate"]
    spread = economy["BBB corporate yield"] - economy["10-year Treasury yield"]
    levels = economy[["House Price Index (Level)", "Commercial Real Estate Price Index (Level)"]]
    houses, properties = (column for _, column in levels.apply(np.log).diff(8).items())
    pool = [unemployment, unemployment.diff(4), spread.rolling(4).mean()]
    pool += [economy["Real GDP growth"].rolling(4).mean(), houses, properties]
    terms = dict(zip(POOL, pool, strict=True))
    return pd.DataFrame(terms | {"the fall in property prices": properties.clip(upper=0)})


def alternatives(seen: pd.DataFrame, terms: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """For each set of regressors, the loss rates that least squares on `seen` gives at every date."""
    for size in (1, 2, 3):
        for names in combinations(POOL, size):
            right, rates = terms[list(names)].assign(intercept=1).dropna(), {}
            for name, left in seen.items():
                dates = left.dropna().index.intersection(right.index)
                rates[name] = right @ np.linalg.lstsq(right.loc[dates], left[dates])[0]
            yield pd.DataFrame(rates).clip(lower=LOWEST_RATE)


def beyond_data(seen: "pd.Series[float]", terms: pd.DataFrame, later: pd.DataFrame) -> tuple[str, float]:
    """The term that goes furthest outside its range in the sample, and how far, in widths of that range."""
    sample = terms.reindex(seen.dropna().index).dropna()
    least, most = sample.min(), sample.max()
    distances = np.maximum(later.max() - most, least - later.min()) / (most - least)
    furthest = pd.Series(distances).idxmax()
    return str(furthest), float(distances[furthest])

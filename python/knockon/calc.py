"""The engine's rules on their own. Each takes files, frames or dicts of arrays, and returns an Arrow table.

docs/calc.md gives the columns. In a dict, a single number stands for a whole column.
"""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from ._arguments import Data, Json, invoke
from ._errors import InputError
from ._options import File, Share, Table
from ._tables import as_arrow, from_csv, is_file

__all__ = ["clear", "game", "reconstruct", "risk_weights", "rollover"]


def clear(
    banks: Table,
    exposures: Table | ArrayLike,
    method: Literal["eisenberg-noe", "rogers-veraart", "furfine", "debtrank"] = "eisenberg-noe",
    *,
    external: Literal["pari-passu", "senior"] | None = None,
    alpha: Share | None = None,
    beta: Share | None = None,
    recovery: Share | None = None,
) -> pa.Table:
    """Clear a network, and return each bank's `equity` and the share that it `paid`.

    `exposures` may be a dense or sparse matrix of what each row's bank has lent to each column's.
    Banks with no `bank` column go by their index, or else are numbered from 0.

    >>> clear({"external_assets": [5, 1], "external_liabilities": 2}, [[0, 3], [0, 0]])
    """
    banks = _numbered(banks, "banks")
    if isinstance(exposures, np.ndarray | list | tuple) or hasattr(exposures, "tocoo"):
        exposures = _links(exposures, banks)
    options = {"method": method, "external": external, "alpha": alpha, "beta": beta, "recovery": recovery}
    tables = {"banks": Data(banks, "banks"), "exposures": Data(exposures, "exposures")}
    return from_csv(invoke("calc clear", [], {**tables, **options}).text, words=["bank"])


def reconstruct(
    marginals: Table,
    method: Literal["max-entropy", "min-density"] = "max-entropy",
    *,
    seed: int | None = None,
) -> pa.Table:
    """A network that gives each bank its `interbank_assets` and `interbank_liabilities`."""
    options = {
        "marginals": Data(_numbered(marginals, "marginals"), "marginals"),
        "method": method,
        "seed": seed,
    }
    return from_csv(invoke("calc reconstruct", [], options).text, words=["lender", "borrower"])


def rollover(banks: Table) -> pa.Table:
    """Solve MFRAF's rollover game for each row."""
    return from_csv(invoke("calc rollover", [Data(banks, "games")]).text, words=["outcome"])


def risk_weights(loans: Table) -> pa.Table:
    """Each row's `risk_weight` under Basel's IRB approach."""
    return from_csv(invoke("calc risk-weights", [Data(loans, "loans")]).text)


def game(
    inputs: File | Mapping[str, Any],
    play: Literal["equilibrium", "no-game", "static", "own-volume"] = "equilibrium",
    *,
    print: Literal["changes", "outcomes", "shadow-costs"] = "changes",
) -> pa.Table:
    """Solve one period of the banks' game. `inputs` is a JSON file, or what its object `inputs` holds."""
    text = invoke(
        "calc game",
        [inputs if is_file(inputs) else Json({"inputs": inputs}, "game")],
        {"play": play, "print": print},
    ).text
    return from_csv(text, words=["constraint"], counts=["bank", "asset"])


def _numbered(banks: Table, name: str) -> Table:
    if is_file(banks):
        return banks
    table = as_arrow(banks, name)
    if "bank" in (it.strip().lower() for it in table.column_names):
        return table
    return table.append_column("bank", pa.array(np.arange(table.num_rows)))


def _links(matrix: Any, banks: Table) -> pa.Table:
    if not isinstance(banks, pa.Table):
        raise TypeError("with a matrix of exposures, banks must be a data frame or a dict of columns")
    ids = banks[[it.strip().lower() for it in banks.column_names].index("bank")]
    if np.shape(matrix) != (len(ids), len(ids)):
        raise InputError(f"exposures: its shape is {np.shape(matrix)}, and there are {len(ids)} banks")
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo()
        lenders, borrowers, amounts = sparse.row, sparse.col, sparse.data
    else:
        dense = np.asarray(matrix, dtype=float)
        for row, column in np.argwhere(np.isnan(dense) | (dense < 0))[:1]:
            raise InputError(
                f"exposures[{row}, {column}]: {dense[row, column]} is no amount; write 0 for no link"
            )
        lenders, borrowers = dense.nonzero()
        amounts = dense[lenders, borrowers]
    return pa.table([ids.take(lenders), ids.take(borrowers), amounts], ["lender", "borrower", "amount"])

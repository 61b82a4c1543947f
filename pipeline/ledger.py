"""The ledger: where every reported tonne went."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from data_sources.pollutants import display_order
from data_sources.sectors import SECTORS
from grids.errors import EmigridError

AMOUNTS = ("reported_t", "point_excess_t", "scenario_t", "outside_t", "gridded_t", "fallback_t")
TOLERANCE = 1e-6


def _empty_account() -> dict[str, float]:
    return dict.fromkeys(AMOUNTS, 0.0)


class Ledger:
    """One year's accounts. The stages book what they expect; `close` sets the written file against it."""

    def __init__(self, year: int) -> None:
        self.year = year
        self._tonnes: dict[tuple[str, str], dict[str, float]] = defaultdict(_empty_account)

    def book(self, column: str, sector: str, pollutant: str, amount_t: float) -> None:
        self._tonnes[sector, pollutant][column] += float(amount_t)

    def book_rows(self, column: str, rows: pd.DataFrame, amounts_t: Any) -> None:
        """`rows` has a sector and a pollutant for each amount."""
        if not len(rows):
            return
        sums = pd.Series(np.asarray(amounts_t, float)).groupby(
            [rows["sector"].to_numpy(), rows["pollutant"].to_numpy()]
        )
        for (sector, pollutant), amount_t in sums.sum().items():
            self.book(column, sector, pollutant, amount_t)

    def add(self, tile: "Ledger") -> None:
        for key, amounts in tile._tonnes.items():
            for column, amount_t in amounts.items():
                self.book(column, *key, amount_t)

    def close(self, gridded_t: Mapping[tuple[str, str], float]) -> pd.DataFrame:
        for (sector, pollutant), amount_t in gridded_t.items():
            if amount_t != 0:
                self.book("gridded_t", sector, pollutant, amount_t)
        keys = sorted(self._tonnes, key=lambda key: (SECTORS.index(key[0]), display_order(key[1])))
        rows = [(self.year, *key, *self._tonnes[key].values()) for key in keys]
        table = pd.DataFrame(rows, columns=["year", "sector", "pollutant", *AMOUNTS])
        expected_t = table["reported_t"] + table["point_excess_t"] + table["scenario_t"] - table["outside_t"]
        # The second term is the rounding of the subtraction, where nearly all of a total lies outside.
        allowed_t = TOLERANCE * table["gridded_t"] + 1e-12 * (table["reported_t"] + table["point_excess_t"])
        open_rows = table[~((expected_t - table["gridded_t"]).abs() <= allowed_t)]
        if len(open_rows):
            row = open_rows.iloc[0]
            raise EmigridError(
                f"The ledger does not close for {self.year} {row['sector']} {row['pollutant']}: "
                f"{expected_t[open_rows.index[0]]:.9g} t were expected and {row['gridded_t']:.9g} t written. "
                "No output was kept. This is a fault of emigrid: please report it with the configuration."
            )
        return table

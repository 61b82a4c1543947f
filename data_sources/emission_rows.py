"""The columns that every table of emissions has: year, sector, pollutant and an amount with its unit."""

import re

import pandas as pd

from data_sources import sectors
from data_sources.countries import region_key
from data_sources.notes import warn
from data_sources.pollutants import parse_pollutant
from data_sources.tables.table import Table
from data_sources.units import MASS_UNIT_ADVICE, tonnes_per
from grids.arrays import Array
from grids.errors import EmigridError

# CLRTAP's reasons for giving no number: not applicable, occurring, estimated or relevant; included elsewhere; secret.
NOTATION_KEYS = frozenset({"na", "no", "ne", "nr", "ie", "c"})
COMMON_COLUMNS: dict[str, tuple[str, ...]] = {
    "year": (),
    "sector": ("gnfr", "gnfr_sector", "snap", "nfr"),
    "pollutant": ("species", "substance"),
    "emission": ("emissions", "value", "amount"),
}
UNIT_COLUMN: dict[str, tuple[str, ...]] = {"unit": ("units",)}


def sector_column(table: Table, column: str = "sector") -> Array:
    edition = sectors.nfr_edition(set(table.text(column)))
    return table.mapped(
        column,
        lambda text: sectors.parse_sector(text, edition),
        "is not a known sector. Use a GNFR name or letter (F_RoadTransport, F), a SNAP group (SNAP 7) or an NFR code.",
    )


def pollutant_column(table: Table, column: str = "pollutant") -> Array:
    return table.mapped(column, parse_pollutant, "is not a pollutant's name. Write one in Latin letters, such as NOx.")


def region_column(table: Table, column: str = "region") -> Array:
    problem = "is empty. Name a region, or `domain` for the whole grid."
    return table.mapped(column, lambda text: region_key(text) or None, problem)


def tonnes_column(table: Table, stated: float | None, blanks: frozenset[str] = NOTATION_KEYS) -> Array:
    """The emission in tonnes, NaN where a notation key stands. `stated` tonnes settle a unit that is left unclear."""
    amount = table.numbers("emission", blanks)
    if "unit" not in table:
        bracket = re.search(r"[(\[](.*)[)\]]", table.headers.get("emission", ""))
        if per_unit := (bracket and tonnes_per(bracket[1])) or stated:
            return amount * per_unit
        raise EmigridError(
            f"{table.path}: has no column `unit`. Add one, or set `unit` for this file. {MASS_UNIT_ADVICE}"
        )
    given = ~pd.isna(amount)
    problem = f"is not a clear unit of annual mass. {MASS_UNIT_ADVICE} Correct it, or set `unit` for this file."
    amount[given] *= table.where(given).mapped("unit", lambda text: tonnes_per(text) or stated, problem).astype(float)
    return amount


def refuse_negative(rows: pd.DataFrame) -> None:
    negative = rows[rows["tonnes"] < 0]
    if len(negative):
        first = negative.iloc[0]
        raise EmigridError(
            f"{first['file']}, row {first['row']}: the emission of {first['pollutant']} is negative "
            f"({first['tonnes']:g} t; {len(negative)} such row(s) in all). Correct or remove it."
        )


def report_fine_above_pm10(rows: pd.DataFrame, keys: list[str], label: str) -> None:
    particles = rows[rows["pollutant"].isin(["PM2_5", "PM10"])]
    totals = particles.pivot_table("tonnes", keys, "pollutant", "sum").reindex(columns=["PM2_5", "PM10"])
    above = totals[totals["PM2_5"] > totals["PM10"] * (1 + 1e-6)]
    if len(above):
        first = " ".join(str(part) for part in above.reset_index()[keys].iloc[0])
        warn(f"{label}: PM2_5 is above PM10 in {len(above)} case(s), the first being {first}.")

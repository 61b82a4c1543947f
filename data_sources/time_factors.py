"""Tables of time factors: TNO's, CAMS's, the EMEP model's and EDGAR's."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data_sources import sectors
from data_sources.countries import emep_region, region_key
from data_sources.notes import listing, warn
from data_sources.spelling import squash
from data_sources.tables.decoding import read_text
from data_sources.tables.reading import read_table
from data_sources.tables.table import Layout, Table, TableOptions
from data_sources.tables.workbooks import is_workbook
from grids.errors import EmigridError

_MONTHS: tuple[str, ...] = ("january", "february", "march", "april", "may", "june", "july", "august")
_MONTHS += ("september", "october", "november", "december")
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SECTOR = {"sector": ("GNFR", "TNO GNFR sectors Sept 2018", "GNFR_Category_Name")}
_COUNTRY: dict[str, tuple[str, ...]] = {"country": ("region", "ISO2", "ISO3")}
_MONTH_COLUMNS: dict[str, tuple[str, ...]] = {name[:3]: (name,) for name in _MONTHS}
_CYCLES: list[tuple[str, Any]] = [
    ("month", _MONTH_COLUMNS),
    ("weekday", {name[:3]: (name,) for name in _DAYS}),
    *(("hour", {str(hour): (f"h{hour}", f"{hour:02}") for hour in range(first, first + 24)}) for first in (1, 0)),
]
_LAYOUTS = [Layout(f"table of {cycle} factors", _SECTOR | columns, _COUNTRY) for cycle, columns in _CYCLES]
_EDGAR = Layout(
    "EDGAR table", {"area": ("Region/country",), "code": ("IPCC_1996_source_category",), "year": ()} | _MONTH_COLUMNS
)
_EDGAR_REGIONS = Layout(
    "EDGAR list of regions", {"country": ("Country ISO codes",), "area": ("World regions (as mapped in Fig.1)",)}
)
# The IPCC 1996 categories that stand for each GNFR sector; their rows are averaged. The choice is judged.
_IPCC = {
    "A": "1a1",
    "B": "1a2[a-f]",
    "C": "1a4",
    "D": "1b[12]?",
    "E": "3d?",
    "F": "1a3b",
    "G": "1a3d2",
    "H": "1a3a[12]",
}
_IPCC |= {"I": "1a3[ce]", "J": "6[abc]", "K": "4b", "L": "4d", "P": "1a3d1"}
_KEYS = ["country", "sector", "year", "cycle"]

Row = tuple[str, str, int, str, tuple[float, ...]]


def _factors(table: Table, columns: list[str]) -> Any:
    values: Any = np.column_stack([table.numbers(column) for column in columns])
    table.refuse(
        (values < 0).any(axis=1) | ~values.any(axis=1), columns[0], "starts a row that is negative or all zero."
    )
    return values


def _by_sector(table: Table) -> list[Row]:
    cycle, columns = _CYCLES[_LAYOUTS.index(table.layout)]
    sector = table.mapped(
        "sector",
        lambda text: s if (s := sectors.parse_sector(text)) in sectors.SECTORS else None,
        "is not a GNFR sector.",
    )
    country = [region_key(name) for name in table.text("country")]
    return [(c, s, 0, cycle, tuple(f)) for c, s, f in zip(country, sector, _factors(table, list(columns)), strict=True)]


def _edgar(table: Table) -> list[Row]:
    """A country's own rows, and its world region's for the rest. Year 0 is any year."""
    negative = np.any([table.numbers(month) < 0 for month in _MONTH_COLUMNS], axis=0)
    if negative.any():
        warn(
            f"{table.path.name}: rows with negative shares were left out, for {listing(pd.unique(table.text('area')[negative]))}."
        )
        table = table.where(~negative)
    members = read_table(table.path, [_EDGAR_REGIONS])
    countries = pd.DataFrame(
        {"country": [region_key(name) for name in members.text("country")], "area": members.text("area")}
    )
    sector = table.mapped(
        "code", lambda code: next((s for s, form in _IPCC.items() if re.fullmatch(form, squash(code))), None)
    )
    rows = pd.DataFrame(_factors(table, list(_MONTH_COLUMNS))).assign(
        area=table.text("area"), sector=sector, year=table.numbers("year")
    )
    means = rows.groupby(["area", "sector", "year"], as_index=False).mean()
    own = means[~means["area"].str.isdigit()].assign(country=lambda part: part["area"].map(region_key))
    world = means[means["area"] == "0"].merge(countries[["country"]], "cross")
    merged = pd.concat([own, means.merge(countries), world]).drop_duplicates(["country", "sector", "year"])
    keys = zip(
        merged["country"], merged["sector"], merged["year"], merged[list(range(12))].to_numpy().tolist(), strict=True
    )
    return [
        (country, sectors.BY_LETTER[letter], int(year), "month_shares", tuple(f)) for country, letter, year, f in keys
    ]


def _emep(path: Path, lines: list[tuple[int, list[str]]]) -> list[Row]:
    """Country number and sector, then 12 months, 7 days, or a weekday and its 24 hours."""
    width = len(lines[0][1])
    for number, items in lines:
        is_numeric = all(re.fullmatch(r"\d+\.?\d*", item) for item in items)
        if (
            len(items) != width
            or not is_numeric
            or not all(map(str.isdigit, items[: 2 + (width == 27)]))
            or (width == 27 and not 1 <= int(items[2]) <= 7)
        ):
            raise EmigridError(
                f"{path}, row {number}: is not a country, a sector and their factors, as the first. Correct it."
            )
    numbering = sectors.emep_numbers(is_gnfr=max(int(items[1]) for _, items in lines) > 11)
    warn(f"{path.name}: its factors apply to all of a sector's pollutants.")
    return [
        (
            emep_region(int(items[0])) if int(items[0]) else "",
            sector,
            0,
            {14: "month", 9: "weekday"}.get(width) or f"hour {_DAYS[int(items[2]) - 1]}",
            tuple(map(float, items[2 + (width == 27) :])),
        )
        for _, items in lines
        for sector, number in numbering.items()
        if number == int(items[1])
    ]


def read_time_factors(path: Path, options: TableOptions | None = None) -> pd.DataFrame:
    """Rows of country (empty for any), sector, year (0 for any), cycle and factors."""
    text = "" if is_workbook(path) else read_text(path, options.encoding if options else None)
    lines = [(n, items) for n, line in enumerate(text.split("\n"), 1) if (items := line.split("#")[0].split())]
    if lines and len(lines[0][1]) in (9, 14, 27) and lines[0][1][0].isdigit() and lines[0][1][1].isdigit():
        rows = _emep(path, lines)
    else:
        table = read_table(path, [*_LAYOUTS, _EDGAR], options)
        rows = _edgar(table) if table.layout is _EDGAR else _by_sector(table)
    return joined([pd.DataFrame(rows, columns=[*_KEYS, "factors"])], path)


def joined(tables: list[pd.DataFrame], where: object) -> pd.DataFrame:
    rows = pd.concat(tables).drop_duplicates()
    if (twice := rows.duplicated(_KEYS)).any():
        first = rows[twice].iloc[0]
        raise EmigridError(f"{where}: {first['sector']} has two different sets of {first['cycle']} factors. Keep one.")
    return rows

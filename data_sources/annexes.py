"""The CLRTAP's reporting workbooks: Annex I (totals by NFR) and Annex VI (large point sources).

Both have a sheet for each year, with the country and the year above a table that has a column for each pollutant.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from data_sources.spelling import squash
from data_sources.tables.table import Layout, Table, TableOptions
from data_sources.tables.workbooks import sheets
from data_sources.units import tonnes_per
from grids.errors import EmigridError

ANNEX_I = Layout("CLRTAP Annex I workbook", {"sector": ("nfrcode",)})
ANNEX_VI = Layout(
    "CLRTAP Annex VI workbook",
    {
        "name": ("lps",),
        "sector": ("gnfr",),
        "height_class": ("heightclass",),
        "lon": ("longitude",),
        "lat": ("latitude",),
    },
)
_RENAMED = {"total14": "PAHs"}


def _labelled(rows: list[list[str]], label: str) -> str:
    return next((row[1].strip() for row in rows[:12] if len(row) > 1 and squash(row[0]) == label), "")


def _columns(row: list[str], layout: Layout) -> dict[str, int] | None:
    found = {
        name: next((n for n, cell in enumerate(row) if squash(cell).startswith(starts) and len(cell) < 60), -1)
        for name, starts in layout.required.items()
    }
    return None if -1 in found.values() else found


def _long_rows(rows: list[list[str]], layout: Layout) -> Iterator[pd.DataFrame]:
    header, columns = next(((n, c) for n, row in enumerate(rows[:60]) if (c := _columns(row, layout))), (0, None))
    if columns is None or not _labelled(rows, "year") or header + 1 >= len(rows):
        return
    # Annex I has its units in the header's row and the pollutants above; Annex VI has the units below.
    names, units, first = (header - 1, header, header + 1) if layout is ANNEX_I else (header, header + 1, header + 2)
    body = pd.DataFrame(rows[first:], range(first + 1, len(rows) + 1), dtype=object)
    if not len(body):
        return
    body = body[(body[columns["sector"]].str.strip() != "") | (layout is ANNEX_VI)]
    keys = body[list(columns.values())].set_axis(list(columns), axis=1)
    keys = keys.assign(region=_labelled(rows, "country"), year=_labelled(rows, "year"))
    for column, (name, unit) in enumerate(zip(rows[names], rows[units], strict=True)):
        unit = re.sub(r"(?i)\s*I-TEQ", "", unit)
        if name.strip() and column > max(columns.values()) and tonnes_per(unit):
            name = _RENAMED.get(squash(name)) or re.sub(r"\s*\(dioxins.*", "", " ".join(name.split()))
            yield keys.assign(pollutant=name, unit=unit, emission=body[column])[body[column].str.strip() != ""]


def read_annex(path: Path, layout: Layout, options: TableOptions) -> Table | None:
    """One row for each amount, or None if the workbook is not such an annex."""
    parts = [part for rows in sheets(path, options.sheet).values() for part in _long_rows(rows, layout)]
    if not parts:
        return None
    cells = pd.concat(parts).astype(object)
    if (
        layout is ANNEX_I
        and cells[~cells["sector"].str.contains("[Tt][Oo][Tt]")]
        .duplicated(["region", "year", "sector", "pollutant"])
        .any()
    ):
        raise EmigridError(
            f"{path}: has one NFR code twice for a year, perhaps on two sheets. Choose one with `sheet`."
        )
    return Table(path, layout, cells, None, options, {})

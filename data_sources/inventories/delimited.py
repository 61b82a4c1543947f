"""Inventories with one total to a row: the project's own table, and EMEP's national totals and 0.1 degree grids."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from data_sources import emission_rows
from data_sources.inventories.model import InventoryFile, InventoryOptions, to_gnfr
from data_sources.tables.table import Layout, Table
from grids.projection import LONLAT

_EMEP_KEYS: dict[str, tuple[str, ...]] = {"region": ("iso2",), "year": (), "sector": (), "pollutant": ()}
_EMEP_START = r"[A-Z0-9]{2,4};\d{4};[^;]+;[^;]+;"
_EMEP_CELL_DEGREES = 0.1

OWN = Layout(
    "table of totals",
    {"region": ("country", "iso2", "nuts", "nuts_id"), **emission_rows.COMMON_COLUMNS},
    emission_rows.UNIT_COLUMN,
)
EMEP_TOTALS = Layout(
    "EMEP national totals file",
    {**_EMEP_KEYS, "unit": (), "emission": ("number/flag",)},
    bare_row=_EMEP_START + r"[A-Za-z]{1,3};[^;]+;*",
)
EMEP_GRID = Layout(
    "EMEP 0.1 degree grid",
    {**_EMEP_KEYS, "lon": ("longitude",), "lat": ("latitude",), "unit": (), "emission": ()},
    bare_row=_EMEP_START + r"[-\d.,]+;[-\d.,]+;[A-Za-z]{1,3};[^;]+;*",
)
EEA_CLRTAP = Layout(
    "EEA table of CLRTAP totals",
    {
        "region": ("Country_Code", "Country"),
        "year": (),
        "sector": ("Sector_code",),
        "pollutant": ("Pollutant_name",),
        "emission": ("Emissions",),
    },
    emission_rows.UNIT_COLUMN,
)
LAYOUTS = (OWN, EMEP_TOTALS, EMEP_GRID, EEA_CLRTAP)


def _emep_cells(table: Table) -> dict[str, np.ndarray]:
    edges = {}
    for column, limit, low, high in (("lon", 180, "west", "east"), ("lat", 90, "south", "north")):
        centre = table.numbers(column)
        index = centre / _EMEP_CELL_DEGREES - 0.5
        table.refuse(
            (np.abs(index - np.rint(index)) > 0.01) | (np.abs(centre) > limit),
            column,
            "is not the centre of a cell of EMEP's 0.1 degree grid (such as 23.75). For plants, use [[points]].",
        )
        edges[low] = np.round(np.rint(index) * _EMEP_CELL_DEGREES, 6)
        edges[high] = np.round(edges[low] + _EMEP_CELL_DEGREES, 6)
    return edges


def common_rows(table: Table, options: InventoryOptions) -> pd.DataFrame:
    blanks = emission_rows.NOTATION_KEYS | ({""} if table.layout is EEA_CLRTAP else set())
    return pd.DataFrame(
        {
            "region": emission_rows.region_column(table),
            "year": table.years("year"),
            "sector": emission_rows.sector_column(table),
            "pollutant": emission_rows.pollutant_column(table),
            "tonnes": emission_rows.tonnes_column(table, options.tonnes_per_unit(table.path), blanks),
            "row": table.rows,
        }
    )


def read(table: Table, options: InventoryOptions) -> InventoryFile:
    gridded = table.layout is EMEP_GRID
    if table.layout is EEA_CLRTAP and "unit" in table:
        units = table.mapped("unit", lambda text: re.sub(r"\s*\(.*\)|\s*I-TEQ", "", text, flags=re.IGNORECASE))
        table = replace(table, cells=table.cells.assign(unit=pd.Series(units, table.cells.index, object)))
    rows = to_gnfr(
        common_rows(table, options).assign(**_emep_cells(table) if gridded else {}), table.path, options.split
    )
    return InventoryFile(table.path, table.layout.name, rows, LONLAT if gridded else None, table.layout is OWN)

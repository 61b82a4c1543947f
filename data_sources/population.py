"""Population: any raster of people per pixel, Eurostat's grids, or polygons with a count."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from data_sources.notes import listing
from data_sources.rasters import Raster, is_raster, open_amounts
from data_sources.spelling import squash
from data_sources.tables.decoding import read_bytes
from data_sources.tables.reading import read_table
from data_sources.tables.table import Layout, Table, TableOptions
from data_sources.vectors import VectorLayer, is_vector, open_vector
from grids.errors import EmigridError
from grids.grid import Grid
from grids.projection import LAEA_EUROPE

_PEOPLE = (
    "TOT_P",
    "TOT_P_2021",
    "TOT_P_2018",
    "TOT_P_2011",
    "POP_TOT",
    "T",
    "OBS_VALUE",
    "population",
    "pop",
    "people",
)
# `1kmN1910E5127` counts in cell sizes; `CRS3035RES1000mN1910000E5127000` in metres.
_CELL_ID = r"^(?:[A-Z]{2}_)?(?P<inspire>CRS3035RES)?(?P<size>\d+)(?P<unit>K?M)N(?P<north>\d+)E(?P<east>\d+)$"


class Municipalities(NamedTuple):
    source: VectorLayer
    column: str


def _geostat(table: Table) -> Raster:
    cell = pd.Series(table.text("GRD_ID"), dtype=object).str.upper().str.extract(_CELL_ID)
    table.refuse(cell["size"].isna().to_numpy(), "GRD_ID", "is not a cell of the EEA grid, such as 1kmN1910E5127.")
    sizes_m = cell["size"].to_numpy().astype(int) * np.where(cell["unit"] == "KM", 1000, 1)
    table.refuse((sizes_m != sizes_m[0]) | (sizes_m == 0), "GRD_ID", "differs in size from the first. Use one size.")
    size_m = int(sizes_m[0])
    step_m = np.where(cell["inspire"].notna(), 1, 10 ** (len(str(size_m)) - len(str(size_m).rstrip("0"))))
    north_m, east_m = (cell[name].to_numpy().astype(float) * step_m for name in ("north", "east"))
    table.refuse(np.maximum(north_m, east_m) > 1.1e7, "GRD_ID", "lies outside the EEA grid. Correct it.")
    row, column = (north_m // size_m).astype(int), (east_m // size_m).astype(int)
    people = table.numbers("people")
    table.refuse(people < 0, "people", "is negative. Correct it.")
    # One empty cell all round shows that nobody lives beyond the outermost ones.
    row0, column0 = int(row.min()) - 1, int(column.min()) - 1
    nx, ny = int(column.max()) - column0 + 2, int(row.max()) - row0 + 2
    counts = sparse.csr_array((people, (row - row0, column - column0)), shape=(ny, nx))
    grid = Grid(LAEA_EUROPE, column0 * size_m, row0 * size_m, size_m, size_m, nx, ny)
    return Raster(table.path, grid, lambda rows, columns: counts[rows, columns].toarray())


def _cells_of(path: Path, columns: pd.DataFrame) -> Table:
    if not len(columns):
        raise EmigridError(f"{path}: has no rows. Download it again.")
    cells = columns.set_axis(["GRD_ID", "people"], axis=1).astype(object).fillna("").map(str).astype(object)
    return Table(
        path, Layout("population grid", {}), cells.set_axis(range(1, len(cells) + 1)), None, TableOptions(), {}
    )


def _count_column(path: Path, names: Sequence[str], column: str | None) -> str:
    spelled = {squash(name): name for name in names}
    if found := next(
        (spelled[squash(name)] for name in ([column] if column else _PEOPLE) if squash(name) in spelled), None
    ):
        return found
    raise EmigridError(f"{path}: no count of people was found among {listing(names, 12)}. Name it with `column`.")


def _parquet(path: Path, column: str | None) -> Table:
    try:
        from pyarrow import parquet
    except ImportError:
        raise EmigridError(f"{path}: is Parquet, which needs an extra. Run pip install '.[parquet]'.") from None
    try:
        names = parquet.read_schema(path).names
        wanted = [_count_column(path, names, "GRD_ID"), _count_column(path, names, column)]
        return _cells_of(path, parquet.read_table(path, columns=wanted).to_pandas()[wanted])
    except (OSError, ValueError) as error:
        raise EmigridError(f"{path}: cannot be read as Parquet ({error}). Download it again.") from None


def open_population(
    path: Path,
    crs: str | None = None,
    column: str | None = None,
    options: TableOptions | None = None,
    layer: str | None = None,
) -> Raster | Municipalities:
    """People per pixel, or per polygon."""
    if is_vector(path):
        source = open_vector(path, layer, crs, fields=[column] if column else _PEOPLE)
        count = _count_column(path, source.fields, column)
        if (cell := source.field("GRD_ID")) is None:
            return Municipalities(source, count)
        return _geostat(_cells_of(path, source.attributes([cell, count])))
    if is_raster(path):
        return open_amounts(path, crs)
    if read_bytes(path, 4) == b"PAR1":
        return _geostat(_parquet(path, column))
    layout = Layout("GEOSTAT population table", {"GRD_ID": ("SPATIAL",), "people": (column,) if column else _PEOPLE})
    table = read_table(path, [layout], options)
    if not len(table):
        raise EmigridError(f"{path}: has a header but no rows. Download it again.")
    return _geostat(table)

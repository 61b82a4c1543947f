"""`report.html` for one build, or for the difference between two."""

import base64
import json
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from isal import isal_zlib
from jinja2 import Environment, StrictUndefined

from data_sources.notes import year_spans
from data_sources.pollutants import display_order
from data_sources.sectors import SECTORS
from data_sources.spelling import builtin_rows
from grids.arrays import Array, ratio
from grids.projection import same_crs
from pipeline.ledger import AMOUNTS
from pipeline.report.summary import ALL, Build, Summary, aspect, coarse_grid, log_range, scale_bar
from pipeline.writers.folder import replacing
from pipeline.writers.outlines import read_outlines
from pipeline.writers.tables import write_csv

_ASSETS = files("pipeline.report") / "data"
_MOST_ROWS = 2000
_ROUNDING_NOISE = 1e-9


class Side(NamedTuple):
    label: str
    build: Build
    summary: Summary


def _packed(values: Array) -> str:
    """As float32 with four digits, deflated."""
    bits = (values.astype("<f4").view("<u4") + 0x100) & 0xFFFFFE00
    return base64.b64encode(isal_zlib.compress(bits.astype("<u4").tobytes(), 1)).decode()


def _number(value: Any) -> str:
    if not isinstance(value, float):
        return str(value).removeprefix("'")  # the apostrophe is for spreadsheets
    if np.isnan(value) or value == 0:
        return "" if np.isnan(value) else "0"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _rows(table: pd.DataFrame | None) -> dict[str, Any] | None:
    if table is None or not len(table):
        return None
    return {
        "header": [(name, pd.api.types.is_float_dtype(table[name])) for name in table],
        "rows": [[_number(value) for value in row] for row in table.head(_MOST_ROWS).itertuples(index=False)],
        "more": max(len(table) - _MOST_ROWS, 0),
    }


def _difference(values: list[dict]) -> dict:
    """The second build's values less the first's; one build's own."""
    if len(values) == 1:
        return values[0]
    first, second = values
    changes = {key: second.get(key, 0) - first.get(key, 0) for key in first | second}
    return {
        key: change * (np.abs(change) > _ROUNDING_NOISE * np.abs(first.get(key, 0))) for key, change in changes.items()
    }


def _totals(tonnes: dict[tuple[str, str], float]) -> pd.DataFrame:
    table = pd.Series(tonnes, dtype=float).unstack(level=0)
    sectors = [name for name in (*SECTORS, ALL) if name in table.index]
    return table.loc[sectors, sorted(table, key=display_order)].rename_axis("sector").reset_index()


def _table_of(sides: list[Side], name: str, keys: list[str]) -> pd.DataFrame | None:
    """A CSV file of the build; for two builds, the change in its amounts, each a mean over its years."""
    tables = [side.build.table(name) for side in sides]
    if len(sides) == 1 or any(table is None for table in tables):
        return tables[0] if len(sides) == 1 else None
    first, second = (
        table.drop(columns="year").groupby(keys).sum() / side.summary.year_count
        for table, side in zip(tables, sides, strict=True)
        if table is not None
    )
    return second.sub(first, fill_value=0).round(9).astype(float).reset_index()


def _same_grid(sides: list[Side]) -> bool:
    first, last = sides[0].summary.grid, sides[-1].summary.grid
    return first.shape == last.shape and same_crs(first.crs, last.crs) and np.allclose(first.bounds, last.bounds, 1e-9)


def _map_data(sides: list[Side]) -> dict[str, Any] | None:
    if not _same_grid(sides):
        return None
    summary = sides[-1].summary
    grid = coarse_grid(summary.grid, summary.factor)
    length_km, length = scale_bar(summary.grid)
    layers: dict[str, dict[str, Any]] = {}
    for (pollutant, sector), values in _difference([side.summary.maps for side in sides]).items():
        layers.setdefault(pollutant, {})[sector] = {"values": _packed(values), "range": log_range(values)}
    lines = {
        kind: [np.column_stack(grid.to_index(*points.T)).round(2).tolist() for points in parts]
        for kind, parts in read_outlines(sides[-1].build.folder, summary.grid).items()
    }
    shape = {"nx": grid.nx, "ny": grid.ny, "aspect": aspect(grid) * grid.dy / grid.dx, "factor": summary.factor}
    return shape | {"bar": {"km": length_km, "cells": length / grid.dx}, "layers": layers, "lines": lines}


def _script_data(sides: list[Side]) -> dict[str, Any]:
    keys = {key for side in sides for key in side.summary.cycles}
    choices = {
        pollutant: [sector for sector in (ALL, *SECTORS) if (pollutant, sector) in keys]
        for pollutant in sorted({key[0] for key in keys}, key=display_order)
    }
    builds = [
        {
            "label": side.label,
            "timezone": side.summary.timezone,
            "cycles": {" ".join(key): [float(f"{v:.6g}") for v in cycle] for key, cycle in side.summary.cycles.items()},
            "boxes": side.build.share_boxes(),
        }
        for side in sides
    ]
    return {"choices": list(choices.items()), "builds": builds, "map": _map_data(sides)}


def _about(side: Side) -> dict[str, Any]:
    record, shares = side.build.record, side.build.table("natural_share_summary")
    seasons = None if shares is None else shares[shares["period"].isin(["warm", "cold", "year"])]
    standing = pd.DataFrame(builtin_rows("pipeline", "natural_standing.csv"))
    return {
        **record,
        "label": side.label,
        "period": year_spans(record["years"]),
        "grid": f"{side.summary.grid.nx} x {side.summary.grid.ny} cells of {side.summary.grid.resolution_m:,.0f} m",
        "inputs": _rows(pd.DataFrame(json.loads(record["input_checksums"]).items(), columns=["file", "SHA-256"])),
        "shares": _rows(side.build.table("shares")),
        "seasons": _rows(seasons),
        "standing": _rows(standing[standing["source"].isin({sector for _, sector in side.summary.tonnes})]),
        "classes": _rows(side.build.table("natural_share_classes")),
    }


def _render(sides: list[Side]) -> str:
    regions = _table_of(sides, "region_totals", ["region", "sector", "pollutant"])
    if regions is not None and len(regions):
        years = regions["year"].nunique() if "year" in regions else 1
        regions = (regions.pivot_table("tonnes", "region", "pollutant", "sum") / years).reset_index()
    ledger = _table_of(sides, "ledger", ["sector", "pollutant"])
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string((_ASSETS / "page.html").read_text("utf-8")).render(
        builds=[_about(side) for side in sides],
        totals=_rows(_totals(_difference([side.summary.tonnes for side in sides]))),
        ledger=_rows(None if ledger is None else ledger.astype(dict.fromkeys(AMOUNTS, float))),
        regions=_rows(regions),
        data=_script_data(sides),
        style=(_ASSETS / "page.css").read_text("utf-8"),
        script=(_ASSETS / "page.js").read_text("utf-8"),
    )


def write_report(build: Build, summary: Summary | None = None) -> Path:
    page = _render([Side(build.record["name"], build, summary or build.summary())])
    with replacing(build.folder / "report.html") as path:
        path.write_text(page, "utf-8")
    return build.folder / "report.html"


def write_comparison(first: Build, second: Build, target: Path) -> Path:
    """The page, and a CSV file of the totals beside it."""
    sides = [
        Side(f"{letter}: {build.record['name']} ({build.folder.resolve().name})", build, build.summary())
        for letter, build in zip("AB", (first, second), strict=True)
    ]
    table = pd.DataFrame({"first_t": sides[0].summary.tonnes, "second_t": sides[1].summary.tonnes}).fillna(0)
    table["difference_t"] = table["second_t"] - table["first_t"]
    table["difference_pct"] = 100 * ratio(table["difference_t"], table["first_t"], np.nan)
    page = _render(sides)
    with replacing(target.with_suffix(".csv")) as path:
        write_csv(table.rename_axis(["pollutant", "sector"]).reset_index(), path)
    with replacing(target) as path:
        path.write_text(page, "utf-8")
    return target

"""Collecting the analysis over a build's years, and writing it."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from data_sources.sectors import NATURAL
from pipeline.analysis.natural_share import ShareMaps, over_the_years, share_by_period
from pipeline.analysis.regions import RegionTotals
from pipeline.assembly import Assembler
from pipeline.tile import YearResult
from pipeline.writers.outlines import write_outlines
from pipeline.writers.tables import write_csv


class Analysis:
    def __init__(self, assembler: Assembler) -> None:
        self._assembler, self._maps = assembler, ShareMaps(assembler.surface)
        regions = assembler.analysis_regions
        self._regions = None if regions is None else RegionTotals(regions, assembler.allocator)
        self._shares: list[pd.DataFrame] = []
        self._totals: list[pd.DataFrame] = []

    def add(self, result: YearResult) -> None:
        if set(result.annual.sectors) & set(NATURAL):
            self._shares.append(share_by_period(result.annual))
            self._maps.add(result.annual)
        if self._regions:
            self._totals.append(self._regions.of_year(result.annual, result.points))

    def write(self, folder: Path) -> None:
        surface = self._assembler.surface
        tables: dict[str, pd.DataFrame] = {}
        if self._shares:
            shares = pd.concat(self._shares, ignore_index=True)
            tables |= {"natural_share": shares, "natural_share_summary": over_the_years(shares)}
            tables["natural_share_cells"] = self._maps.by_cell()
            if surface.landcover is not None:
                tables["natural_share_classes"] = self._maps.by_class()
        if self._totals:
            tables["region_totals"] = pd.concat(self._totals, ignore_index=True)
        for name, table in tables.items():
            write_csv(table, folder / f"{name}.csv")
        borders = shapely.boundary(self._regions.outlines) if self._regions else np.array([], object)
        write_outlines(folder, surface.grid, {"border": borders, "coast": surface.coastlines})

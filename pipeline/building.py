"""A build: the stages in order, for each year."""

import datetime
import itertools
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from data_sources.notes import collected_warnings
from grids.arrays import Array
from pipeline.analysis.tables import Analysis
from pipeline.assembly import Assembler, YearResult
from pipeline.config.loading import Problems, Project, load_project
from pipeline.provenance import methods_of, provenance_of
from pipeline.report.page import write_report
from pipeline.report.summary import Build, Summary
from pipeline.temporal.year import hours_within, month_of_hour
from pipeline.writers.cf import CfWriter, read_annual_tonnes
from pipeline.writers.coefficients import write_coefficients
from pipeline.writers.factors import write_inventory
from pipeline.writers.folder import OutputFolder, output_folder
from pipeline.writers.tables import write_csv

# Told what is being done, and how many of how many steps are finished.
Progress = Callable[[str, int, int], None]
Moment = str | datetime.date | None


@dataclass(frozen=True)
class BuildResult:
    directory: Path
    files: list[Path]
    ledger: pd.DataFrame
    warnings: list[str]


@dataclass(frozen=True)
class CheckResult:
    shape: tuple[int, int]
    hours: int
    size_bytes: int
    warnings: list[str]


def _hours_by_year(project: Project, start: Moment, end: Moment) -> dict[int, Array]:
    period, config = project.period(start, end), project.config
    wanted = config.output.hourly or start is not None or end is not None
    return {year: hours_within(year, *period) if wanted else np.zeros(0, int) for year in config.all_years}


def _size_bytes(project: Project, result: YearResult, hours_by_year: dict[int, Array]) -> int:
    """Before compression, taking the other years to be like this one."""
    inventory, output = result.hourly, project.config.output
    fields = len(inventory.maps) * len(inventory.sectors)
    if output.compress:  # fields that are zero throughout take next to no room
        fields = sum(inventory.components["sector"][np.diff(kg.indptr) > 0].nunique() for kg in inventory.maps.values())
    hours = sum(map(len, hours_by_year.values()))
    hourly = 4 * hours * (fields if output.by_sector else len(inventory.maps))
    factors = inventory.series.nbytes + sum(12 * kg.nnz for kg in inventory.maps.values())
    return int(
        inventory.grid.size * hourly + len(hours_by_year) * (inventory.grid.size * fields * (8 + 12 * 4) + factors)
    )


def _months(year: int, hours: Array) -> Iterator[tuple[str, Array]]:
    month = month_of_hour(year)[hours]
    return ((f"hourly_{year}-{number + 1:02}.nc", hours[month == number]) for number in np.unique(month))


def check(config: str | Path) -> CheckResult:
    """Do all that a build does, short of writing."""
    with collected_warnings() as warnings:
        problems = Problems()
        project = load_project(config, problems)
        with problems.noting():
            hours_by_year = _hours_by_year(project, None, None)
        assembler = Assembler(project, problems)
        for year, hours in hours_by_year.items():
            with problems.noting():
                size_bytes = _size_bytes(project, assembler.year(year, hours), hours_by_year)
        problems.raise_any()
    return CheckResult(assembler.grid.shape, sum(map(len, hours_by_year.values())), size_bytes, warnings)


class _Writing:
    """Writes each year as it comes, and keeps only what the closing tables and the report need."""

    def __init__(
        self, assembler: Assembler, folder: OutputFolder, workers: int, announce: Callable[[str], None]
    ) -> None:
        self._assembler, self._folder, self._announce = assembler, folder, announce
        self._config, self._provenance = assembler.project.config, provenance_of(assembler.project)
        self._cf = CfWriter(self._provenance, self._config.output.compress, self._config.output.by_sector, workers)
        self._analysis = Analysis(assembler)
        self._summary = Summary(assembler.grid, assembler.timezone, len(self._config.all_years))
        self._ledgers: list[pd.DataFrame] = []

    def year(self, result: YearResult, hours: Array) -> None:
        staging, inventory, year = self._folder.staging, result.annual, result.annual.year
        self._cf.annual(staging / f"annual_{year}.nc", inventory)
        self._ledgers.append(result.ledger.close(read_annual_tonnes(staging / f"annual_{year}.nc")))
        self._cf.monthly(staging / f"monthly_{year}.nc", inventory)
        write_inventory(staging / f"inventory_{year}.nc", inventory, self._provenance)
        if self._config.writes_coefficients:
            write_coefficients(staging / f"coefficients_{year}.nc", inventory, self._provenance, self._cf.workers)
        self._analysis.add(result)
        self._summary.add(inventory)
        for name, month_hours in _months(year, hours):
            self._announce(f"Writing {name}")
            self._cf.hourly(staging / name, result.hourly, month_hours)

    def finish(self, warnings: list[str]) -> BuildResult:
        staging, ledger = self._folder.staging, pd.concat(self._ledgers, ignore_index=True)
        write_csv(ledger, staging / "ledger.csv", digits=15)
        self._analysis.write(staging)
        record = {
            **self._provenance,
            "years": self._config.all_years,
            "timezone": self._summary.timezone,
            "methods": methods_of(self._assembler.project),
            "warnings": warnings,
        }
        write_report(Build(staging, record), self._summary)
        return BuildResult(self._folder.final, self._folder.publish(record), ledger, warnings)


def build(
    config: str | Path,
    out: str | Path | None = None,
    start: Moment = None,
    end: Moment = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> BuildResult:
    """Build the inventory that a configuration file describes.

    `start` and `end` (UTC, the end excluded) choose the hours written. Bad input raises `EmigridError`.
    """
    project = load_project(config)
    hours_by_year = _hours_by_year(project, start, end)
    directory = (
        Path(out) if out is not None else project.path.parent / Path(project.config.output.directory).expanduser()
    )
    steps = 2 + sum(2 + len(list(_months(year, hours))) for year, hours in hours_by_year.items())
    done = itertools.count()

    def announce(what: str) -> None:
        if progress:
            progress(what, next(done), steps)

    with collected_warnings() as warnings:
        announce("Reading inputs")
        assembler = Assembler(project, Problems())
        with output_folder(directory) as folder:
            writing = _Writing(assembler, folder, workers or min(os.cpu_count() or 1, 8), announce)
            for year, hours in hours_by_year.items():
                announce(f"Computing {year}")
                result = assembler.year(year, hours)
                size_bytes = _size_bytes(project, result, {y: h for y, h in hours_by_year.items() if y >= year})
                folder.require_space(size_bytes)
                announce(f"Writing {year}; up to {size_bytes / 1e6:,.0f} MB to go")
                writing.year(result, hours)
                del result  # so that two years are never in memory together
            announce("Writing the report")
            return writing.finish(warnings)

"""A build: the stages in order, for each year."""

import datetime
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from data_sources.notes import collected_warnings
from grids.arrays import Array
from pipeline.assembly import Assembler, YearResult
from pipeline.config.loading import Problems, Project, load_project
from pipeline.provenance import provenance_of
from pipeline.temporal.year import hours_within, month_of_hour
from pipeline.writers.cf import CfWriter, read_annual_tonnes
from pipeline.writers.factors import write_inventory
from pipeline.writers.folder import output_folder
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
    progress = progress or (lambda *_: None)
    with collected_warnings() as warnings:
        project = load_project(config)
        output, hours_by_year = project.config.output, _hours_by_year(project, start, end)
        directory = Path(out) if out is not None else project.path.parent / Path(output.directory).expanduser()
        steps = 1 + sum(2 + len(list(_months(year, hours))) for year, hours in hours_by_year.items())
        done = iter(range(steps + 1))
        progress("Reading inputs", next(done), steps)
        assembler = Assembler(project, Problems())
        provenance = provenance_of(project)
        writer = CfWriter(provenance, output.compress, output.by_sector, workers or min(os.cpu_count() or 1, 8))
        ledgers: list[pd.DataFrame] = []
        with output_folder(directory) as folder:
            for year, hours in hours_by_year.items():
                progress(f"Computing {year}", next(done), steps)
                result = assembler.year(year, hours)
                if not ledgers:
                    size_bytes = _size_bytes(project, result, hours_by_year)
                    folder.require_space(size_bytes)
                progress(f"Writing {year} (up to {size_bytes / 1e6:,.0f} MB in all)", next(done), steps)
                writer.annual(folder.staging / f"annual_{year}.nc", result.annual)
                ledgers.append(result.ledger.close(read_annual_tonnes(folder.staging / f"annual_{year}.nc")))
                writer.monthly(folder.staging / f"monthly_{year}.nc", result.annual)
                write_inventory(folder.staging / f"inventory_{year}.nc", result.annual, provenance)
                for name, month_hours in _months(year, hours):
                    progress(f"Writing {name}", next(done), steps)
                    writer.hourly(folder.staging / name, result.hourly, month_hours)
            ledger = pd.concat(ledgers, ignore_index=True)
            write_csv(ledger, folder.staging / "ledger.csv", digits=15)
            write_csv(assembler.shares_table(), folder.staging / "shares.csv")
            files = folder.publish({**provenance, "years": project.config.all_years, "warnings": warnings})
        progress("Done", steps, steps)
    return BuildResult(directory, files, ledger, warnings)

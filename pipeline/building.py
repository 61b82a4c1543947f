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
from pipeline.config.schema import Config
from pipeline.heights import layer_fractions, layer_tops_m
from pipeline.inventory import Inventory
from pipeline.models.base import Variable
from pipeline.models.registry import MODELS
from pipeline.models.stage import ModelStage, account_tables
from pipeline.provenance import methods_of, provenance_of
from pipeline.report.page import write_report
from pipeline.report.summary import Build, Summary
from pipeline.temporal.year import hours_within, month_of_hour
from pipeline.writers.cf import CfWriter, read_annual_tonnes
from pipeline.writers.coefficients import write_coefficients
from pipeline.writers.factors import write_inventory
from pipeline.writers.folder import OutputFolder, output_folder, replacing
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


def _months(config: Config, year: int, hours: Array) -> Iterator[tuple[str, Array]]:
    """The hourly CF files, with their hours."""
    hours = hours if "cf" in config.output.formats else hours[:0]
    month = month_of_hour(year)[hours]
    return ((f"hourly_{year}-{number + 1:02}.nc", hours[month == number]) for number in np.unique(month))


class _Outputs:
    """What a project writes beside its annual files, and how large it all is."""

    def __init__(self, assembler: Assembler, hours_by_year: dict[int, Array]) -> None:
        project, self._hours_by_year = assembler.project, hours_by_year
        self._project, self._output, self.provenance = project, project.config.output, provenance_of(project)
        self._tops_m = layer_tops_m(project, assembler.domain.wrf)
        highest_m = np.nanmax(assembler.allocator.points["stack_height_m"].to_numpy(), initial=0)
        self.stages, problems = [], Problems()
        for name in (name for name in dict.fromkeys(self._output.formats) if name != "cf"):
            with problems.noting():
                model = MODELS[name](project, assembler.domain, self._tops_m, self.provenance)
                self.stages.append(ModelStage(model, hours_by_year, highest_m))
        problems.raise_any()

    def cf_layers(self, inventory: Inventory) -> tuple[Array, Array] | None:
        if self._output.layers is None or self._tops_m is None:
            return None
        return self._tops_m, layer_fractions(self._project, inventory, self._tops_m)

    def size_bytes(self, inventory: Inventory, streams: list[dict[str, list[Variable]]]) -> int:
        """From this year on, before compression, taking later years to be like it."""
        output, hours = (
            self._output,
            [len(hours) for year, hours in self._hours_by_year.items() if year >= inventory.year],
        )
        fields = len(inventory.maps) * len(inventory.sectors)
        if output.compress:  # fields that are zero throughout take next to no room
            fields = sum(
                inventory.components["sector"][np.diff(kg.indptr) > 0].nunique() for kg in inventory.maps.values()
            )
        layers = len(self._tops_m) if output.layers and self._tops_m is not None else 1
        hourly = (
            4 * sum(hours) * layers * (fields if output.by_sector else len(inventory.maps)) * ("cf" in output.formats)
        )
        yearly = inventory.grid.size * fields * (8 + 12 * 4) + inventory.series.nbytes
        yearly += sum(12 * kg.nnz for kg in inventory.maps.values())
        models = sum(stage.size_bytes(own, sum(hours)) for stage, own in zip(self.stages, streams, strict=True))
        return int(inventory.grid.size * hourly + len(hours) * yearly + models)


def check(config: str | Path) -> CheckResult:
    """Do all that a build does, short of writing."""
    with collected_warnings() as warnings:
        problems, sizes = Problems(), []
        project = load_project(config, problems)
        with problems.noting():
            hours_by_year = _hours_by_year(project, None, None)
        assembler = Assembler(project, problems)
        outputs = _Outputs(assembler, hours_by_year)
        for year, hours in hours_by_year.items():
            with problems.noting():
                result = assembler.year(year, hours)
                sizes.append(outputs.size_bytes(result.hourly, [stage.variables(result) for stage in outputs.stages]))
        problems.raise_any()
    return CheckResult(assembler.grid.shape, sum(map(len, hours_by_year.values())), sizes[0], warnings)


class _Writing:
    """Writes each year as it comes, and keeps only what the closing tables and the report need."""

    def __init__(self, assembler: Assembler, outputs: _Outputs, folder: OutputFolder, workers: int) -> None:
        self._assembler, self._outputs, self._folder = assembler, outputs, folder
        self._config, self._provenance = assembler.project.config, outputs.provenance
        self._cf = CfWriter(self._provenance, self._config.output.compress, self._config.output.by_sector, workers)
        self._analysis = Analysis(assembler)
        self._summary = Summary(assembler.grid, assembler.timezone, len(self._config.all_years))
        self._ledgers: list[pd.DataFrame] = []

    def year(self, result: YearResult, hours: Array, announce: Callable[[str], None]) -> None:
        staging, inventory, year = self._folder.staging, result.annual, result.annual.year
        streams = [stage.variables(result) for stage in self._outputs.stages]
        size_bytes = self._outputs.size_bytes(result.hourly, streams)
        self._folder.require_space(size_bytes)
        announce(f"Writing {year}; up to {size_bytes / 1e6:,.0f} MB to go")
        with replacing(staging / f"annual_{year}.nc") as path:
            self._cf.annual(path, inventory)
        self._ledgers.append(result.ledger.close(read_annual_tonnes(staging / f"annual_{year}.nc")))
        with replacing(staging / f"monthly_{year}.nc") as path:
            self._cf.monthly(path, inventory)
        with replacing(staging / f"inventory_{year}.nc") as path:
            write_inventory(path, inventory, self._provenance)
        if self._config.writes_coefficients:
            write_coefficients(staging / f"coefficients_{year}.nc", inventory, self._provenance, self._cf.workers)
        self._analysis.add(result)
        self._summary.add(inventory)
        for name, month_hours in _months(self._config, year, hours):
            announce(f"Writing {name}")
            with replacing(staging / name) as path:
                self._cf.hourly(path, result.hourly, month_hours, self._outputs.cf_layers(result.hourly))
        for stage, own in zip(self._outputs.stages, streams, strict=True):
            announce(f"Writing {year} for {stage.model.name}")
            stage.write_year(staging, result, own, hours, self._cf.workers)

    def finish(self, warnings: list[str]) -> BuildResult:
        staging, ledger = self._folder.staging, pd.concat(self._ledgers, ignore_index=True)
        for stage in self._outputs.stages:
            stage.finish()
        for name, table in {"ledger": ledger, **account_tables(self._outputs.stages)}.items():
            write_csv(table, staging / f"{name}.csv", digits=15)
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
    steps = 2 + sum(
        2 + len(set(project.config.output.formats) - {"cf"}) + len(list(_months(project.config, year, hours)))
        for year, hours in hours_by_year.items()
    )
    done = itertools.count()

    def announce(what: str) -> None:
        if progress:
            progress(what, next(done), steps)

    with collected_warnings() as warnings:
        announce("Reading inputs")
        assembler = Assembler(project, Problems())
        outputs = _Outputs(assembler, hours_by_year)
        with output_folder(directory) as folder:
            writing = _Writing(assembler, outputs, folder, workers or min(os.cpu_count() or 1, 8))
            for year, hours in hours_by_year.items():
                announce(f"Computing {year}")
                writing.year(assembler.year(year, hours), hours, announce)
            announce("Writing the report")
            return writing.finish(warnings)

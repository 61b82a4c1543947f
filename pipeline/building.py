"""A build: the stages in order, for each year."""

import datetime
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data_sources.notes import collected_warnings
from grids.arrays import Array
from pipeline.analysis.tables import Analysis
from pipeline.assembly import Assembler
from pipeline.config.loading import Problems, Project, load_project
from pipeline.inventory import Inventory
from pipeline.ledger import Ledger
from pipeline.models.stage import account_tables
from pipeline.outputs import Outputs
from pipeline.provenance import methods_of
from pipeline.report.page import write_report
from pipeline.report.summary import Build, Summary
from pipeline.runners import Runner, open_runner
from pipeline.tasks import Writing, build_tile
from pipeline.temporal.year import hours_within
from pipeline.writers.cf import CfWriter
from pipeline.writers.factors import write_inventory
from pipeline.writers.folder import OutputFolder, output_folder
from pipeline.writers.tables import write_csv
from pipeline.writers.zarr_store import create_store

# Told what is being done, and how much of the build is finished, from 0 to 1.
Progress = Callable[[str, float], None]
Moment = str | datetime.date | None
_READING = 0.15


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


def _sample(assembler: Assembler, year: int, hours: Array) -> Inventory:
    """The middle tile's year, which stands for the others in an estimate."""
    orders = list(assembler.tiles)
    due = assembler.allocator.due(year, Ledger(year))
    _, order, own = next(entry for entry in assembler.orders(due) if entry[0] == orders[len(orders) // 2])
    return order.open().year(own, hours, Ledger(year)).hourly


def check(config: str | Path) -> CheckResult:
    """Do all that a build does, short of writing; of a tiled grid's second pass, only one tile."""
    with collected_warnings() as warnings:
        problems, sizes = Problems(), []
        project = load_project(config, problems)
        with problems.noting():
            hours_by_year = _hours_by_year(project, None, None)
        assembler = Assembler(project, problems, Runner())
        outputs = Outputs(assembler, hours_by_year)
        for year, hours in hours_by_year.items():
            with problems.noting():
                if assembler.is_tiled:
                    sizes.append(outputs.size_bytes(_sample(assembler, year, hours), []))
                    continue
                result = assembler.year(year, hours)
                sizes.append(outputs.size_bytes(result.hourly, [stage.variables(result) for stage in outputs.stages]))
        problems.raise_any()
    return CheckResult(assembler.grid.shape, sum(map(len, hours_by_year.values())), sizes[0], warnings)


class _Build:
    """Writes each year as it comes, and keeps only what the closing tables and the report need."""

    def __init__(self, assembler: Assembler, outputs: Outputs, folder: OutputFolder, runner: Runner) -> None:
        self._assembler, self._outputs, self._folder, self._runner = assembler, outputs, folder, runner
        self._config, self._staging = assembler.project.config, folder.staging.resolve()
        cf = CfWriter(outputs.provenance, self._config.output.compress, self._config.output.by_sector, runner.threads)
        self._writing = Writing(assembler.project, assembler.grid, self._staging, cf, outputs.cf_layer_tops_m)
        self._analysis = None if assembler.is_tiled else Analysis(assembler)
        self._new_summary = partial(Summary, assembler.grid, assembler.timezone, len(self._config.all_years))
        self._summary = self._new_summary()
        self._ledgers: list[pd.DataFrame] = []

    def _prepare(self, like: Inventory, size_bytes: int, hours: Array, announce: Progress) -> None:
        self._folder.require_space(size_bytes)
        announce(f"Writing {like.year}; up to {size_bytes / 1e6:,.0f} MB to go", 0.2)
        store, created = self._writing.zarr_path(like.year), self._staging / f".zarr_{like.year}.done"
        if "zarr" in self._config.output.formats and len(hours) and not created.exists():
            tile, by_sector = next(iter(self._assembler.tiles.values())), self._config.output.by_sector
            create_store(store, self._assembler.grid, tile, like, hours, by_sector, self._outputs.provenance)
            created.touch()

    def whole_year(self, year: int, hours: Array, announce: Progress) -> None:
        result = self._assembler.year(year, hours)
        streams = [stage.variables(result) for stage in self._outputs.stages]
        self._prepare(result.hourly, self._outputs.size_bytes(result.hourly, streams), hours, announce)
        self._ledgers.append(result.ledger.close(self._writing.yearly_files(self._staging, result.annual)))
        if self._analysis:
            self._analysis.add(result)
        self._summary.add(result.annual)
        source: Inventory | Path = result.hourly
        if self._runner.submit and len(hours):  # through a file, which outlives any worker
            source = self._staging / f".hours_{year}.nc"
            write_inventory(source, result.hourly, self._outputs.provenance)
        blocks = list(self._writing.time_blocks(self._staging, year, source, hours))
        for done, ((name, _), _) in enumerate(
            zip(blocks, self._runner.map(task for _, task in blocks), strict=True), 1
        ):
            announce(f"Wrote {name}", 0.2 + 0.7 * done / len(blocks))
        for stage, own in zip(self._outputs.stages, streams, strict=True):
            announce(f"Writing {year} for {stage.model.name}", 0.9)
            stage.write_year(self._staging, result, own, hours, self._runner.threads)

    def tiled_year(self, year: int, hours: Array, announce: Progress) -> None:
        sample = _sample(self._assembler, year, hours)
        self._prepare(sample, self._outputs.size_bytes(sample, []), hours, announce)
        del sample
        ledger, gridded_t, names = Ledger(year), Counter[tuple[str, str]](), self._assembler.tiles
        orders = self._assembler.orders(self._assembler.allocator.due(year, ledger))
        tasks = (partial(build_tile, self._writing, *order, year, hours, self._new_summary()) for order in orders)
        for done, (name, report) in enumerate(zip(names, self._runner.map(tasks), strict=True), 1):
            ledger.add(report.ledger)
            gridded_t.update(report.gridded_t)
            self._summary.join(report.summary)
            announce(f"Wrote tile {name} of {year}", 0.2 + 0.8 * done / len(names))
        self._ledgers.append(ledger.close(gridded_t))

    def finish(self, warnings: list[str]) -> BuildResult:
        assembler, ledger = self._assembler, pd.concat(self._ledgers, ignore_index=True)
        for stage in self._outputs.stages:
            stage.finish()
        tables = {"ledger": ledger, "shares": assembler.shares_table(), **account_tables(self._outputs.stages)}
        for name, table in tables.items():
            write_csv(table, self._staging / f"{name}.csv", digits=15)
        if self._analysis:
            self._analysis.write(self._staging)
        record: dict[str, Any] = {**self._outputs.provenance, "years": self._config.all_years}
        record["timezone"] = self._summary.timezone
        record |= {"methods": methods_of(assembler.project), "warnings": warnings}
        record |= {"tiles": list(assembler.tiles)} if assembler.is_tiled else {}
        write_report(Build(self._staging, record), self._summary)
        assembler.cache.trim()
        return BuildResult(self._folder.final, self._folder.publish(record), ledger, warnings)


def build(
    config: str | Path,
    out: str | Path | None = None,
    start: Moment = None,
    end: Moment = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> BuildResult:
    """Build the inventory that a configuration file describes.

    `start` and `end` (UTC, the end excluded) choose the hours written. `scheduler` is the address of a Dask
    scheduler. Bad input raises `EmigridError`.
    """
    project, progress = load_project(config), progress or (lambda *_: None)
    hours_by_year, output = _hours_by_year(project, start, end), project.config.output
    directory = Path(out) if out is not None else project.path.parent / Path(output.directory).expanduser()

    def announce(position: int, what: str, of_year: float) -> None:
        progress(what, _READING + (1 - _READING) * (position + of_year) / len(hours_by_year))

    with (
        collected_warnings() as warnings,
        open_runner(workers, scheduler, bool(project.config.grid.tile_cells)) as runner,
    ):
        progress("Reading inputs", 0)
        assembler = Assembler(project, Problems(), runner)
        outputs = Outputs(assembler, hours_by_year)
        spans = [(year, *hours[:1], len(hours)) for year, hours in hours_by_year.items()]
        with output_folder(directory, f"{outputs.provenance['fingerprint']} {spans}") as folder:
            running = _Build(assembler, outputs, folder, runner)
            for position, (year, hours) in enumerate(hours_by_year.items()):
                announce(position, f"Computing {year}", 0)
                (running.tiled_year if assembler.is_tiled else running.whole_year)(
                    year, hours, partial(announce, position)
                )
            progress("Writing the report", 1)
            return running.finish(warnings)

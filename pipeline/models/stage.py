"""Writing one model's files year by year, and reading each back into the accounts."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from data_sources.notes import warn
from data_sources.sectors import NATURAL
from grids.arrays import Array
from grids.errors import EmigridError
from pipeline.heights import layer_fractions
from pipeline.inventory import Inventory, scale_rows
from pipeline.models.base import ANTHROPOGENIC, NATURAL_STREAM, Model, Records, Variable, stream_folder
from pipeline.models.emep import Emep
from pipeline.models.wrfchem import WrfChem
from pipeline.speciation.mechanisms import Profiles
from pipeline.speciation.splitting import speciate, variables_of
from pipeline.temporal.year import hour_starts, month_of_hour
from pipeline.tile import YearResult
from pipeline.writers.folder import replacing

_READ_BACK_WITHIN = 1e-5  # the files hold single precision
# The highest band of the default profiles. Layers above it would be empty, unless a stack or a profile is higher.
_HIGHEST_DEFAULT_M = 1106
_HOUR = np.timedelta64(3600, "s")


class ModelStage:
    def __init__(self, model: Model, hours_by_year: dict[int, Array], highest_stack_m: float) -> None:
        self.model, self._project = model, model.project
        self._profiles = Profiles(model.project, model.mechanism) if model.mechanism else None
        self._is_mean_day = isinstance(model, WrfChem) and model.style == 1
        self._check_period([hours for hours in hours_by_year.values() if len(hours)])
        own = [max(sector.heights) for sector in model.project.config.sectors.values() if sector.heights]
        highest_m = max(_HIGHEST_DEFAULT_M, highest_stack_m, *own)
        is_listed = isinstance(model.project.config.output.layers, list)
        self._tops_m = model.tops_m
        if model.tops_m is not None and not is_listed:
            self._tops_m = model.tops_m[: np.searchsorted(model.tops_m, highest_m) + 1]
        if model.tops_m is None and model.mechanism:
            warn(f"{model.name}: there are no layers, so stacks emit at the ground. Set output.layers to the model's.")
        self._written: list[Array] = []
        self._unfinished: dict[str, tuple[Path, np.datetime64]] = {}
        self.species_accounts: list[pd.DataFrame] = []
        self.file_accounts: list[tuple] = []

    def _check_period(self, spans: list[Array]) -> None:
        name = self.model.name
        if not spans:
            raise self._project.error(
                "output.formats", f"{name} needs hours, but hourly is false. Remove one of the two."
            )
        if self.model.hours_per_file == "day" and any(hours[0] % 24 or len(hours) % 24 for hours in spans):
            raise self._project.error("start and end", f"{name} needs whole UTC days. Give dates without hours.")
        if self._is_mean_day and len(spans) > 1:
            raise self._project.error("output.wrf_style", "1 is one mean day, for a period within a year. Use 2.")

    def variables(self, result: YearResult) -> dict[str, list[Variable]]:
        """By stream."""
        inventory, choice = result.hourly, self._project.config.output.natural
        is_natural = inventory.components["sector"].isin(NATURAL).to_numpy()
        streams = {ANTHROPOGENIC: ~is_natural | (choice == "merged")}
        if choice == "separate" and set(inventory.sectors) & set(NATURAL):
            streams[NATURAL_STREAM] = is_natural
        if choice != "omit" and is_natural.any():
            warn(
                f"{self.model.name}: natural sources are in its files. Switch off the model's own, or they count twice."
            )
        if isinstance(self.model, Emep):
            return {stream: self.model.pollutant_variables(inventory, mask) for stream, mask in streams.items()}
        if self._profiles is None:
            raise ValueError("every other model has a mechanism")
        split = speciate(
            inventory, result.carbon, self._profiles, self.model.name, self._project.config.carbon.om_per_oc
        )
        whole_year = split.accounts["sector"].isin(result.annual.sectors)
        self.species_accounts.append(split.accounts[whole_year].assign(year=inventory.year, format=self.model.name))
        layers = np.ones((len(is_natural), 1))
        if self._tops_m is not None:
            layers = layer_fractions(self._project, inventory, self._tops_m)
        found: dict[str, list[Variable]] = defaultdict(list)
        for species, properties in variables_of(self.model.name, self._profiles.mechanism).items():
            name, *description = self.model.describe(species, properties)
            kg = split.kg(species)
            for stream, mask in streams.items():
                found[stream].append(Variable(name, inventory, scale_rows(kg, mask), layers, *description))  # type: ignore[arg-type]
        return {stream: self.model.variables(variables) for stream, variables in found.items()}

    def size_bytes(self, streams: dict[str, list[Variable]], hours: int) -> int:
        """Before compression."""
        values = sum(variable.layers.shape[1] for variables in streams.values() for variable in variables)
        records = 24 if self._is_mean_day else hours * (25 / 24 if self.model.has_extra_record else 1)
        return int(values * records * self.model.grid.size * (8 if self.model.name == "chimere" else 4))

    def _records(self, inventory: Inventory, hours: Array, covered: Array) -> Iterator[Records]:
        everything, times = np.arange(len(inventory.components)), hour_starts(inventory.year)
        if self._is_mean_day:
            mean = sum(inventory.hour_shares(day, everything) for day in hours.reshape(-1, 24)) / (len(hours) / 24)
            yield from (
                Records(times[hours[half]], np.asarray(mean)[:, half]) for half in (slice(0, 12), slice(12, 24))
            )
            return
        file_of = {"day": hours // 24, "month": month_of_hour(inventory.year)[hours], "year": 0 * hours}
        for own in np.split(hours, np.flatnonzero(np.diff(file_of[self.model.hours_per_file])) + 1):
            if not self.model.has_extra_record:
                yield Records(times[own], inventory.hour_shares(own, everything))
                continue
            after = own[-1] + 1
            last = after if after < len(times) and covered[after] else own[-1]
            shares = inventory.hour_shares(np.r_[own, last], everything)
            yield Records(np.r_[times[own], times[own[-1]] + _HOUR], shares, extra=True, repeats=last != after)

    def _finish_last_year(self, result: YearResult, streams: dict[str, list[Variable]]) -> None:
        inventory = result.hourly
        for stream, (path, time) in list(self._unfinished.items()):
            if time == hour_starts(inventory.year)[0] and result.covered_hours[0] and stream in streams:
                shares = inventory.hour_shares(np.array([0]), np.arange(len(inventory.components)))
                with netCDF4.Dataset(path, "a") as file:
                    for variable in streams[stream]:
                        variable.fill(file[variable.name], shares, first=len(file[variable.name]) - 1)
                del self._unfinished[stream]
        self._report_repeats()

    def _report_repeats(self) -> None:
        for _, time in self._unfinished.values():
            warn(
                f"{self.model.name}: the extra record at {time} lies past what was built, so it repeats the hour before."
            )
        self._unfinished.clear()

    def _read_back(self, path: Path, variables: list[Variable], records: Records) -> Iterator[tuple[str, float, float]]:
        findings = self.model.validate(path)
        if faults := [fault for fault in findings.faults if "strongest flux" not in fault]:
            raise EmigridError(f"{path.name} would not be accepted: {faults[0]} This is a fault of emigrid.")
        shares = records.shares[:, : len(records.times) - records.extra].sum(axis=1)
        for variable in variables:
            expected_t = float(variable.kg.sum(axis=1) @ shares) / 1000
            written_t = float(np.nansum(findings.kg[variable.name])) / 1000
            if abs(written_t - expected_t) > _READ_BACK_WITHIN * expected_t + 1e-24:
                raise EmigridError(
                    f"The ledger does not close for {variable.name} in {path.name}: {expected_t:.7g} t were expected "
                    f"and {written_t:.7g} t written. No output was kept. This is a fault of emigrid."
                )
            if expected_t:
                yield variable.name, expected_t, written_t

    def write_year(
        self, folder: Path, result: YearResult, streams: dict[str, list[Variable]], hours: Array, workers: int
    ) -> None:
        self._finish_last_year(result, streams)
        if not len(hours):
            return
        self._written += list(hour_starts(result.hourly.year)[hours[[0, -1]]])
        streams = {stream: variables for stream, variables in streams.items() if variables}
        for records in self._records(result.hourly, hours, result.covered_hours):
            for stream, variables in streams.items():
                path = folder / self.model.name / stream_folder(stream) / self.model.file_name(records.times)
                with replacing(path) as partial:
                    self.model.write(partial, variables, records, workers)
                name = path.relative_to(folder).as_posix()
                self.file_accounts += [
                    (self.model.name, name, *row) for row in self._read_back(path, variables, records)
                ]
                if records.repeats:
                    self._unfinished[stream] = (path, records.times[-1])
        (folder / self.model.name).mkdir(exist_ok=True)
        for name, text in self.model.instructions(streams, (self._written[0], self._written[-1])).items():
            (folder / self.model.name / name).write_text(text, "utf-8")

    def finish(self) -> None:
        self._report_repeats()


def account_tables(stages: list[ModelStage]) -> dict[str, pd.DataFrame]:
    tables = {}
    if species := [table for stage in stages for table in stage.species_accounts]:
        columns = ["year", "format", "sector", "pollutant", "species", "pollutant_t", "species_t"]
        tables["ledger_species"] = pd.concat(species)[columns]
    if stages:
        rows = [row for stage in stages for row in stage.file_accounts]
        tables["ledger_files"] = pd.DataFrame(rows, columns=["format", "file", "variable", "expected_t", "written_t"])
    return tables

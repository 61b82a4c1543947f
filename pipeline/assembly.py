"""From a configuration to each year's maps and series. Nothing is written here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import shapely

from data_sources.countries import countries_at, time_zones_by_distance
from data_sources.notes import listing, suggestion, warn
from data_sources.sectors import NATURAL
from data_sources.weather import Weather
from grids.arrays import Array
from pipeline.aerosol import formation_weights, with_derived
from pipeline.carbon import CARBON, with_carbon
from pipeline.config.loading import Problems, Project
from pipeline.domain import make_domain
from pipeline.inputs import read_inputs, read_weather_of
from pipeline.inventory import Inventory, combine
from pipeline.ledger import Ledger
from pipeline.natural.forcing import mean_temperature_c, prepare_forcing, require_hours
from pipeline.natural.given_totals import with_given_totals
from pipeline.natural.stage import NaturalStage, book_masses, check_natural_inputs, natural_sectors, with_scenarios
from pipeline.scenarios import read_scenarios
from pipeline.spatial.allocation import Allocator
from pipeline.spatial.areas import CELL, REGION
from pipeline.spatial.catalogue import Catalogue
from pipeline.spatial.points import gather_points
from pipeline.spatial.surface import Surface
from pipeline.spatial.totals import gather_totals, outlines_near
from pipeline.speciation.splitting import carbon_fractions
from pipeline.temporal.calendars import with_calendars
from pipeline.temporal.year import hour_starts


@dataclass(frozen=True)
class YearResult:
    """`hourly` is `annual` plus any natural sources whose weather covers only part of the year."""

    annual: Inventory
    hourly: Inventory
    ledger: Ledger
    points: pd.DataFrame
    # BC and OM as fractions of PM2.5 for each component of `hourly`, if a model's species need them.
    carbon: dict[str, Array]
    covered_hours: Array


class Assembler:
    """Creating it reads the inputs and works out all geometry. It raises every problem that it can find at once."""

    def __init__(self, project: Project, problems: Problems) -> None:
        self.project = project
        with problems.noting():
            self.domain = make_domain(project)
            self.grid = self.domain.grid
        inputs = read_inputs(project, getattr(self, "grid", None), problems)
        self._time_factors = inputs.time_factors
        check_natural_inputs(project, natural_sectors(project, set()), problems)
        if hasattr(self, "grid"):
            with problems.noting():
                self.surface = Surface(self.grid, inputs.landcover, inputs.coast)
                self.surface.check()
        self._stop_on(problems)
        self.analysis_regions, self.outlines = inputs.analysis_regions, outlines_near(inputs.regions, self.grid)
        with problems.noting():
            self.totals = gather_totals(project, inputs, self.surface, self.outlines, problems)
            points = gather_points(project, inputs.points, self.grid, self.totals)
        self._stop_on(problems)
        if (natural := points["sector"].isin(NATURAL)).any():
            raise project.error(
                "points", f"{points.loc[natural, 'name'].iloc[0]} has a natural sector. Use a GNFR one."
            )

        areas = self.totals.areas
        outlines = shapely.union_all(areas.geometries[(areas.kinds == REGION) & areas.touches])
        catalogue = Catalogue(project, self.surface, inputs.population, outlines)
        reported = {
            name for rows in (self.totals.rows, points) for c in ("region", "country") for name in rows[c].unique()
        }
        sectors = natural_sectors(project, self.totals.sectors)
        check_natural_inputs(project, sectors, problems)
        self.scenarios = []
        with problems.noting():
            self.scenarios = read_scenarios(project, self.grid, self.outlines, reported)
        catalogue.check_names(problems)
        with problems.noting():
            self.allocator = Allocator(project, self.totals, points, catalogue, self.scenarios)
        with problems.noting():
            self.natural = NaturalStage(project, self.surface, sectors) if sectors and not problems.messages else None
        self._stop_on(problems)

    def _stop_on(self, problems: Problems) -> None:
        """The weather is read last, but its faults belong in the same list as the others."""
        if problems.messages and self.project.config.weather and hasattr(self, "grid"):
            with problems.noting():
                read_weather_of(self.project, self.grid, self.project.config.all_years[0], "")
        problems.raise_any()

    def _heating_temperature(self, weather: Callable[[], Weather], year: int) -> Callable[[Array], Array]:
        def temperature_c(cell_weights: Array) -> Array:
            needed = {"temperature_c": "degree_days"}
            forcing = prepare_forcing(self.project, weather(), self.grid, year, needed)
            require_hours(forcing, np.arange(len(hour_starts(year))))
            if forcing.step == "month":
                warn(f"{forcing.label} has monthly means, so heating by degree days is even within each month.")
            return mean_temperature_c(forcing, self.grid, cell_weights)

        return temperature_c

    def _natural_of(
        self, stage: NaturalStage, weather: Weather, hours: Array, ledger: Ledger
    ) -> tuple[Inventory, Array]:
        rows = self.totals.rows
        given = rows[(rows["year"] == ledger.year) & rows["sector"].isin(NATURAL) & rows["touches"]]
        # A year's total can be shared out only over a whole year of weather.
        inventory, covered = stage.run(weather, ledger.year, hours[:0] if len(given) else hours)
        ledger = ledger if covered.all() else Ledger(ledger.year)
        inventory = with_given_totals(self.project, inventory, given, self.totals.areas, self.allocator.shares, ledger)
        book_masses(inventory, ledger, "reported_t")
        return with_scenarios(inventory, self.scenarios, ledger), covered

    def year(self, year: int, hours: Array) -> YearResult:
        """`hours` are those to be written, which the weather must cover."""
        ledger, read = Ledger(year), cache(lambda: read_weather_of(self.project, self.grid, year, "degree_days"))
        names = (self.totals.sectors - set(NATURAL), self.totals.pollutants)
        temperature = self._heating_temperature(read, year)
        maps, points = self.allocator.allocate(year, ledger)
        parts = [with_calendars(self.project, self.grid, year, maps, names, temperature, self._time_factors)]
        parts[0], carbon = self._carbon_of(parts[0], ledger)
        covered = np.ones(len(hour_starts(year)), bool)
        if self.natural:
            natural, covered = self._natural_of(self.natural, read(), hours, ledger)
            carbon = {name: np.r_[values, np.zeros(len(natural.components))] for name, values in carbon.items()}
            parts.append(natural)
        weights = formation_weights(self.project.config.aerosol_weights)
        hourly = with_derived(combine(parts), weights)
        self._check_names(hourly)
        annual = hourly if covered.all() else with_derived(combine(parts[:1]), weights)
        return YearResult(annual, hourly, ledger, points, carbon, covered)

    def _carbon_of(self, inventory: Inventory, ledger: Ledger) -> tuple[Inventory, dict[str, Array]]:
        output, rows = self.project.config.output, self.totals.rows
        if not output.carbon and set(output.formats) <= {"cf", "emep"}:
            return inventory, {}
        carbon = with_carbon(self.project, inventory, rows[(rows["year"] == ledger.year) & rows["touches"]])
        if output.carbon:
            added = {name: carbon.maps[name] - inventory.maps.get(name, 0) for name in CARBON}
            book_masses(replace(carbon, maps=added), ledger, "reported_t")
        return carbon if output.carbon else inventory, carbon_fractions(carbon)

    def _check_names(self, inventory: Inventory) -> None:
        """A misspelt pollutant would otherwise change nothing, without a word."""
        named = {"aerosol_weights": set(self.project.config.aerosol_weights) - set(formation_weights({}))}
        named |= {scenario.key: set(scenario.pollutants or ()) for scenario in self.scenarios}
        for key, names in named.items():
            if absent := sorted(names - set(inventory.maps)):
                raise self.project.error(
                    key, f"there is no {absent[0]} in this build. {suggestion(absent[0], inventory.maps)}"
                )
        for scenario in self.scenarios:
            if absent := sorted(set(scenario.sectors or ()) - set(inventory.sectors)):
                warn(f"{scenario.key}: there is no {listing(absent)} in this build, so it changes nothing there.")
            elif scenario.pollutants and len({"PM2_5", "PM10"} & set(inventory.maps) - set(scenario.pollutants)) == 1:
                warn(
                    f"{scenario.key} scales only one of PM2_5 and PM10, which changes PMcoarse. Name both to scale both."
                )

    @property
    def timezone(self) -> str:
        """The clock in the middle of the domain."""
        lon, lat = self.grid.centre_lonlat
        country = str(countries_at(np.array([lon]), np.array([lat]))[0])
        return self.project.config.calendar.timezone or time_zones_by_distance(country, lon, lat)[0]

    def shares_table(self) -> pd.DataFrame:
        """For each sector and region: the domain's share, what gave it, and the proxy that placed it."""
        areas = self.totals.areas
        rows = [
            (sector, areas.labels[area], plan.share[slot], plan.share_by[slot], plan.placement.proxy_used[slot])
            for sector, plan in self.allocator.plans.items()
            for slot, area in enumerate(plan.placement.rows[areas.kinds[plan.placement.rows] != CELL])
        ]
        return pd.DataFrame(rows, columns=["sector", "region", "share", "share_by", "placed_by"])

"""One tile's maps and series. A build that is not tiled has one tile, the whole grid."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd
import shapely

from data_sources.notes import listing, suggestion, warn
from data_sources.sectors import NATURAL
from data_sources.weather import Weather
from grids.arrays import Array
from grids.grid import Grid
from pipeline.aerosol import formation_weights, with_derived
from pipeline.cache import Cache
from pipeline.carbon import CARBON, with_carbon
from pipeline.config.loading import Problems, Project
from pipeline.inputs import Inputs, read_maps, read_weather_of
from pipeline.inventory import Inventory, combine
from pipeline.ledger import Ledger
from pipeline.natural.forcing import mean_temperature_c, prepare_forcing, require_hours
from pipeline.natural.stage import NaturalStage, book_masses, with_scenarios
from pipeline.scenarios import Scenario
from pipeline.spatial.allocation import Due
from pipeline.spatial.areas import SourceAreas
from pipeline.spatial.catalogue import Catalogue
from pipeline.spatial.mapping import Mapper
from pipeline.spatial.placement import Placer
from pipeline.spatial.surface import Surface
from pipeline.speciation.splitting import carbon_fractions
from pipeline.temporal.calendars import with_calendars
from pipeline.temporal.year import hour_starts

# Scales a year's natural emissions to the totals that an inventory gives.
GivenTotals = Callable[[Inventory, Ledger], Inventory]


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


@dataclass(frozen=True)
class Brief:
    """What every tile of a build is told."""

    project: Project
    whole: Grid
    sectors: set[str]
    pollutants: set[str]
    natural_sectors: list[str]
    scenarios: list[Scenario]
    time_factors: list[pd.DataFrame]
    outlines: shapely.Geometry


@dataclass(frozen=True)
class TileOrder:
    """All that another process needs to make a tile. Source areas far from it are empty."""

    brief: Brief
    grid: Grid
    geometries: Array
    kinds: Array
    labels: Array

    def open(self) -> "Tile":
        project, inputs, problems = self.brief.project, Inputs(), Problems()
        read_maps(project, inputs, problems)
        problems.raise_any()
        surface = Surface(self.grid, inputs.landcover, inputs.coast, self.brief.whole, Cache(project))
        surface.check()
        catalogue = Catalogue(project, surface, inputs.population, self.brief.outlines)
        return Tile(self.brief, SourceAreas(surface, self.geometries, self.kinds, self.labels), catalogue)


class Tile:
    def __init__(self, brief: Brief, areas: SourceAreas, catalogue: Catalogue) -> None:
        self._brief, self._project, self._surface = brief, brief.project, areas.surface
        self.grid, self.placer = areas.surface.grid, Placer(areas, catalogue)
        self._mapper, self._catalogue = Mapper(areas, self.placer, brief.scenarios), catalogue

    @cached_property
    def _natural(self) -> NaturalStage:
        return NaturalStage(self._project, self._surface, self._brief.natural_sectors)

    def _heating_temperature(self, weather: Callable[[], Weather], year: int) -> Callable[[Array], Array]:
        def temperature_c(cell_weights: Array) -> Array:
            forcing = prepare_forcing(self._project, weather(), self.grid, year, {"temperature_c": "degree_days"})
            require_hours(forcing, np.arange(len(hour_starts(year))))
            if forcing.step == "month":
                warn(f"{forcing.label} has monthly means, so heating by degree days is even within each month.")
            return mean_temperature_c(forcing, self.grid, cell_weights)

        return temperature_c

    def _natural_of(
        self, weather: Callable[[], Weather], hours: Array, ledger: Ledger, given: GivenTotals | None
    ) -> tuple[Inventory, Array]:
        # A year's total can be shared out only over a whole year of weather.
        inventory, covered = self._natural.run(weather, ledger.year, hours[:0] if given else hours)
        ledger = ledger if covered.all() else Ledger(ledger.year)
        inventory = given(inventory, ledger) if given else inventory
        book_masses(inventory, ledger, "reported_t")
        return with_scenarios(inventory, self._brief.scenarios, ledger), covered

    def _carbon_of(self, inventory: Inventory, due: Due, ledger: Ledger) -> tuple[Inventory, dict[str, Array]]:
        output = self._project.config.output
        if not output.carbon and set(output.formats) <= {"cf", "zarr", "emep"}:
            return inventory, {}
        carbon = with_carbon(self._project, inventory, due.rows)
        if output.carbon:
            added = {name: carbon.maps[name] - inventory.maps.get(name, 0) for name in CARBON}
            book_masses(replace(carbon, maps=added), ledger, "reported_t")
        return carbon if output.carbon else inventory, carbon_fractions(carbon)

    def year(self, due: Due, hours: Array, ledger: Ledger, given: GivenTotals | None = None) -> YearResult:
        """`hours` are those to be written, which the weather must cover."""
        brief, year = self._brief, ledger.year
        read = cache(lambda: read_weather_of(self._project, self.grid, year, "degree_days"))
        names = ({*brief.sectors, *due.points["sector"]} - set(NATURAL), {*brief.pollutants, *due.points["pollutant"]})
        temperature, maps = self._heating_temperature(read, year), self._mapper.maps(due, ledger)
        self._catalogue.release()
        parts = [with_calendars(self._project, self.grid, year, maps, names, temperature, brief.time_factors)]
        del maps
        parts[0], carbon = self._carbon_of(parts[0], due, ledger)
        covered = np.ones(len(hour_starts(year)), bool)
        if brief.natural_sectors:
            natural, covered = self._natural_of(read, hours, ledger, given)
            carbon = {name: np.r_[values, np.zeros(len(natural.components))] for name, values in carbon.items()}
            parts.append(natural)
            del natural
        read.cache_clear()
        weights = formation_weights(self._project.config.aerosol_weights)
        annual = None if covered.all() else with_derived(combine(parts[:1]), weights)
        parts = [combine(parts)]  # frees the parts before the derived maps are made
        hourly = with_derived(parts[0], weights)
        self._check_names(hourly)
        return YearResult(annual or hourly, hourly, ledger, due.points, carbon, covered)

    def _check_names(self, inventory: Inventory) -> None:
        """A misspelt pollutant would otherwise change nothing, without a word."""
        named = {"aerosol_weights": set(self._project.config.aerosol_weights) - set(formation_weights({}))}
        named |= {scenario.key: set(scenario.pollutants or ()) for scenario in self._brief.scenarios}
        for key, names in named.items():
            if absent := sorted(names - set(inventory.maps)):
                raise self._project.error(
                    key, f"there is no {absent[0]} in this build. {suggestion(absent[0], inventory.maps)}"
                )
        for scenario in self._brief.scenarios:
            if absent := sorted(set(scenario.sectors or ()) - set(inventory.sectors)):
                warn(f"{scenario.key}: there is no {listing(absent)} in this build, so it changes nothing there.")
            elif scenario.pollutants and len({"PM2_5", "PM10"} & set(inventory.maps) - set(scenario.pollutants)) == 1:
                warn(
                    f"{scenario.key} scales only one of PM2_5 and PM10, which changes PMcoarse. Name both to scale both."
                )

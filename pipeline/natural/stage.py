"""Running the natural sources that a project asks for."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from data_sources.notes import warn
from data_sources.weather import Weather
from grids.arrays import Array
from pipeline.config.loading import Problems, Project
from pipeline.inventory import Inventory, combine, scale_columns
from pipeline.ledger import Ledger
from pipeline.natural import biosphere, events, sources
from pipeline.natural.forcing import Forcing, prepare_forcing, require_hours
from pipeline.natural.suppression import averaged
from pipeline.natural.terrain import Terrain
from pipeline.scenarios import Scenario
from pipeline.spatial.surface import Surface
from pipeline.temporal.year import hour_starts

# Interpolation gives each cell four weather points, and so takes four times the memory.
_MOST_CELLS_TO_INTERPOLATE = 250_000
_WIND, _TEMPERATURE = "wind_speed_m_s", "temperature_c"
_RAIN_AND_SNOW = ("precipitation_mm", "snow_depth_m", "inactive_days")


class Model(NamedTuple):
    """`needs` and `uses` are weather variables; the reference method does without those in `default_only`."""

    source: str
    run: Callable[[Project, Terrain, Forcing], Iterator[Inventory]]
    needs: tuple[str, ...]
    uses: tuple[str, ...] = ()
    default_only: tuple[str, ...] = ()


_DAMPING = (_TEMPERATURE, "relative_humidity_pct", "soil_moisture")
MODELS = {
    "dust": Model("dust", sources.windblown_dust, (_WIND,), _RAIN_AND_SNOW + _DAMPING, _DAMPING),
    "sea_salt_open": Model("sea_salt", sources.open_sea_salt, (_WIND,), ("sea_temperature_c",), ("sea_temperature_c",)),
    "sea_salt_surf": Model("sea_salt", sources.surf_salt, (_WIND,)),
    "bvoc": Model("bvoc", sources.biogenic_voc, (_TEMPERATURE, "shortwave_w_m2"), (), ("shortwave_w_m2",)),
    "soil_no": Model("soil_no", biosphere.soil_nitric_oxide, (_TEMPERATURE,)),
}
WITHOUT_WEATHER = {"pbap": biosphere.biological_particles, "fires": events.fires, "volcanoes": events.volcanoes}
_SOURCE_OF = {sector: model.source for sector, model in MODELS.items()} | {name: name for name in WITHOUT_WEATHER}
_FROM_FILES = ("fires", "volcanoes")


def natural_sectors(project: Project, reported: set[str]) -> list[str]:
    """Those that are asked for, and those whose total an inventory gives."""
    return [name for name, source in _SOURCE_OF.items() if source in project.config.natural.sources or name in reported]


def check_natural_inputs(project: Project, sectors: list[str], problems: Problems) -> None:
    config = project.config
    for source in (
        name for name in _FROM_FILES if getattr(config.natural, name) and name not in config.natural.sources
    ):
        with problems.noting():
            raise project.error(f"natural.{source}", f'is given, but natural.sources has no "{source}". Add it.')
    for source in dict.fromkeys(_SOURCE_OF[sector] for sector in sectors):
        lacking = ["[weather]"] if config.weather is None and source not in WITHOUT_WEATHER else []
        if source in _FROM_FILES:
            lacking += [] if getattr(config.natural, source) else [f"[[natural.{source}]] with a path"]
        elif config.landcover is None and (source != "sea_salt" or config.coast is None):
            lacking.append("[coast] or [landcover]" if source == "sea_salt" else "[landcover]")
        with problems.noting():
            if lacking:
                raise project.error(
                    "natural.sources", f"{source} needs {' and '.join(lacking)}. Add that, or leave it out."
                )


def _takes_nearest(project: Project, surface: Surface) -> bool:
    setting = project.config.weather.interpolation if project.config.weather else None
    if setting is None and surface.whole.size > _MOST_CELLS_TO_INTERPOLATE:
        warn(
            "Each cell of this large grid takes its nearest weather point. "
            'For smooth fields set weather.interpolation = "linear".'
        )
        return True
    return setting == "nearest"


class NaturalStage:
    def __init__(self, project: Project, surface: Surface, sectors: list[str]) -> None:
        self.project, self.sectors, self.terrain = project, sectors, Terrain(surface, _takes_nearest(project, surface))
        self._models = [MODELS[sector] for sector in sectors if sector in MODELS]
        has_salt = any(_SOURCE_OF[sector] == "sea_salt" for sector in sectors)
        if has_salt and surface.grid == surface.whole and not self.terrain.sea_m2.any():
            if surface.coast is None and (surface.fine_class_cover.sum(axis=1) < 0.5).mean() > 0.01:
                raise project.error(
                    "natural.sources",
                    "sea_salt: the land cover has no sea class (523) but has blank areas, which may be sea. "
                    "Add [coast] with land polygons.",
                )
            warn("The domain has no sea, so sea salt is zero.")

    def _forcing(self, weather: Weather, year: int) -> Forcing:
        config = self.project.config.natural
        needed: dict[str, str] = {}
        optional: list[str] = []
        for model in self._models:
            unused = model.default_only if config.method == "reference" else ()
            needed |= {name: model.source for name in model.needs if name not in unused}
            optional += [name for name in model.uses if name not in unused]
        forcing = prepare_forcing(self.project, weather, self.terrain.grid, year, needed, optional)
        step = config.averaging or ("month" if config.method == "reference" and forcing.step == "hour" else None)
        return averaged(forcing, step) if step else forcing

    def run(self, weather: Callable[[], Weather], year: int, hours: Array) -> tuple[Inventory, Array]:
        """The emissions, and which hours of the year they cover: at least the `hours` asked for."""
        direct = (WITHOUT_WEATHER[sector] for sector in self.sectors if sector in WITHOUT_WEATHER)
        parts = [part for run in direct for part in run(self.project, self.terrain, year)]
        if not self._models:
            return combine(parts), np.ones(len(hour_starts(year)), bool)
        forcing = self._forcing(weather(), year)
        require_hours(forcing, hours if len(hours) else np.arange(len(hour_starts(year))))
        if not forcing.covered_hours.all():
            warn(
                f"{forcing.label} covers the hours asked for but not all of {year}, so natural sources are in the "
                "hourly files only: not in the annual, monthly and inventory files, nor in the ledger."
            )
        parts += [part for model in self._models for part in model.run(self.project, self.terrain, forcing)]
        return combine(parts), forcing.covered_hours


def book_masses(inventory: Inventory, ledger: Ledger, column: str) -> None:
    for pollutant, kg in inventory.maps.items():
        tonnes = kg.sum(axis=1) / 1000
        ledger.book_rows(column, inventory.components[tonnes != 0].assign(pollutant=pollutant), tonnes[tonnes != 0])


def scaled(inventory: Inventory, sector: str, pollutant: str, cell_factors: Array) -> Inventory:
    """With one sector's map of one pollutant multiplied cell by cell."""
    kg = inventory.maps[pollutant]
    own = np.repeat((inventory.components["sector"] == sector).to_numpy(), np.diff(kg.indptr))
    changed = scale_columns(kg, cell_factors)
    changed.data[~own] = kg.data[~own]
    return replace(inventory, maps=inventory.maps | {pollutant: changed})


def with_scenarios(inventory: Inventory, scenarios: list[Scenario], ledger: Ledger) -> Inventory:
    for scenario in scenarios:
        factors = scenario.cell_factors(inventory.grid)
        for sector, pollutant in ((sector, pollutant) for sector in inventory.sectors for pollutant in inventory.maps):
            if scenario.concerns(sector, pollutant) and (kg := inventory.annual_kg(pollutant, sector)).any():
                ledger.book("scenario_t", sector, pollutant, kg @ (factors - 1) / 1000)
                inventory = scaled(inventory, sector, pollutant, factors)
    return inventory

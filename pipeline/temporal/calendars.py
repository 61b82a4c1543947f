"""Giving each annual map its series of hours."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from grids.arrays import Array
from grids.errors import EmigridError
from grids.grid import Grid
from pipeline.config.loading import Project
from pipeline.inventory import Inventory, component_table
from pipeline.spatial.mapping import Maps, Source
from pipeline.temporal.clock import clock_of
from pipeline.temporal.profiles import profile_of, table_layers
from pipeline.temporal.series import hour_shares


def with_calendars(
    project: Project,
    grid: Grid,
    year: int,
    maps: Maps,
    names: tuple[Iterable[str], Iterable[str]],
    temperature_c: Callable[[Array], Array],
    time_factors: Sequence[pd.DataFrame],
) -> Inventory:
    """`names` are sectors and pollutants to include even if empty. `temperature_c` averages by weights on cells."""
    sectors = {*names[0], *(source.sector for source, _ in maps)}
    pollutants = {*names[1], *(pollutant for _, pollutant in maps)}
    sources = sorted({source for source, _ in maps}, key=str)
    if not sources:
        return Inventory.empty(grid, year, list(sectors), list(pollutants))
    nothing = sparse.csr_array((1, grid.size))

    def series_of(source: Source) -> Array:
        layers = [layer for rows in time_factors for layer in table_layers(rows, source.sector, source.country, year)]
        profile = profile_of(project.config, source.sector, source.country, source.hours_per_day, layers)
        clock = clock_of(project, source.country, year, *grid.centre_lonlat)
        temperature = None
        if profile.degree_days:
            # The same weights for all of a country's sources, whatever a scenario has left of them.
            kg = sum((row for (own, _), row in maps.items() if own[:2] == source[:2]), nothing).toarray()[0]
            temperature = temperature_c(kg if kg.any() else np.ones(grid.size))
        try:
            return hour_shares(profile, clock, year, temperature)
        except EmigridError as error:
            raise project.error(f"sectors.{source.sector}", str(error)) from None

    calendars = {source[:3]: source for source in sources}
    series = np.array([series_of(source) for source in calendars.values()])
    components = component_table(
        len(sources),
        sector=[source.sector for source in sources],
        kind=["diffuse" if s.hours_per_day is None else f"points, {s.hours_per_day} h" for s in sources],
        country=[source.country for source in sources],
        stack_height_m=np.array([source.stack_height_m for source in sources], float),
        series=[list(calendars).index(source[:3]) for source in sources],
    )
    stacked = {p: sparse.vstack([maps.get((source, p), nothing) for source in sources], "csr") for p in pollutants}
    return Inventory(grid, year, tuple(sectors), components, series, np.ones((len(sources), 12)), stacked)

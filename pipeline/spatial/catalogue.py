"""The proxies that a project has, by name."""

import hashlib
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
import shapely

from data_sources import corine
from data_sources.notes import suggestion
from data_sources.population import Municipalities
from data_sources.rasters import Raster, is_raster, open_amounts
from data_sources.spelling import builtin_rows
from data_sources.vectors import open_vector
from grids.arrays import Array, ratio
from pipeline.config.loading import Problems, Project
from pipeline.config.schema import ProxyConfig
from pipeline.spatial.areas import CELL, REGION, SourceAreas
from pipeline.spatial.population import MunicipalProxy, PopulationProxy
from pipeline.spatial.proxies import AmountsProxy, AreaProxy, LocalProxy, Proxy, RasterProxy, raster_sums
from pipeline.spatial.surface import Surface
from pipeline.spatial.vector_proxies import file_proxy, road_proxy

_Value = TypeVar("_Value")
# Sector C holds homes and businesses. The split between them is judged.
_HOMES_AND_BUSINESSES = {"population": 0.75, "employees": 0.25}
# An outline of land and a coast file differ by slivers, which are no place for a region's shipping.
_LEAST_SEA_IN_A_REGION = 0.1


def _class_weights(weights: Mapping[int, float]) -> Array:
    return np.array([weights.get(code, 0.0) for code in corine.CLASSES])


@cache
def _builtin_classes() -> dict[str, dict[int, float]]:
    table: dict[str, dict[int, float]] = {}
    for row in builtin_rows("pipeline", "landcover_proxies.csv"):
        table.setdefault(row["proxy"], {}).update(dict.fromkeys(map(int, row["classes"].split()), float(row["weight"])))
    return table


class _LandcoverProxy(RasterProxy):
    def __init__(self, surface: Surface, landcover: Raster, weights: Mapping[int, float]) -> None:
        by_class = _class_weights(weights)
        by_pixel = np.r_[by_class, 0.0]  # the last serves pixels with no class
        super().__init__(
            landcover.mapped(lambda classes: by_pixel[classes]),
            lambda: surface.fine_class_cover @ by_class * surface.fine_area_m2,
        )
        self._landcover = landcover

    def covers(self, areas: SourceAreas, rows: Array) -> Array:
        """A raster that was cut out along a boundary keeps a large extent, but is blank in most of it."""
        covered = super().covers(areas, rows)
        regions = np.flatnonzero(covered & (areas.kinds[rows] != CELL))
        if len(regions):
            shapes, crs = areas.geometries[rows[regions]], areas.surface.grid.crs
            classed = raster_sums(self._landcover.mapped(lambda classes: classes >= 0), shapes, crs)
            pixels = raster_sums(self._landcover.mapped(lambda classes: np.ones(classes.shape, bool)), shapes, crs)
            covered[regions] = ratio(classed, pixels) >= 0.9
        return covered


def _population_proxy(
    people: Raster | Municipalities, surface: Surface, dwelling_weights: Array, outlines: shapely.Geometry
) -> MunicipalProxy | PopulationProxy:
    if isinstance(people, Municipalities):
        return MunicipalProxy(people, surface, dwelling_weights)
    return PopulationProxy(people, surface, dwelling_weights, outlines)


class _SeaProxy(LocalProxy):
    def weights(self, areas: SourceAreas, rows: Array) -> Array:
        weights = super().weights(areas, rows)
        sea_m2 = super().weights(areas.uncut, rows).sum(axis=1)
        wet = ratio(sea_m2, areas.uncut.cover[rows] @ areas.surface.grid.cell_area_m2)
        return weights.multiply(((areas.kinds[rows] != REGION) | (wet >= _LEAST_SEA_IN_A_REGION))[:, None]).tocsr()


class Catalogue:
    """A built-in proxy whose input is absent is known but not available: a sector then falls back."""

    def __init__(
        self, project: Project, surface: Surface, population: Raster | Municipalities | None, outlines: shapely.Geometry
    ) -> None:
        self._project, self._surface = project, surface
        self._outlines_digest = hashlib.sha256(outlines.wkb).hexdigest()
        self._made: dict[str, Proxy] = {}
        self._mixes: dict[str, Mapping[str, float]] = {}
        self.makers: dict[str, Callable[[], Proxy] | None] = dict.fromkeys(
            ("population", "roads", "land", "sea", "shore")
        )
        self.makers["area"] = AreaProxy
        classes = _builtin_classes() | {n: p.landcover for n, p in project.config.proxies.items() if p.landcover}
        for name, weights in classes.items():
            self.makers[name] = (
                partial(_LandcoverProxy, surface, surface.landcover, weights) if surface.landcover else None
            )
        if project.config.roads:
            self.makers["roads"] = partial(road_proxy, project, surface)
        if population is not None:
            people = cache(
                partial(_population_proxy, population, surface, _class_weights(classes["dwellings"]), outlines)
            )
            self.makers["population"] = people
        if surface.knows_sea:
            sea_m2 = cache(lambda: surface.fine_area_m2 * np.asarray(surface.fine_sea))
            self.makers["land"] = lambda: LocalProxy(lambda: surface.fine_area_m2 - sea_m2())
            self.makers["sea"] = lambda: _SeaProxy(sea_m2)
            if population is not None:
                on_coast = cache(lambda: (surface.coast_length_m() > 0)[surface.parent_of_fine])
                self.makers["shore"] = lambda: LocalProxy(lambda: people().fine_people * on_coast())
        for name, proxy in project.config.proxies.items():
            self._add_own(name, proxy)
        if "employees" in project.config.proxies and self.makers["population"]:
            self._mixes.setdefault("homes_and_businesses", _HOMES_AND_BUSINESSES)

    def _add_own(self, name: str, proxy: ProxyConfig) -> None:
        if name == "area":
            raise self._project.error("proxies.area", "is the last resort and cannot be redefined. Use another name.")
        if proxy.landcover and self._surface.landcover is None:
            raise self._project.error(f"proxies.{name}.landcover", "needs land cover. Add [landcover] with a path.")
        if proxy.mix:
            self._mixes[name] = proxy.mix
        elif proxy.path:
            self.makers[name] = partial(self._from_file, name, proxy)

    def _from_file(self, name: str, proxy: ProxyConfig) -> Proxy:
        path, surface = self._project.file(str(proxy.path), f"proxies.{name}.path"), self._surface
        if not is_raster(path):
            return file_proxy(
                open_vector(path, proxy.layer, proxy.crs), proxy.weight, proxy.where, surface.grid, surface.whole
            )
        if proxy.weight or proxy.where or proxy.layer:
            raise self._project.error(f"proxies.{name}", "weight, where and layer are for vector files. Remove them.")
        raster = open_amounts(path, proxy.crs)
        raster.require_overlap(surface.whole)
        return AmountsProxy(raster, surface)

    def cached(self, key: tuple[Any, ...], compute: Callable[[], _Value]) -> _Value:
        return self._surface.cached((self._outlines_digest, *key), compute)

    def __getitem__(self, name: str) -> Proxy:
        if name not in self._made:
            maker = self.makers[name]
            if maker is None:
                raise KeyError(name)
            self._made[name] = maker()
        return self._made[name]

    def release(self) -> None:
        """Free the proxies' features and pixels. Any that is asked for again is read again."""
        self._made.clear()

    def parts(self, name: str, key: str, within: tuple[str, ...] = ()) -> dict[str, float]:
        """The plain proxies that a name stands for, with their parts of the mass. Empty if it is not available."""
        if name in within:
            raise self._project.error(f"proxies.{name}.mix", "contains itself. Give the mix a name of its own.")
        if name not in self._mixes:
            if name not in self.makers:
                known = [*self.makers, *self._mixes]
                raise self._project.error(key, f"there is no proxy '{name}'. {suggestion(name, known)}")
            return {name: 1.0} if self.makers[name] else {}
        parts: dict[str, float] = {}
        mix = self._mixes[name]
        for member, weight in mix.items():
            inner = self.parts(member, f"proxies.{name}.mix", (*within, name))
            if not inner:
                raise self._project.error(f"proxies.{name}.mix", f"the input of '{member}' is missing. Add it.")
            for plain, part in inner.items():
                parts[plain] = parts.get(plain, 0.0) + part * weight / sum(mix.values())
        return {plain: part for plain, part in parts.items() if part > 0}

    def check_names(self, problems: Problems) -> None:
        """Also those that this build happens not to need."""
        config = self._project.config
        named = [(name, f"proxies.{name}") for name in config.proxies]
        for sector, own in config.sectors.items():
            named += [(name, f"sectors.{sector}.proxy") for name in own.proxy or ()]
            named += [(own.share, f"sectors.{sector}.share")] if isinstance(own.share, str) else []
        for name, key in named:
            with problems.noting():
                self.parts(name, key)

    def order_for(self, sector: str) -> list[str]:
        """The sector's proxies, best first."""
        if own := self._project.config.sector(sector).proxy:
            return own
        rows = builtin_rows("pipeline", "sector_proxies.csv")
        names = next((row["proxies"].split() for row in rows if row["sector"] == sector), [])
        has_businesses = sector == "C_OtherStationaryComb" and "homes_and_businesses" in self._mixes
        return ["homes_and_businesses", *names] if has_businesses else names

"""Population as a proxy: refined by land use, kept off the sea, and counted whole on a coast."""

from functools import cached_property

import numpy as np
import scipy
import shapely
from scipy import sparse

from data_sources.population import Municipalities
from data_sources.rasters import Raster
from grids.arrays import Array, ratio
from grids.errors import EmigridError
from grids.grid import Grid
from grids.polygons import polygon_cover, total_cover
from grids.projection import transform_geometry
from grids.rasters import pixel_means, regrid_counts
from pipeline.inventory import scale_rows
from pipeline.spatial.areas import REGION, SourceAreas
from pipeline.spatial.proxies import Proxy, RasterProxy
from pipeline.spatial.surface import Surface, land_polygons
from pipeline.spatial.vector_proxies import file_proxy

_NEIGHBOURS = np.ones((3, 3), bool)
# Keeps people in a pixel that has only water or no class, which a coarse land cover can make of a village.
_LEAST_HABITABILITY = 1e-6


def habitability(surface: Surface, dwelling_weights: Array) -> Array:
    """How densely people can live on each fine cell, relative to one another."""
    weight = np.ones(surface.fine.size)
    if surface.landcover is not None:
        weight = surface.fine_class_cover @ dwelling_weights + _LEAST_HABITABILITY
    return weight if surface.fine_sea is None else weight * (1 - surface.fine_sea)


class MunicipalProxy(Proxy):
    """Each polygon's people in the domain, spread over it by land use."""

    def __init__(self, people: Municipalities, surface: Surface, dwelling_weights: Array) -> None:
        self._counts = file_proxy(people.source, people.column, None, surface.grid, surface.whole)
        self._path, self._surface, self._dwelling_weights = people.source.path, surface, dwelling_weights

    @cached_property
    def fine_people(self) -> Array:
        features, surface = self._counts.features, self._surface
        if features.dimension != 2 and len(features.geometries):
            raise EmigridError(f"{self._path}: has no polygons. For points or lines, define [proxies.population].")
        cover, weight = polygon_cover(features.geometries, surface.fine), habitability(surface, self._dwelling_weights)
        inside = features.density * (cover @ surface.fine_area_m2)
        return cover.T @ ratio(inside, cover @ weight) * weight

    def weights(self, areas: SourceAreas, rows: Array) -> sparse.csr_array:
        return areas.weights_of(self.fine_people, rows)

    def extent_holds(self, geometries: Array, grid: Grid) -> Array:
        return self._counts.extent_holds(geometries, grid)

    def inside_share(self, areas: SourceAreas, rows: Array) -> Array:
        return self._counts.inside_share(areas, rows)


class PopulationProxy(RasterProxy):
    """A region's outline and a coastal pixel's people never quite agree, so regions count such pixels whole."""

    def __init__(self, raster: Raster, surface: Surface, dwelling_weights: Array, outlines: shapely.Geometry) -> None:
        super().__init__(raster, lambda: self.fine_people)
        self._surface, self._dwelling_weights, self._outlines = surface, dwelling_weights, outlines
        self._rows, self._columns = raster.grid.slices(surface.grid.bounds_in(raster.grid.crs))
        self._window = raster.grid.window(self._rows, self._columns)
        raster.require_overlap(surface.whole)

    @cached_property
    def _people(self) -> Array:
        return self.raster.read(self._rows, self._columns)

    @cached_property
    def _fine_habitability(self) -> Array:
        return habitability(self._surface, self._dwelling_weights)

    def _refined(self, pixel_habitability: Array) -> Array:
        density = ratio(self._people.ravel(), pixel_habitability)
        return regrid_counts(density, self._window, self._surface.fine) * self._fine_habitability

    @cached_property
    def _pixel_habitability(self) -> Array:
        return pixel_means(self._fine_habitability, self._window, self._surface.fine)

    @cached_property
    def fine_people(self) -> Array:
        return self._refined(self._pixel_habitability)

    @cached_property
    def _fine_people_for_regions(self) -> Array:
        fine = self._surface.fine
        if not self._window.size:
            return self.fine_people
        _, _, coastal = self._coast(self._rows, self._columns)
        in_outlines = self._fine_habitability * total_cover(np.array([self._outlines]), fine)
        return self._refined(
            np.where(coastal.ravel(), pixel_means(in_outlines, self._window, fine), self._pixel_habitability)
        )

    def _coast(self, rows: slice, columns: slice) -> tuple[Array, Array, Array]:
        """For a window: its people, the part of each pixel in the outlines, and which cut pixels are on a coast."""
        pixels = self.raster.grid
        wide_rows, wide_columns = pixels.slices(pixels.window(rows, columns).bounds, pad=1)
        window = pixels.window(wide_rows, wide_columns)
        people = self.raster.read(wide_rows, wide_columns)
        outlines = transform_geometry(np.array([self._outlines]), self._surface.grid.crs, window.crs)
        held = total_cover(outlines, window).reshape(window.shape)
        coastal = self._by_the_sea(window, people, held) & (held > 0) & (held < 1)
        row, column = rows.start - wide_rows.start, columns.start - wide_columns.start
        inner = np.s_[row : row + rows.stop - rows.start, column : column + columns.stop - columns.start]
        return people[inner], held[inner], coastal[inner]

    def _by_the_sea(self, window: Grid, people: Array, held: Array) -> Array:
        if self._surface.coast is not None:
            land = total_cover(land_polygons(self._surface.coast, window), window).reshape(window.shape)
            return scipy.ndimage.binary_dilation(land < 1 - 1e-6, _NEIGHBOURS)
        # With no land polygons, a coast is where the outlines end and nobody lives beyond them.
        beyond = held == 0
        return scipy.ndimage.binary_dilation(beyond, _NEIGHBOURS) & ~scipy.ndimage.binary_dilation(
            beyond & (people > 0), _NEIGHBOURS
        )

    def _whole_on_coast(self, rows: slice, columns: slice) -> Array:
        people, held, coastal = self._coast(rows, columns)
        return np.where(coastal, ratio(people, held), people)

    @cached_property
    def _for_regions(self) -> RasterProxy:
        raster = Raster(self.raster.path, self.raster.grid, self._whole_on_coast)
        return RasterProxy(raster, lambda: self._fine_people_for_regions)

    def weights(self, areas: SourceAreas, rows: Array) -> sparse.csr_array:
        is_region = areas.kinds[rows] == REGION
        if is_region.all():
            return self._for_regions.weights(areas, rows)
        plain = super().weights(areas, rows)
        if not is_region.any():
            return plain
        return scale_rows(plain, ~is_region) + scale_rows(self._for_regions.weights(areas, rows), is_region)

    def inside_share(self, areas: SourceAreas, rows: Array) -> Array:
        is_region, share = areas.kinds[rows] == REGION, np.empty(len(rows))
        for which, share_of in ((is_region, self._for_regions.inside_share), (~is_region, super().inside_share)):
            if which.any():
                share[which] = share_of(areas, rows[which])
        return share

"""How a sector's mass spreads from each source area over the cells."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse

from data_sources.notes import listing, warn
from grids.arrays import Array, ratio
from pipeline.inventory import scale_rows
from pipeline.spatial.areas import CELL, SourceAreas
from pipeline.spatial.catalogue import Catalogue
from pipeline.spatial.proxies import Proxy

_AT_ITS_PLACE = "its own place"


@dataclass(frozen=True)
class Placement:
    """For the source areas in `rows`. `terms` scale each proxy's weights so that an area's sum to 1."""

    rows: Array
    first_choice: str
    proxy_used: Array
    terms: list[tuple[Proxy, Array]]
    spread: sparse.csr_array

    @property
    def fell_back(self) -> Array:
        return (self.proxy_used != self.first_choice) & (self.proxy_used != _AT_ITS_PLACE)

    def spread_within(self, parts: SourceAreas) -> sparse.csr_array:
        """The part of `spread` that lies in the given parts of the same areas."""
        nothing = sparse.csr_array(self.spread.shape)
        return sum((scale_rows(proxy.weights(parts, self.rows), scale) for proxy, scale in self.terms), nothing)


class Placer:
    def __init__(self, areas: SourceAreas, catalogue: Catalogue) -> None:
        self._areas, self._catalogue = areas, catalogue
        self._weights: dict[tuple[str, bytes], sparse.csr_array] = {}
        self._parts: dict[bytes, SourceAreas] = {}

    def areas_within(self, zone: shapely.Geometry) -> SourceAreas:
        if zone.wkb not in self._parts:
            self._parts[zone.wkb] = self._areas.within(zone)
        return self._parts[zone.wkb]

    def _weights_of(self, name: str, rows: Array) -> sparse.csr_array:
        key = (name, rows.tobytes())
        if key not in self._weights:
            self._weights[key] = self._catalogue[name].weights(self._areas, rows)
            self._check_extent(name, rows[self._weights[key].sum(axis=1) > 0])
        return self._weights[key]

    def _check_extent(self, name: str, rows: Array) -> None:
        areas, proxy = self._areas, self._catalogue[name]
        rows = rows[areas.kinds[rows] != CELL]
        held = proxy.extent_holds(areas.inside[rows], areas.surface.grid) if len(rows) else np.zeros(0)
        if (held < proxy.least_extent).any():
            warn(
                f"The proxy '{name}' reaches only {held.min():.0%} of {listing(areas.labels[rows[held < proxy.least_extent]])}"
                " in the domain, and the mass that follows it gathers there."
            )

    def place(self, sector: str, rows: Array) -> Placement:
        """Each area follows the first of the sector's proxies that has any weight in it."""
        order = [*self._catalogue.order_for(sector), "area"]
        parts_of = {name: self._catalogue.parts(name, f"sectors.{sector}.proxy") for name in order}
        is_point = self._areas.is_point[rows]
        parts_of = ({_AT_ITS_PLACE: {"area": 1.0}} if is_point.any() else {}) | parts_of
        used, waiting = np.full(len(rows), "", object), np.ones(len(rows), bool)
        terms, spread = [], sparse.csr_array((len(rows), self._areas.surface.grid.size))
        for name, parts in parts_of.items():
            if not waiting.any():
                break
            sums = {plain: self._weights_of(plain, rows).sum(axis=1) for plain in parts}
            present = sum((part * (sums[plain] > 0) for plain, part in parts.items()), np.zeros(len(rows)))
            taken = waiting & (present > 0) & (is_point | (name != _AT_ITS_PLACE))
            used[taken], waiting[taken] = name, False
            for plain, part in parts.items():
                scale = ratio(part * taken, present * sums[plain])
                terms.append((self._catalogue[plain], scale))
                spread = spread + scale_rows(self._weights_of(plain, rows), scale)
        return Placement(rows, order[0], used, [term for term in terms if term[1].any()], spread)

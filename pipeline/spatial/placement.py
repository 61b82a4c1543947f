"""How a sector's mass spreads from each source area over the cells."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse

from data_sources.notes import listing, warn
from grids.arrays import Array, ratio
from pipeline.spatial.areas import CELL, SourceAreas
from pipeline.spatial.catalogue import Catalogue

_AT_ITS_PLACE = "its own place"
# A proxy's whole weight in the domain's part of each of some source areas.
Sums = Callable[[str, Array], Array]


@dataclass(frozen=True)
class Placement:
    """For the source areas in `rows`. `scales` make each area's weights sum to 1 over the proxies and the domain."""

    rows: Array
    first_choice: str
    proxy_used: Array
    scales: dict[str, Array]

    @property
    def fell_back(self) -> Array:
        return (self.proxy_used != self.first_choice) & (self.proxy_used != _AT_ITS_PLACE)


def candidates(catalogue: Catalogue, sector: str) -> dict[str, dict[str, float]]:
    """The sector's proxies in order, each as its plain parts."""
    return {name: catalogue.parts(name, f"sectors.{sector}.proxy") for name in [*catalogue.order_for(sector), "area"]}


def choose(choices: dict[str, dict[str, float]], areas: SourceAreas, rows: Array, sums_of: Sums) -> Placement:
    """Each area follows the first proxy that has any weight in it."""
    is_point = areas.is_point[rows]
    used, waiting, scales = np.full(len(rows), "", object), np.ones(len(rows), bool), dict[str, Array]()
    for name, parts in (({_AT_ITS_PLACE: {"area": 1.0}} if is_point.any() else {}) | choices).items():
        if not waiting.any():
            break
        sums = {plain: sums_of(plain, rows) for plain in parts}
        present = sum((part * (sums[plain] > 0) for plain, part in parts.items()), np.zeros(len(rows)))
        taken = waiting & (present > 0) & (is_point | (name != _AT_ITS_PLACE))
        used[taken], waiting[taken] = name, False
        for plain, part in parts.items():
            scales[plain] = scales.get(plain, 0) + ratio(part * taken, present * sums[plain])
    return Placement(rows, next(iter(choices)), used, {name: scale for name, scale in scales.items() if scale.any()})


def check_extent(catalogue: Catalogue, areas: SourceAreas, placement: Placement) -> None:
    """Warn where a proxy's files reach only a corner of a region."""
    for name, scale in placement.scales.items():
        rows = placement.rows[(scale > 0) & (areas.kinds[placement.rows] != CELL)]
        if len(rows):
            proxy = catalogue[name]
            held = proxy.extent_holds(areas.inside[rows], areas.surface.grid)
            if (held < proxy.least_extent).any():
                names = listing(areas.labels[rows[held < proxy.least_extent]])
                warn(
                    f"The proxy '{name}' reaches only {held.min():.0%} of {names} in the domain; its mass gathers there."
                )


class Placer:
    """The proxies' weights on one tile."""

    def __init__(self, areas: SourceAreas, catalogue: Catalogue) -> None:
        self._areas, self._catalogue = areas, catalogue
        self._weights: dict[tuple[str, bytes, bytes], sparse.csr_array] = {}
        self._parts: dict[bytes, SourceAreas] = {b"": areas}

    def _weights_of(self, name: str, rows: Array, zone: shapely.Geometry | None = None) -> sparse.csr_array:
        key = (name, rows.tobytes(), b"" if zone is None else zone.wkb)

        def compute() -> sparse.csr_array:
            if key[2] not in self._parts:
                self._parts[key[2]] = self._areas.within(zone)
            return self._catalogue[name].weights(self._parts[key[2]], rows)

        if key not in self._weights:
            self._weights[key] = self._catalogue.cached(("weights", self._areas.digest, *key), compute)
        return self._weights[key]

    def sums(self, name: str, rows: Array) -> Array:
        return self._weights_of(name, rows).sum(axis=1)

    def spread(self, placement: Placement, area_t: Array, zone: shapely.Geometry | None = None) -> Array:
        """Tonnes by cell from tonnes by area; of them, only those in a zone if one is given."""
        parts = (
            self._weights_of(name, placement.rows, zone).T @ (scale * area_t)
            for name, scale in placement.scales.items()
        )
        return sum(parts, np.zeros(self._areas.surface.grid.size))

"""The domain's part of each source area's total."""

import numpy as np

from data_sources.countries import region_key
from data_sources.notes import listing, warn
from grids.arrays import Array, ratio
from pipeline.config.loading import Project
from pipeline.spatial.areas import AROUND, CELL, DOMAIN, SourceAreas
from pipeline.spatial.catalogue import Catalogue

# An outline that pokes out by less than this, through rounding or projection, needs no proxy to split it.
_NEARLY_INSIDE = 0.999


def stated_share(project: Project, sector: str, region: str) -> float | None:
    """The number that the configuration gives as a region's share."""
    setting = project.config.sector(sector).share
    if isinstance(setting, dict):
        return {region_key(name): share for name, share in setting.items()}.get(region)
    return None if setting is None or isinstance(setting, str) else setting


class Shares:
    """Each proxy's share of each area is worked out once, whichever sectors ask for it."""

    def __init__(self, project: Project, areas: SourceAreas, catalogue: Catalogue) -> None:
        self._project, self._areas, self._catalogue = project, areas, catalogue
        self._known: dict[str, tuple[Array, Array, Array]] = {}

    def _measure(self, name: str, rows: Array) -> tuple[Array, Array]:
        covered, share = self._catalogue[name].covers(self._areas, rows), np.full(len(rows), np.nan)
        if covered.any():
            share[covered] = self._catalogue[name].inside_share(self._areas, rows[covered])
        return covered, share

    def _of_plain(self, name: str, rows: Array) -> tuple[Array, Array]:
        count = len(self._areas.kinds)
        asked, covered, share = self._known.setdefault(
            name, (np.zeros(count, bool), np.zeros(count, bool), np.full(count, np.nan))
        )
        if len(new := rows[~asked[rows]]):
            key = ("shares", self._areas.digest, name, new.tobytes())
            asked[new], (covered[new], share[new]) = True, self._catalogue.cached(key, lambda: self._measure(name, new))
        return covered[rows], share[rows]

    def _by_proxy(self, name: str, key: str, rows: Array) -> Array:
        """NaN where the proxy does not cover the area, or has nothing in it."""
        total, weight, covered = np.zeros(len(rows)), np.zeros(len(rows)), np.ones(len(rows), bool)
        for plain, part in self._catalogue.parts(name, key).items():
            covers, share = self._of_plain(plain, rows)
            covered &= covers
            total += part * np.nan_to_num(share)
            weight += part * np.isfinite(share)
        return np.where(covered, ratio(total, weight, np.nan), np.nan)

    def _stated(self, sector: str, rows: Array) -> Array:
        """A single number is meant for the regions that the domain's edge cuts, if there are any."""
        areas, share = self._areas, np.full(len(rows), np.nan)
        regions = ~np.isin(areas.kinds[rows], (CELL, DOMAIN))
        cut = regions & ~areas.wholly_inside[rows]
        meant = cut if cut.any() and not isinstance(self._project.config.sector(sector).share, dict) else regions
        share[meant] = np.array([stated_share(self._project, sector, r) for r in areas.labels[rows[meant]]], float)
        return share

    def of_sector(self, sector: str, rows: Array) -> tuple[Array, Array]:
        """The share of each area, and what gave it."""
        areas, setting = self._areas, self._project.config.sector(sector).share
        share = self._stated(sector, rows)
        method = np.where(np.isnan(share), "", "stated").astype(object)
        whole = np.isnan(share) & areas.wholly_inside[rows]
        share[whole], method[whole] = 1.0, "inside"
        candidates = [setting] if isinstance(setting, str) else self._catalogue.order_for(sector)
        for name in candidates:
            which = np.flatnonzero(np.isnan(share) & (areas.kinds[rows] != AROUND))
            key = f"sectors.{sector}.{'share' if isinstance(setting, str) else 'proxy'}"
            share[which], method[which] = self._by_proxy(name, key, rows[which]), name
        is_cell = areas.kinds[rows] == CELL
        by_area = np.isnan(share) & (is_cell | (areas.inside_fraction[rows] >= _NEARLY_INSIDE))
        share[by_area], method[by_area] = self._by_proxy("area", "", rows[by_area]), "area"
        if (by_area & is_cell).any():
            warn(
                f"{sector}: {(by_area & is_cell).sum()} inventory cell(s) on the domain's edge were split by area, "
                "since no proxy covers them and has weight in them."
            )
        if np.isnan(share).any():
            raise self._project.error(
                f"sectors.{sector}.share",
                f"{listing(areas.labels[rows[np.isnan(share)]])} reaches outside the domain, and no proxy tried "
                f"({listing(candidates) or 'none'}) covers 99 % of it and has weight in it, so the domain's part of its "
                'total is unknown. Set share to a proxy that covers the region, to "area", or to a number.',
            )
        return share, method

"""How high each source emits."""

import numpy as np

from data_sources.notes import listing, warn
from data_sources.spelling import builtin_rows
from data_sources.wrf import WrfDomain
from grids.arrays import Array
from pipeline.config.loading import Project
from pipeline.inventory import Inventory

_SURFACE = {20.0: 1.0}


def layer_tops_m(project: Project, wrf: WrfDomain | None) -> Array | None:
    """The configured layers, else those of a wrfinput file."""
    layers = project.config.output.layers
    if isinstance(layers, list):
        return np.array(layers)
    if layers == "wrf" and (wrf is None or wrf.layer_tops_m is None):
        raise project.error(
            "output.layers", '"wrf" needs grid.wrf to be a wrfinput file with PH and PHB. List the tops.'
        )
    return wrf.layer_tops_m if wrf else None


def _profile(project: Project, sector: str) -> dict[float, float]:
    rows = [row for row in builtin_rows("pipeline", "heights.csv") if row["sector"] == sector]
    return project.config.sector(sector).heights or {float(r["top_m"]): float(r["fraction"]) for r in rows} or _SURFACE


def layer_fractions(project: Project, inventory: Inventory, tops_m: Array) -> Array:
    """(component, layer). Mass is even within a profile's bands, and a known stack emits at its own height."""
    components = inventory.components
    below = np.zeros((len(components), len(tops_m)))
    for sector in inventory.sectors:
        band_tops_m, parts = np.array(sorted(_profile(project, sector).items())).T
        below[inventory.components_of(sector)] = np.interp(
            tops_m, np.r_[0, band_tops_m], np.r_[0, parts.cumsum()] / parts.sum()
        )
    stack_m = components["stack_height_m"].to_numpy(float)
    below[np.isfinite(stack_m)] = stack_m[np.isfinite(stack_m), None] <= tops_m
    above = np.where(below[:, -1] < 1 - 1e-12, 1 - below[:, -1], 0)
    if above.any():
        kg = sum(maps.sum(axis=1) for name, maps in inventory.maps.items() if name != "PM10eq")
        sums = components.assign(above=above * kg, kg=kg).groupby("sector")[["above", "kg"]].sum().query("above > 0")
        cases = listing((f"{sector} {row.above / row.kg:.1%}" for sector, row in sums.iterrows()), 16)
        if cases:
            warn(f"Emissions above the top layer ({tops_m[-1]:,.0f} m) were kept in it: {cases}.")
    below[:, -1] = 1
    return np.diff(below, prepend=0, axis=1)

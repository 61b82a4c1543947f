"""How much of each total is due to the domain, with every tonne booked in the ledger."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_sources.notes import listing, tonnes, warn
from data_sources.sectors import NATURAL
from grids.arrays import Array
from pipeline.config.loading import Problems, Project
from pipeline.ledger import Ledger
from pipeline.scenarios import Scenario
from pipeline.spatial.areas import CELL
from pipeline.spatial.catalogue import Catalogue
from pipeline.spatial.placement import Placement, Sums, candidates, check_extent, choose
from pipeline.spatial.shares import Shares
from pipeline.spatial.subtraction import subtract_points, with_fine_particles
from pipeline.spatial.totals import Totals

ROUNDING_NOISE = 1e-12


@dataclass(frozen=True)
class Due:
    """A year's mass in the domain: the totals that touch it, with their `inside_t`, and its points."""

    rows: pd.DataFrame
    points: pd.DataFrame
    placements: dict[str, Placement]


class Allocator:
    """Shares and placements are worked out once, and serve every year."""

    def __init__(
        self, project: Project, totals: Totals, points: pd.DataFrame, catalogue: Catalogue, scenarios: list[Scenario]
    ) -> None:
        self.project, self.totals, self.points, self.scenarios = project, totals, points, scenarios
        self.grid, self._catalogue = totals.areas.surface.grid, catalogue
        self._rows = totals.rows[~totals.rows["sector"].isin(NATURAL)]
        emitting = self._rows[self._rows["touches"] & (self._rows["tonnes"] > 0)]
        self.areas_of = {sector: np.unique(rows["area"]) for sector, rows in emitting.groupby("sector")}
        self.placements: dict[str, Placement] = {}
        self.shares, problems = Shares(project, totals.areas, catalogue), Problems()
        self.shares_of: dict[str, tuple[Array, Array]] = {}
        for sector, areas in self.areas_of.items():
            with problems.noting():
                self.shares_of[sector] = self.shares.of_sector(sector, areas)
        problems.raise_any()

    def place(self, sums_of: Sums) -> None:
        for sector, rows in self.areas_of.items():
            self.placements[sector] = choose(candidates(self._catalogue, sector), self.totals.areas, rows, sums_of)
            check_extent(self._catalogue, self.totals.areas, self.placements[sector])

    def due(self, year: int, ledger: Ledger) -> Due:
        rows = self._rows[self._rows["year"] == year].reset_index(drop=True)
        points = self._points_of(year, rows)
        left_t, takings = subtract_points(points, rows, self.totals)
        self._book_points(points, rows, takings, ledger)
        home = pd.Series(rows["region"].to_numpy()[takings["total"]], takings["point"]).groupby(level=0).first()
        points = points.assign(home=home.reindex(points.index).astype(object).fillna(points["region"]))
        left_t, rows = left_t[rows["touches"]], rows[rows["touches"]]
        inside_t = np.zeros(len(rows))
        for sector, members in rows.groupby("sector").indices.items():
            if len(members := members[left_t[members] > 0]):
                slot = np.searchsorted(self.areas_of[sector], rows["area"].to_numpy()[members])
                inside_t[members] = left_t[members] * self.shares_of[sector][0][slot]
                self._report_fallback(sector, rows.iloc[members], inside_t[members], slot, ledger)
        ledger.book_rows("reported_t", rows, rows["tonnes"])
        ledger.book_rows("outside_t", rows, left_t - inside_t)
        return Due(
            rows.assign(inside_t=inside_t), self._with_scenarios(points[points["cell"] >= 0], ledger), self.placements
        )

    def _points_of(self, year: int, rows: pd.DataFrame) -> pd.DataFrame:
        points = self.points[self.points["year"] == year].reset_index(drop=True)
        points = with_fine_particles(points, rows, self.totals)
        keep = np.ones(len(points), bool)
        for number, entry in enumerate(self.project.config.points):
            if entry.subtract and self.project.config.inventory:
                wanted = self.totals.pollutants | set(entry.pollutants or ())
                keep &= ((points["entry"] != number) | points["pollutant"].isin(wanted)).to_numpy()
        return points[keep].reset_index(drop=True)

    def _book_points(self, points: pd.DataFrame, rows: pd.DataFrame, takings: pd.DataFrame, ledger: Ledger) -> None:
        inside = (points["cell"] >= 0).to_numpy()
        source, point = rows.iloc[takings["total"]], takings["point"].to_numpy()
        primary, touches, taken_t = takings["primary"].to_numpy(), source["touches"].to_numpy(), takings["tonnes"]
        arrives = primary & inside[point]
        ledger.book_rows("reported_t", source[arrives & ~touches], taken_t[arrives & ~touches])
        ledger.book_rows("outside_t", source[touches & ~arrives], taken_t[touches & ~arrives])
        on_top = inside & ~points["subtract"].to_numpy()
        ledger.book_rows("reported_t", points[on_top], points["tonnes"][on_top])

        counted = inside & ~on_top
        counted[point[primary & touches & (self.totals.areas.kinds[source["area"]] != CELL)]] = True
        excess_t = points["tonnes"].to_numpy() - np.bincount(point, taken_t * primary, len(points))
        over = counted & (excess_t > ROUNDING_NOISE * points["tonnes"].to_numpy())
        ledger.book_rows("point_excess_t", points[over], excess_t[over])
        ledger.book_rows("outside_t", points[over & ~inside], excess_t[over & ~inside])
        if over.any():
            sums = points[over].assign(t=excess_t[over]).groupby(["sector", "pollutant"])["t"].sum()
            cases = listing(
                (f"{' '.join(key)} {tonnes(t)}" for key, t in sums.sort_values(ascending=False).items()), 12
            )
            warn(f"{ledger.year}: points exceed the totals that should include them. The excess was kept: {cases}.")

    def _with_scenarios(self, points: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
        factor = np.prod([np.ones(len(points)), *(s.point_factors(points, self.grid) for s in self.scenarios)], axis=0)
        ledger.book_rows("scenario_t", points, points["tonnes"] * (factor - 1))
        return points.assign(tonnes=points["tonnes"] * factor)

    def _report_fallback(self, sector: str, rows: pd.DataFrame, inside_t: Array, slot: Array, ledger: Ledger) -> None:
        placement = self.placements[sector]
        fell = placement.fell_back[slot] & (inside_t > 0)
        ledger.book_rows("fallback_t", rows[fell], inside_t[fell])
        if fell.any():
            sums = pd.DataFrame({"fell": inside_t * fell, "all": inside_t}).groupby(rows["pollutant"].to_numpy()).sum()
            most = np.ceil(100 * (sums["fell"] / sums["all"]).max() - 1e-9) / 100
            warn(
                f"{sector}: '{placement.first_choice}' is not given or has no weight for up to {most:.0%} of a pollutant's "
                f"diffuse mass, which fell back to {listing(pd.unique(placement.proxy_used[slot[fell]]))}."
            )

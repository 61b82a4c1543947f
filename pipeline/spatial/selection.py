"""The rows of each inventory and point file that a build uses."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from data_sources import emission_rows, sectors
from data_sources.countries import WHOLE_DOMAIN, is_country, region_key
from data_sources.inventories import InventoryFile
from data_sources.inventories.model import CELL_EDGES
from data_sources.notes import listing, suggestion, warn, year_spans
from data_sources.pollutants import KNOWN
from pipeline.config.loading import Project
from pipeline.config.schema import EmissionFile

KEY = ["region", "sector", "pollutant"]
_RESERVED = {"x", "y", "lon", "lat", "time", "time_bounds", "sector", "crs", "cell_area", "layer", "bounds", "PM10eq"}


def filtered(project: Project, rows: pd.DataFrame, entry: EmissionFile, key: str) -> pd.DataFrame:
    """Apply an entry's filters. Memo items stay out unless `sectors` names them."""
    wanted = {
        "region": entry.regions and [region_key(name) for name in entry.regions],
        "sector": entry.sectors,
        "pollutant": entry.pollutants if key.startswith("inventory") else None,
    }
    keep = np.ones(len(rows), bool) if entry.sectors else ~rows["sector"].isin(sectors.MEMO).to_numpy()
    for column, names in wanted.items():
        if names:
            held = set(rows[column].unique())
            if absent := [name for name in names if name not in held]:
                message = f"{entry.path} has no {listing(absent)}. {suggestion(absent[0], sorted(held))}"
                if len(absent) == len(names):
                    raise project.error(f"{key}.{column}s", message)
                warn(f"{key}.{column}s: {message}")
            keep &= rows[column].isin(names).to_numpy()
    if not keep.any():
        raise project.error(key, f"{entry.path} has no rows of emissions to use. Check the file and the filters.")
    if reserved := _RESERVED & set(rows.loc[keep, "pollutant"].unique()):
        raise project.error(key, f"{entry.path} has a pollutant named {min(reserved)}, a reserved name. Rename it.")
    return rows[keep]


def year_weights(held: Sequence[int], year: int, rule: str) -> dict[int, float]:
    """The held years that make up `year`. Empty if the rule allows none."""
    if year in held:
        return {year: 1.0}
    before, after = max((y for y in held if y < year), default=None), min((y for y in held if y > year), default=None)
    if rule == "nearest":
        return {min(held, key=lambda other: (abs(other - year), other)): 1.0}
    if rule == "interpolate" and before is not None and after is not None:
        return {before: (after - year) / (after - before), after: (year - before) / (after - before)}
    return {}


def _names(rows: pd.DataFrame, by: list[str]) -> str:
    return f" for {listing((' '.join(names) for names in rows[by].drop_duplicates().values), 3)}" if by else ""


def for_years(
    project: Project, rows: pd.DataFrame, entry: EmissionFile, key: str, by: list[str], strict: bool = True
) -> pd.DataFrame:
    """The rows for each year built. Each group of `by` must have that year, or get it by `missing_year`.

    Reports often leave out single sectors, so a sector that alone lacks the year is only a warning.
    """
    rows = rows.assign(source_year=rows["year"])
    group = rows.groupby(by, sort=False).ngroup().to_numpy() if by else np.zeros(len(rows), int)
    held_by_group = pd.Series(rows["year"].to_numpy()).groupby(group).unique().map(lambda years: tuple(sorted(years)))
    alike = [
        (held, rows[np.isin(group, members)]) for held, members in held_by_group.groupby(held_by_group).groups.items()
    ]
    wider, parts = [column for column in by if column != "sector"], [rows[:0]]
    for year in project.config.all_years:
        lacking, found = [], [rows[:0]]
        for held, part in alike:
            weights = year_weights(held, year, entry.missing_year)
            used = part[part["year"].isin(weights)]
            found.append(used.assign(tonnes=used["tonnes"] * used["year"].map(weights).astype(float), year=year))
            if strict and not weights:
                lacking.append((held, part))
            elif strict and year not in weights:
                sources = " and ".join(map(str, weights))
                warn(f"{year}: {entry.path} lacks the year{_names(part, by)}; it was taken from {sources}.")
        parts.append(pd.concat(found))
        for held, part in lacking:
            if (
                not by
                or not pd.MultiIndex.from_frame(part[wider]).isin(pd.MultiIndex.from_frame(parts[-1][wider])).all()
            ):
                raise project.error(
                    key,
                    f"{entry.path} has no year {year}{_names(part, wider)}, only {year_spans(held)}. Change the year, filter "
                    'those rows out, or set missing_year = "nearest" (or "interpolate", between two years that it has).',
                )
            if len(part := part[part["tonnes"] > 0]):
                warn(f"{year}: {entry.path} has other years but not this one{_names(part, by)}, which counts as zero.")
    return pd.concat(parts, ignore_index=True)


def coarse_into_pm10(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """PMcoarse is derived in the output. Where an input gives it in place of PM10, PM10 is its sum with PM2.5."""
    is_coarse = rows["pollutant"] == "PMcoarse"
    if not is_coarse.any():
        return rows
    groups = [rows[column] for column in by]
    needed = is_coarse.groupby(groups).transform("any") & ~(rows["pollutant"] == "PM10").groupby(groups).transform(
        "any"
    )
    as_pm10 = rows[needed & (is_coarse | (rows["pollutant"] == "PM2_5"))].assign(pollutant="PM10")
    return pd.concat([rows[~is_coarse], as_pm10], ignore_index=True)


def entry_rows(project: Project, number: int, files: list[InventoryFile]) -> pd.DataFrame:
    """One [[inventory]] entry's rows of all years. `lattice` numbers a grid's CRS by file, and is -1 for regions."""
    entry, key = project.config.inventory[number], f"inventory[{number + 1}]"
    rows = pd.concat(
        [
            file.rows.assign(file=position, lattice=-1 if file.crs is None else [f.crs for f in files].index(file.crs))
            for position, file in enumerate(files)
        ],
        ignore_index=True,
    )
    rows = filtered(project, rows.reindex(columns=[*rows.columns.difference(CELL_EDGES), *CELL_EDGES]), entry, key)
    return rows.assign(entry=number)


def check_entry(project: Project, rows: pd.DataFrame, files: list[InventoryFile], key: str) -> None:
    """Judge the rows that are to be used."""
    emission_rows.refuse_negative(rows[rows["tonnes"] < 0].assign(file=lambda r: [files[n].path for n in r["file"]]))
    holders = rows[["source_year", *KEY, "file"]].drop_duplicates()
    twice = holders[holders.duplicated(["source_year", *KEY], keep=False)]
    published = twice[[not files[position].adds_up for position in twice["file"]]] if len(twice) else twice
    if len(published):
        first = published.iloc[0]
        both = twice[(twice[KEY] == first[KEY]).all(axis=1)]
        raise project.error(
            key,
            f"{listing(files[n].path.name for n in both['file'])} each hold {' '.join(first[KEY])}, which would count "
            "twice. Narrow the path, or give them entries of their own, so that the later replaces the earlier.",
        )
    if unknown := sorted(set(rows["pollutant"].unique()) - set(KNOWN)):
        warn(f"{key}: {listing(unknown)} are kept as pollutants of their own. If one is a misspelling, correct it.")
    emission_rows.report_fine_above_pm10(rows, ["region", "year", "sector"], key)


def without_replaced(rows: pd.DataFrame, later: pd.DataFrame, country_of: pd.Series) -> pd.DataFrame:
    """Drop what a later entry holds too: the same region, a grid of its country, or a total for everywhere."""
    keys = ["year", *KEY]
    held = pd.MultiIndex.from_frame(later[keys])
    gridded = later["lattice"] >= 0
    gone = pd.MultiIndex.from_frame(rows[keys]).isin(held)
    country = rows["region"].map(country_of).fillna("")
    national = later[gridded & later["region"].map(is_country).astype(bool)]
    gone |= pd.MultiIndex.from_frame(rows[keys].assign(region=country)).isin(pd.MultiIndex.from_frame(national[keys]))
    everywhere = pd.MultiIndex.from_frame(later.loc[later["region"].isin(["", WHOLE_DOMAIN]), keys].assign(region=""))
    gone |= pd.MultiIndex.from_frame(rows[keys].assign(region="")).isin(everywhere)
    return rows[~gone]

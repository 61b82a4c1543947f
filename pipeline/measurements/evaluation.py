"""A model's series, or emissions, against measurements: by season as in Simpson et al. (2007), and by cycle."""

import datetime
import re
from dataclasses import replace
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from grids.errors import EmigridError
from pipeline.measurements.series import Station

_SEASONS = {"all": range(1, 13), "winter": (10, 11, 12, 1, 2, 3), "summer": range(4, 10)}


def parse_zone(name: str) -> datetime.tzinfo:
    if fixed := re.fullmatch(r"(?i)utc([+-](?:0?\d|1[0-4]))?", name.strip()):
        return datetime.timezone(datetime.timedelta(hours=int(fixed[1] or 0)))
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise EmigridError(f"--timezone: '{name}' is unknown. Write Europe/Athens, UTC or UTC+2.") from None


def on_clock_of(model: Station, measured: Station) -> Station:
    """A model whose times have no offset is taken to be on the station's clock."""
    if model.zone is None or model.is_daily:
        return model
    if measured.zone is None:
        raise EmigridError(
            f"{measured.name}: does not say which clock its times follow. Give --timezone, such as UTC+2."
        )
    local = model.values.tz_localize(model.zone).tz_convert(measured.zone).tz_localize(None)
    return replace(model, values=local.resample("h").mean(), zone=measured.zone)


def paired(measured: Station, model: Station) -> dict[str, pd.DataFrame]:
    """The days, and if both have them the hours, at which both have a value."""
    model = on_clock_of(model, measured)
    steps = {"day": (measured.daily(), model.daily())}
    if not (measured.is_daily or model.is_daily):
        steps["hour"] = (measured.values, model.values)
    pairs = {
        step: pd.DataFrame({"measured": ours.iloc[:, 0], "modelled": theirs.iloc[:, 0]}).dropna()
        for step, (ours, theirs) in steps.items()
    }
    if not any(len(rows) for rows in pairs.values()):
        raise EmigridError(f"{measured.name} and {model.name} have no time in common. Check their years.")
    return {step: rows for step, rows in pairs.items() if len(rows)}


def _correlation(rows: pd.DataFrame) -> float:
    varies = len(rows) > 2 and (rows.std() > 1e-9 * rows.abs().mean()).all()
    return float(rows["measured"].corr(rows["modelled"])) if varies else np.nan


def statistics(pairs: dict[str, pd.DataFrame], is_emission: bool) -> pd.DataFrame:
    """Emissions have another unit, so their ratio is of each side's mean relative to its mean over all seasons."""
    table = []
    for step, whole in pairs.items():
        scale = whole.mean() if is_emission else 1.0
        for season, months in _SEASONS.items():
            if len(rows := whole[whole.index.month.isin(months)]):
                relative = rows.mean() / scale
                ratio = relative["modelled"] / relative["measured"] if relative["measured"] else np.nan
                table.append((step, season, len(rows), *rows.mean(), ratio, _correlation(rows)))
    modelled = ["emitted_kg_h", "relative_ratio"] if is_emission else ["modelled_ug_m3", "ratio"]
    return pd.DataFrame(table, columns=["step", "season", "count", "measured_ug_m3", *modelled, "correlation"])


def cycles(pairs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each side relative to its own mean: by hour of the day, weekday from Monday (1), and month."""
    rows = pairs.get("hour", pairs.get("day"))
    assert rows is not None
    positions = {"hour": rows.index.hour} if "hour" in pairs else {}
    positions |= {"weekday": rows.index.weekday + 1, "month": rows.index.month}
    parts = {name: (rows / rows.mean()).groupby(position.to_numpy()).mean() for name, position in positions.items()}
    parts = {name: part.assign(correlation=_correlation(part)) for name, part in parts.items()}
    return pd.concat(parts, names=["cycle", "position"]).reset_index()

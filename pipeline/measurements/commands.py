"""`deduct`, `apportion` and `evaluate`. Heavy modules are imported inside the commands, so that help is instant."""

import datetime
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from grids.errors import EmigridError

apportion = typer.Typer(help="Share measured concentrations among sources.", no_args_is_help=True)

TableFile = Annotated[Path, typer.Argument(metavar="TABLE")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the CSV here, not to standard output.")]
FigureFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a figure: .png, .svg or .pdf.")]
TableKey = Annotated[str | None, typer.Option(help="As the configuration key, for a table that is ambiguous.")]
BuiltInventory = Annotated[Path | None, typer.Option(metavar="DIR", help="The output folder of a build.")]
Place = Annotated[tuple[float, float] | None, typer.Option(metavar="LON LAT", help="Count emissions around here.")]
Radius = Annotated[float, typer.Option(min=0, help="How far from --at emissions count.")]


class WindUnit(StrEnum):
    metres_a_second = "m/s"
    kilometres_an_hour = "km/h"
    knots = "kn"


_M_S = {"m/s": 1.0, "km/h": 1 / 3.6, "kn": 1852 / 3600}


def deduct(
    background: Annotated[Path, typer.Argument(metavar="BACKGROUND", help="PM10 at a regional background station.")],
    stations: Annotated[list[Path] | None, typer.Argument(metavar="STATION...", help="PM10 at other stations.")] = None,
    days: Annotated[Path | None, typer.Option(metavar="FILE", help="Dust days. Default: propose candidates.")] = None,
    second_background: Annotated[Path | None, typer.Option(metavar="FILE", help="For negative results.")] = None,
    percentile: Annotated[float, typer.Option(min=0, max=100)] = 30,
    window: Annotated[int, typer.Option(min=3, max=366, help="In days.")] = 30,
    exclude_dust_days: Annotated[bool, typer.Option(help="Leave them out of the percentile.")] = False,
    limit: Annotated[float, typer.Option(min=0, help="The daily limit in ug/m3.")] = 50,
    daily: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write each day's values.")] = None,
    out: Out = None,
    figure: FigureFile = None,
    decimal: TableKey = None,
    encoding: TableKey = None,
    sheet: TableKey = None,
    date_order: TableKey = None,
) -> None:
    """Deduct African dust from PM10, and count the exceedances before and after."""
    from data_sources.notes import listing, warn
    from pipeline.measurements import deduction, figures, output, series

    inputs = [background, *(stations or ()), days, second_background]
    keys = {"decimal": decimal, "encoding": encoding, "sheet": sheet, "date_order": date_order}
    with output.command(inputs, [daily, out, figure], **keys) as options:
        rules = deduction.Rules(percentile, window, exclude_dust_days, limit)
        regional = series.read_station(background, ["PM10"], options, [] if days else ["PM2_5"])
        second = series.read_station(second_background, ["PM10"], options) if second_background else None
        others = [station for path in stations or () for station in series.read_stations(path, ["PM10"], options)]
        dust_days = series.read_days(days, options) if days else deduction.candidate_days(regional, rules)
        origin = "listed" if days else "candidate"
        if not days:
            warn(
                f"No --days were given, so these {len(dust_days)} are candidates, from the measurements alone. Confirm "
                f"them with trajectories or satellite images: {listing(dust_days.strftime('%Y-%m-%d'), 200)}."
            )
        table = deduction.deduct(regional, others, dust_days, rules, second)
        output.finish(
            deduction.by_year(table, origin), out, figure, lambda: figures.deduction_figure(table, limit, origin)
        )
        dated = {
            "date": table["date"].dt.strftime("%Y-%m-%d"),
            "dust_day": table["dust_day"].map({True: origin, False: ""}),
        }
        output.save(table.assign(**dated), daily)


@apportion.command()
def carbon(
    table: TableFile,
    draws: Annotated[int, typer.Option(min=100, max=1_000_000, help="Combinations of the uncertain factors.")] = 3000,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    out: Out = None,
    figure: FigureFile = None,
    decimal: TableKey = None,
    encoding: TableKey = None,
    sheet: TableKey = None,
) -> None:
    """Total carbon into seven sources, from EC, levoglucosan, cellulose and radiocarbon."""
    from pipeline.measurements import figures, output
    from pipeline.measurements.carbon import apportion_carbon, read_samples

    with output.command([table], [out, figure], decimal=decimal, encoding=encoding, sheet=sheet) as options:
        result = apportion_carbon(read_samples(table, options), draws, seed)
        output.finish(result.drop(columns="rejected"), out, figure, lambda: figures.carbon_figure(result))


@apportion.command()
def composition(
    table: TableFile,
    out: Out = None,
    figure: FigureFile = None,
    decimal: TableKey = None,
    encoding: TableKey = None,
    sheet: TableKey = None,
) -> None:
    """Sea salt, non-sea-salt ions, mineral dust and the carbon preference index."""
    from pipeline.measurements import figures, output
    from pipeline.measurements.composition import apportion_composition, read_composition

    with output.command([table], [out, figure], decimal=decimal, encoding=encoding, sheet=sheet) as options:
        result = apportion_composition(read_composition(table, options))
        output.finish(result, out, figure, lambda: figures.composition_figure(result))


@apportion.command()
def wind(
    table: TableFile,
    threshold: Annotated[float, typer.Option(min=0, max=30, help="The least wind that erodes, in m/s.")] = 3.0,
    wind_column: Annotated[str | None, typer.Option(help="If it is not wind_speed_m_s; needs --wind-unit.")] = None,
    wind_unit: WindUnit | None = None,
    out: Out = None,
    figure: FigureFile = None,
    decimal: TableKey = None,
    encoding: TableKey = None,
    sheet: TableKey = None,
    date_order: TableKey = None,
) -> None:
    """Wind erosion's part of PM10, from PM10, PM2.5 and wind speed."""
    from pipeline.measurements import figures, output, series
    from pipeline.measurements.wind import wind_erosion

    if (wind_column is None) != (wind_unit is None):
        raise EmigridError("--wind-column and --wind-unit go together. Give both, or name the column wind_speed_m_s.")
    keys = {"decimal": decimal, "encoding": encoding, "sheet": sheet, "date_order": date_order}
    with output.command([table], [out, figure], **keys) as options:
        name = wind_column or "wind_speed_m_s"
        headers: dict[str, tuple[str, ...]] = {name: () if wind_column else ("wind_m_s",)}
        values = series.read_station(table, ["PM10", "PM2_5"], options, others=headers).values
        result = wind_erosion(values.assign(wind_m_s=values[name] * _M_S[wind_unit or "m/s"]), threshold)
        output.finish(result, out, figure, lambda: figures.wind_figure(result))


@apportion.command()
def increments(
    regional: Annotated[Path, typer.Argument(metavar="REGIONAL")],
    urban: Annotated[Path, typer.Argument(metavar="URBAN")],
    local: Annotated[Path | None, typer.Argument(metavar="[LOCAL]")] = None,
    pollutant: str = "PM10",
    inventory: BuiltInventory = None,
    at: Place = None,
    radius_km: Radius = 5.0,
    out: Out = None,
    figure: FigureFile = None,
    decimal: TableKey = None,
    encoding: TableKey = None,
    sheet: TableKey = None,
    date_order: TableKey = None,
) -> None:
    """Regional, urban and local parts, the urban one shared among a build's sectors."""
    from pipeline.measurements import figures, output, series
    from pipeline.measurements.increments import increments as split
    from pipeline.measurements.surroundings import Surroundings

    if at and not inventory:
        raise EmigridError("--at chooses emissions, so it needs --inventory.")
    keys = {"decimal": decimal, "encoding": encoding, "sheet": sheet, "date_order": date_order}
    with output.command([regional, urban, local, inventory], [out, figure], **keys) as options:
        name, paths = series.column_name(pollutant), {"regional": regional, "urban": urban, "local": local}
        levels = {
            part: series.read_station(path, [name], options).daily()[name] for part, path in paths.items() if path
        }
        result = split(levels, Surroundings(inventory, pollutant, at, radius_km) if inventory else None)
        output.finish(result, out, figure, lambda: figures.increments_figure(result))


def evaluate(
    measured: Annotated[Path, typer.Argument(metavar="MEASURED", help="A station's series.")],
    model: Annotated[Path | None, typer.Option(metavar="FILE", help="A modelled series; or give --inventory.")] = None,
    inventory: BuiltInventory = None,
    at: Place = None,
    radius_km: Radius = 5.0,
    pollutant: str = "PM10",
    timezone: Annotated[str | None, typer.Option(help="The station's clock, such as Europe/Athens or UTC+2.")] = None,
    cycles: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the cycles side by side.")] = None,
    out: Out = None,
    figure: FigureFile = None,
    decimal: TableKey = None,
    encoding: TableKey = None,
    sheet: TableKey = None,
    date_order: TableKey = None,
) -> None:
    """Compare a modelled series, or a build's emissions around a station, with measurements."""
    from pipeline.measurements import evaluation, figures, output, series
    from pipeline.measurements.surroundings import Surroundings

    if (model is None) == (inventory is None) or (inventory is None) != (at is None):
        raise EmigridError("Give either --model FILE, or --inventory DIR with --at LON LAT.")
    keys = {"decimal": decimal, "encoding": encoding, "sheet": sheet, "date_order": date_order}
    with output.command([measured, model, inventory], [cycles, out, figure], **keys) as options:
        name = series.column_name(pollutant)
        station = series.read_station(measured, [name], options)
        if timezone and station.zone:
            raise EmigridError(f"{measured}: its times state their offset. Leave out --timezone.")
        station = replace(station, zone=evaluation.parse_zone(timezone)) if timezone else station
        if inventory:
            kg_h = Surroundings(inventory, pollutant, at, radius_km).hourly_kg()
            if not kg_h.any():
                raise EmigridError(f"{inventory}: emits no {pollutant} within {radius_km:g} km. Widen --radius-km.")
            other = series.Station(str(inventory), kg_h.to_frame(), False, datetime.UTC)
        elif model:
            other = series.read_station(model, [name], options)
        pairs = evaluation.paired(station, other)
        shapes, label = evaluation.cycles(pairs), "emitted" if inventory else "modelled"
        output.finish(
            evaluation.statistics(pairs, bool(inventory)), out, figure, lambda: figures.cycles_figure(shapes, label)
        )
        output.save(shapes, cycles)

"""The `emigrid` command. Heavy modules are imported inside the commands, so that help and errors are instant."""

import gc
import os
import sys
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from grids.errors import EmigridError
from pipeline import __version__
from pipeline.measurements import commands as measurements

app = typer.Typer(
    help="Hourly, gridded anthropogenic and natural emissions for air-quality models.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A TOML configuration.")]
NewFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write into.")]


BuildFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The output folder of a build.")]


class ExportKind(StrEnum):
    png = "png"
    svg = "svg"
    geotiff = "geotiff"


class ModelName(StrEnum):
    cmaq = "cmaq"
    wrfchem = "wrfchem"
    emep = "emep"
    hemco = "hemco"
    chimere = "chimere"


class Kind(StrEnum):
    inventory = "inventory"
    points = "points"
    landcover = "landcover"
    population = "population"
    roads = "roads"
    weather = "weather"
    profiles = "profiles"


def _show_version(asked: bool) -> None:
    if asked:
        print(f"emigrid {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def build(
    config: ConfigFile,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Output folder, in place of the configured one.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="DATE", help="First day or hour to write, UTC.")] = None,
    end: Annotated[str | None, typer.Option(metavar="DATE", help="End of the hours to write, excluded.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, metavar="N", help="Default: the cores, up to 8.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask scheduler's workers.")] = None,
) -> None:
    """Build the inventory."""
    from pipeline.config.loading import load_project

    load_project(config).period(start, end)  # a mistake here need not wait for the imports below
    gc.disable()  # imports make many objects and no garbage, so searching them is a waste, now and at exit
    from pipeline import building, console

    gc.freeze()
    gc.enable()
    with console.progress_bar() as progress:
        result = building.build(config, out, start, end, workers, scheduler, progress)
    console.show_totals(result.ledger)
    console.show_warnings(result.warnings)
    console.CONSOLE.print(
        f"The ledger closes. Wrote {len(result.files)} files; start with {result.directory / 'report.html'}"
    )


@app.command()
def check(config: ConfigFile) -> None:
    """Check all inputs, and estimate the output's size."""
    from pipeline.config.loading import Problems, load_project

    load_project(config, Problems())
    from pipeline import building, console

    result = building.check(config)
    console.show_warnings(result.warnings)
    print(
        f"{config} can be built: {result.shape[1]} x {result.shape[0]} cells, {result.hours:,} hours, "
        f"output size up to {result.size_bytes / 1e6:,.1f} MB before compression."
    )


@app.command()
def example(
    name: Annotated[str, typer.Argument(help="athens, thessaloniki, volos or measurements.")], directory: NewFolder
) -> None:
    """Write a built-in example."""
    if name.lower() == "measurements":
        from pipeline.measurements.examples import write_measurements

        print(f"Tables for deduct, apportion and evaluate are in {write_measurements(directory)}")
        return
    from pipeline.examples import write_example

    print(f"Build it with: emigrid build {write_example(name, directory)}")


@app.command()
def init(directory: NewFolder) -> None:
    """Write a commented configuration for your own city."""
    from pipeline.examples import write_template

    print(f"Edit it, then run: emigrid check {write_template(directory)}")


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    kind: Annotated[Kind, typer.Option("--as", case_sensitive=False, help="What the file holds.")],
    config: Annotated[
        Path | None, typer.Option(help="Count only the part of a map in this configuration's grid.")
    ] = None,
    crs: Annotated[str | None, typer.Option(help="As the configuration key; so are those below.")] = None,
    layer: str | None = None,
    column: str | None = None,
    where: str | None = None,
    road_type: Annotated[str | None, typer.Option("--type")] = None,
    unit: str | None = None,
    year: int | None = None,
    sector: str | None = None,
    pollutant: str | None = None,
    variable: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
) -> None:
    """Print as CSV what a reader understood of a file."""
    from data_sources.archives import split_member
    from data_sources.notes import collected_warnings
    from data_sources.roads import RoadOptions
    from pipeline import console, inspection
    from pipeline.config.loading import Problems, load_project, validated
    from pipeline.config.schema import InventoryConfig, WeatherConfig
    from pipeline.domain import make_domain
    from pipeline.inputs import emission_options, table_options
    from pipeline.writers.tables import write_csv

    name, member = split_member(file.as_posix(), Path())
    if not Path(name).exists():
        raise EmigridError(f"{name}: there is no such file. Check the path.")
    table_keys = {"path": name, "decimal": decimal, "encoding": encoding, "sheet": sheet, "date_order": date_order}
    keys = {
        "path": name,
        "unit": unit,
        "year": year,
        "sector": sector,
        "pollutant": pollutant,
        "variable": variable,
        "crs": crs,
    }
    options = emission_options(validated(InventoryConfig, keys, file))
    request = inspection.Request(
        Path(name),
        member,
        replace(options, table=table_options(validated(WeatherConfig, table_keys, file)), layer=layer),
        RoadOptions(layer, crs, column, where, road_type),
        make_domain(load_project(config, Problems())).grid if config else None,
    )
    with collected_warnings() as notes:
        table = inspection.READERS[kind](request)
    console.show_warnings(notes, "Note")
    write_csv(table, sys.stdout)


@app.command()
def report(directory: BuildFolder) -> None:
    """Write a build's report.html again."""
    from pipeline.report.page import write_report
    from pipeline.report.summary import Build

    print(write_report(Build.at(directory)))


@app.command()
def compare(
    first: BuildFolder,
    second: BuildFolder,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: compare.html in the second folder.")
    ] = None,
) -> None:
    """Write a report of the second build less the first."""
    from pipeline.report.page import write_comparison
    from pipeline.report.summary import Build

    target = out if out and out.suffix.lower() in (".html", ".htm") else (out or second) / "compare.html"
    print(write_comparison(Build.at(first), Build.at(second), target))


@app.command()
def export(
    directory: BuildFolder,
    kind: Annotated[ExportKind, typer.Option("--as", case_sensitive=False)] = ExportKind.png,
    pollutant: Annotated[list[str] | None, typer.Option(help="May be repeated. Default: each.")] = None,
    sector: Annotated[list[str] | None, typer.Option(help="For figures; may be repeated. Default: their sum.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: export/ in the build's folder.")] = None,
) -> None:
    """Save a build's figures as PNG or SVG, or its annual maps as GeoTIFF."""
    from pipeline.report.export import export_figures, export_geotiffs
    from pipeline.report.summary import Build

    built, folder = Build.at(directory), out or directory / "export"
    if kind == ExportKind.geotiff:
        print(*export_geotiffs(built, folder, pollutant or []), sep="\n")
    else:
        print(*export_figures(built, folder, kind, pollutant or [], sector or []), sep="\n")


@app.command()
def validate(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    model: Annotated[ModelName, typer.Option(case_sensitive=False)],
    wrf: Annotated[Path | None, typer.Option(help="A wrfinput or geo_em file whose grid it must be on.")] = None,
    griddesc: Annotated[Path | None, typer.Option(help="Or a GRIDDESC file, with --name if it has several.")] = None,
    name: str | None = None,
) -> None:
    """Say whether a transport model will accept a file, and print its daily tonnes."""
    from data_sources.griddesc import read_griddesc
    from data_sources.wrf import read_wrf
    from pipeline import console
    from pipeline.models.registry import MODELS
    from pipeline.writers.tables import write_csv

    grid = read_wrf(wrf).grid if wrf else read_griddesc(griddesc, name)[0] if griddesc else None
    findings = MODELS[model].validate(file, grid)
    write_csv(findings.daily_tonnes(), sys.stdout, digits=7)
    console.show_warnings(findings.notes, "Note")
    if findings.faults:
        raise EmigridError("\n".join(f"{file}: {fault}" for fault in findings.faults))
    console.CONSOLE.print(f"{file} meets the rules known for {model}.")


app.command()(measurements.deduct)
app.command()(measurements.evaluate)
app.add_typer(measurements.apportion, name="apportion")


def main() -> None:
    # The writers run their own threads; a second pool inside each matrix product would only get in their way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app()
    except EmigridError as error:
        problems = str(error).split("\n")
        heading = "Error: " if len(problems) == 1 else f"Error: {len(problems)} problems were found.\n- "
        print(heading + "\n- ".join(problems), file=sys.stderr)
        sys.exit(2)

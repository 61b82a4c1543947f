"""What the commands share: options for tables in, and results out."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from data_sources.notes import collected_warnings
from data_sources.tables.table import TableOptions
from grids.errors import EmigridError
from pipeline import console
from pipeline.config.loading import validated
from pipeline.config.schema import WeatherConfig
from pipeline.inputs import table_options
from pipeline.report.export import save_figure
from pipeline.writers.folder import replacing
from pipeline.writers.tables import write_csv


@contextmanager
def command(
    inputs: Sequence[Path | None], outputs: Sequence[Path | None], **keys: str | None
) -> Iterator[TableOptions]:
    """Checks the paths and the options for tables first, and shows the notes last."""
    sources, targets = ([path for path in paths if path] for paths in (inputs, outputs))
    for path in (path for path in sources if not path.exists()):
        raise EmigridError(f"{path}: there is no such file. Check the path.")
    taken = [path.resolve() for path in (*sources, *targets)]
    for path in (path for path in targets if taken.count(path.resolve()) > 1):
        raise EmigridError(f"{path}: is also an input or another output. Choose another name.")
    entry = validated(WeatherConfig, {"path": str(sources[0]), **keys}, sources[0])
    with collected_warnings() as notes:
        yield table_options(entry)
    console.show_warnings(notes, "Note")


def save(table: pd.DataFrame, target: Path | None) -> None:
    if target:
        with replacing(target) as path:
            write_csv(table, path, digits=6)


def finish(table: pd.DataFrame, out: Path | None, figure: Path | None, draw: Callable[[], Figure]) -> None:
    if figure:
        save_figure(draw(), figure)
    save(table, out) if out else write_csv(table, sys.stdout, digits=6)

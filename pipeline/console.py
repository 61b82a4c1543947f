"""What the command line shows on standard error: progress, warnings and the closing table."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

# Users' text must never be read as Rich's markup.
CONSOLE = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
_COLUMNS_PER_TABLE = 7


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A bar on a terminal, and a line for each step in a log."""
    if not CONSOLE.is_terminal:
        yield lambda what, done: CONSOLE.print(f"[{done:4.0%}] {what}")
        return
    columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=CONSOLE, transient=True) as bar:
        task = bar.add_task("")
        yield lambda what, done: bar.update(task, description=what, completed=done, total=1)


def show_warnings(warnings: Sequence[str], label: str = "Warning") -> None:
    for message in warnings:
        CONSOLE.print(f"{label}: {message}", style="yellow")


def show_totals(ledger: Any) -> None:
    """Tonnes by sector and pollutant; for several years, their mean."""
    years = sorted(ledger["year"].unique())
    if not years:
        return
    tonnes = ledger.pivot_table("gridded_t", "sector", "pollutant", "sum", sort=False).fillna(0) / len(years)
    title = f"Tonnes in the domain, {years[0]}" if len(years) == 1 else f"Tonnes a year, {years[0]} to {years[-1]}"
    for start in range(0, tonnes.shape[1], _COLUMNS_PER_TABLE):
        part = tonnes.iloc[:, start : start + _COLUMNS_PER_TABLE]
        table = Table("sector", title=None if start else title, box=None, title_justify="left", pad_edge=False)
        for pollutant in part:
            table.add_column(pollutant, justify="right")
        for name, amounts in [*part[part.any(axis=1)].iterrows(), ("total", part.sum())]:
            table.add_row(name, *("-" if t == 0 else f"{t:,.0f}" if t >= 10 else f"{t:.2g}" for t in amounts))
        Console(stderr=True, markup=False, width=max(CONSOLE.width, 140)).print(table, "")

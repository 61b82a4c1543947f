"""Inventories: annual totals for regions or for the cells of a coarse grid."""

from pathlib import Path

from data_sources.inventories import delimited
from data_sources.inventories.model import InventoryFile, InventoryOptions
from data_sources.tables.reading import read_table

__all__ = ["InventoryFile", "InventoryOptions", "read_inventory"]


def read_inventory(path: Path, options: InventoryOptions | None = None) -> InventoryFile:
    """Detect the file's format and read it."""
    options = options or InventoryOptions()
    return delimited.read(read_table(path, delimited.LAYOUTS, options.table), options)

"""Inventories: annual totals for regions or for the cells of a coarse grid."""

from pathlib import Path

from data_sources.annexes import ANNEX_I, read_annex
from data_sources.inventories import cams, delimited, emep_50km, fields
from data_sources.inventories.model import InventoryFile, InventoryOptions
from data_sources.netcdf import is_netcdf, open_netcdf
from data_sources.rasters import is_raster
from data_sources.tables.reading import read_table
from data_sources.tables.workbooks import is_workbook

__all__ = ["InventoryFile", "InventoryOptions", "read_inventory"]


def read_inventory(path: Path, options: InventoryOptions | None = None) -> InventoryFile:
    """Detect the file's format and read it."""
    options = options or InventoryOptions()
    if is_netcdf(path):
        with open_netcdf(path, decode_times=False) as dataset:
            return (cams.read_list if "longitude_index" in dataset else fields.read_netcdf)(dataset, path, options)
    if is_raster(path):
        return fields.read_raster(path, options)
    if is_workbook(path) and (annex := read_annex(path, ANNEX_I, options.table)):
        return delimited.read(annex, options)
    if emep_50km.is_model_file(path):
        return emep_50km.read_model_file(path, options)
    table = read_table(path, (*delimited.LAYOUTS, *cams.LAYOUTS, emep_50km.WEBDAB), options.table)
    if table.layout in cams.LAYOUTS:
        return cams.read_text(table, options)
    return emep_50km.read_webdab(table, options) if table.layout is emep_50km.WEBDAB else delimited.read(table, options)

"""Regular grids in any CRS, and exact overlaps of points, lines, polygons and rasters with them."""

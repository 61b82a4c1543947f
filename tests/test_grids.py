import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyproj import CRS, Geod

from grids.grid import Grid
from grids.interpolation import interpolation_weights
from grids.lines import line_lengths_m
from grids.polygons import polygon_cover, valid_polygons
from grids.projection import LAEA_EUROPE, LONLAT, transform_geometry, transform_xy
from grids.rasters import class_cover, regrid_counts

SEEDS = st.integers(0, 2**32 - 1)
SMALL = Grid(LAEA_EUROPE, 0, 0, 1000, 1000, 3, 2)


def random_grid(rng):
    size = rng.choice([100, 250, 1000, 3333.3])
    return Grid(LAEA_EUROPE, 4e6 + rng.uniform(0, 1e4), 3e6 + rng.uniform(0, 1e4), size, size, *rng.integers(1, 9, 2))


def cell_boxes(grid):
    x, y = (axis.ravel() for axis in np.meshgrid(grid.x, grid.y))
    return shapely.box(x - grid.dx / 2, y - grid.dy / 2, x + grid.dx / 2, y + grid.dy / 2)


def random_paths(rng, grid, count, vertices):
    west, south, east, north = grid.bounds
    return rng.uniform([west - grid.dx, south - grid.dy], [east + grid.dx, north + grid.dy], (count, vertices, 2))


@settings(max_examples=60)
@given(SEEDS)
def test_polygon_cover_equals_geos_intersections(seed):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng)
    shapes = valid_polygons(shapely.polygons(random_paths(rng, grid, 4, 7)))
    shapes[0] = shapes[0].difference(shapes[1].centroid.buffer(grid.dx / 3))
    expected = shapely.area(shapely.intersection(shapes[:, None], cell_boxes(grid))) / grid.dx**2
    assert_allclose(polygon_cover(shapes, grid).toarray(), expected, atol=1e-8)


@settings(max_examples=60)
@given(SEEDS)
def test_line_lengths_equal_geos_intersections(seed):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng)
    lines = shapely.linestrings(random_paths(rng, grid, 5, 4))
    expected = shapely.length(shapely.intersection(lines[:, None], cell_boxes(grid)))
    assert_allclose(line_lengths_m(lines, grid).toarray(), expected, atol=1e-5)


@settings(max_examples=30)
@given(SEEDS, st.sampled_from([3035, 4326, 32632, "ESRI:54009"]))
def test_raster_counts_go_by_overlap_in_any_crs(seed, code):
    rng = np.random.default_rng(seed)
    target, crs = random_grid(rng), CRS.from_user_input(code)
    west, south, east, north = target.bounds_in(crs, 500)
    source = Grid(crs, west, south, (east - west) / 7, (north - south) / 5, 7, 5)
    counts = rng.uniform(0, 100, source.size)
    cells = transform_geometry(cell_boxes(target), target.crs, crs)
    expected = shapely.area(shapely.intersection(cells[:, None], cell_boxes(source))) @ counts / source.dx / source.dy
    assert_allclose(regrid_counts(counts, source, target), expected, rtol=1e-3)
    assert_allclose(class_cover(np.arange(35) % 3, 3, source, target).sum(axis=1), 1, atol=1e-9)


def test_a_line_along_an_edge_counts_once():
    lengths = line_lengths_m(np.array([shapely.LineString([(1000, 0), (1000, 2000)])]), SMALL)
    assert lengths.toarray().tolist() == [[0, 1000, 0, 0, 1000, 0]]


def test_a_point_on_a_corner_is_in_exactly_one_cell():
    assert SMALL.locate([1000, 0, 3000, np.inf], [1000, 0, 500, 0]).tolist() == [4, 0, -1, -1]


def test_a_square_metre_is_not_lost():
    assert polygon_cover(np.array([shapely.box(1500, 500, 1501, 501)]), SMALL).toarray()[0, 1] == pytest.approx(1e-6)


def test_axes_are_never_swapped():
    assert_allclose(transform_xy(13.405, 52.52, LONLAT, LAEA_EUROPE), (4552036, 3273268), atol=1)


@pytest.mark.parametrize(
    "grid", [Grid(LONLAT, 20, 60, 0.1, 0.1, 2, 2), Grid(CRS.from_epsg(3857), 2e6, 8e6, 5e3, 5e3, 2, 2)]
)
def test_cell_areas_are_true_areas(grid):
    outline = shapely.segmentize(transform_geometry(cell_boxes(grid)[3], grid.crs, LONLAT), 0.001)
    expected_m2 = abs(Geod(ellps="WGS84").geometry_area_perimeter(outline)[0])
    assert grid.cell_area_m2[3] == pytest.approx(expected_m2, rel=1e-5)


def test_interpolation_is_bilinear_on_a_lattice_and_by_distance_otherwise():
    lattice = interpolation_weights(np.array([0, 1, 0, 1]), np.array([0, 0, 1, 1]), np.array([0.25]), np.array([0.5]))
    assert_allclose(lattice.toarray(), [[0.375, 0.125, 0.375, 0.125]])
    scattered = interpolation_weights(np.array([0, 0.3]), np.array([0, 0.3]), np.array([0.1]), np.array([0.1]))
    assert_allclose(scattered.toarray(), [[0.8, 0.2]], atol=1e-4)

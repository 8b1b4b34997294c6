"""Topography in each format, and how a grid without a projection is placed."""

import gzip
import struct

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from netCDF4 import Dataset
from pyproj import CRS

from tests.formats.test_damage import damage
from workbench.core.coordinates import Coordinates
from workbench.core.errors import Ambiguous, InputError
from workbench.formats import recognition
from workbench.formats.landscape import topography
from workbench.formats.options import ImportOptions
from workbench.formats.source import Source
from workbench.project.importing import import_paths

UTM = "EPSG:32633"
X, Y = 427_000.0 + 100 * np.arange(4), 4_520_000.0 + 100 * np.arange(3)
HEIGHTS = np.array([[10, 11, 12, 13], [20, np.nan, 22, 23], [30, 31, 32, 133.5]])
STATION = "station,latitude,longitude,elevation\nA,{},{},100\n"


def rows(values, blank):
    return "".join(" ".join(f"{v:g}" for v in row) + "\n" for row in np.nan_to_num(values, nan=blank))


def esri(x=X[0], y=Y[0], step=100):
    corner = f"xllcorner {x - step / 2}\nyllcorner {y - step / 2}"
    return f"ncols 4\nnrows 3\n{corner}\ncellsize {step}\nNODATA_value -1\n{rows(HEIGHTS[::-1], -1)}".encode()


def geotiff(values=HEIGHTS, **changes):
    corner = rasterio.Affine(100, 0, X[0] - 50, 0, -100, Y[-1] + 50)
    settings = {"width": 4, "height": 3, "count": 1, "dtype": "float32", "crs": UTM, "transform": corner, "nodata": 1}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", **settings | changes) as file:
            file.write(np.nan_to_num(values[::-1], nan=1), 1)
        return memory.read()


def netcdf(path, file_format="NETCDF4", name="z", axes=None, values=HEIGHTS, **attributes):
    with Dataset(path, "w", format=file_format) as file:
        for axis, nodes in (axes := axes or {"y": Y, "x": X}).items():
            file.createDimension(axis, len(nodes))
            file.createVariable(axis, "f8", axis)[:] = nodes
        variable = file.createVariable(name, "f4", tuple(axes), fill_value=-5)
        variable.setncatts(attributes)
        variable[:] = np.ma.masked_invalid(values)
    return path


BLANKED = np.nan_to_num(HEIGHTS, nan=1.70141e38)
GRIDS = {
    "esri": esri(),
    "esri centres": b"NCOLS 4\r\nNROWS 3\r\nXLLCENTER 427000\r\nYLLCENTER 4520000\r\nDX 100,0\r\nDY 100\r\n"
    + rows(HEIGHTS[::-1], -9999).replace(".", ",").encode(),
    "surfer": f"DSAA\n4 3\n427000 427300\n4520000 4520200\n10 133.5\n{rows(HEIGHTS, 1.70141e38)}".encode(),
    "surfer 6": b"DSBB" + struct.pack("<2h6d12f", 4, 3, *X[[0, -1]], *Y[[0, -1]], 10, 133.5, *BLANKED.flat),
    "surfer 7": struct.pack("<4s2i4s3i8d", b"DSRB", 4, 2, b"GRID", 72, 3, 4, X[0], Y[0], 100, 100, 10, 133, 0, 1.7e38)
    + struct.pack("<4si12d", b"DATA", 96, *BLANKED.flat),
    "geotiff": geotiff(),
}


def read(path, **options):
    (grid,) = recognition.read(Source(path, ImportOptions(**options))).topographies
    return grid


def height_at(grid, x, y):
    return grid.elevation_m[np.abs(grid.y - y).argmin(), np.abs(grid.x - x).argmin()]


def check(grid):
    assert grid.coordinates == Coordinates(UTM)
    np.testing.assert_allclose(np.r_[grid.x, grid.y], np.r_[X, Y] / 1000, rtol=0, atol=1e-9)
    np.testing.assert_allclose(grid.elevation_m, HEIGHTS, rtol=1e-6)


@pytest.mark.parametrize("name", GRIDS)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_format_gives_the_same_grid(write, name, pack):
    check(read(write("grid", pack(GRIDS[name])), crs=UTM))


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf(tmp_path, file_format):
    path = netcdf(tmp_path / "a.grd", file_format)
    check(read(path, crs=UTM))
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match=r"a\.grd"):
        read(path, crs=UTM)


def test_netcdf_transposed_falling_and_in_km(tmp_path):
    axes = {"x": X, "y": Y[::-1]}
    check(read(netcdf(tmp_path / "a.nc", axes=axes, values=HEIGHTS[::-1].T / 1000, units="km"), crs=UTM))


def test_netcdf_in_degrees_across_the_date_line(tmp_path):
    grid = read(netcdf(tmp_path / "a.nc", name="elevation", axes={"lat": [-3, -2, -1], "lon": [179, 180, 181, 182]}))
    assert height_at(grid, *grid.place(-1, -178)) == 133.5


def test_a_map_of_something_else_is_no_topography(tmp_path):
    for changes in ({"name": "velocity"}, {"units": "km/s"}):
        with pytest.raises(InputError):
            read(netcdf(tmp_path / "a.nc", **changes), crs=UTM)


def test_the_oldest_gmt_grids(tmp_path):
    with Dataset(tmp_path / "a.grd", "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("side", 2)
        file.createDimension("xysize", 12)
        for name, pair in {"x_range": [426950, 427350], "y_range": [4519950, 4520250], "dimension": [4, 3]}.items():
            file.createVariable(name, "f8", "side")[:] = pair
        file.createVariable("z", "f4", "xysize")[:] = HEIGHTS[::-1].ravel()
        file["z"].node_offset = 1
    check(read(tmp_path / "a.grd", crs=UTM))


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
def test_files_beside_a_grid_place_it_and_are_not_mentioned(store, write):
    write("in/a.asc", esri())
    write("in/b.tif", geotiff(crs=None, transform=None))
    write("in/b.tfw", "100\n0\n0\n-100\n427000\n4520200\n")
    for name in "ab":
        path = write(f"in/{name}.prj", CRS(UTM).to_wkt("WKT1_ESRI"))
    report = import_paths(store, [path.parent])
    assert not report.warnings and not report.skipped
    (grid,) = store.ground.topographies()
    check(grid)


def test_the_file_s_own_projection_wins(write):
    check(read(write("a.tif", geotiff()), crs="EPSG:32610"))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"count": 3}, "picture"), ({"transform": rasterio.Affine(9, 1, 4e5, 1, -9, 4e6)}, "rotated")],
)
def test_tiffs_that_are_refused(write, changes, cause):
    with pytest.raises(InputError, match=cause):
        read(write("a.tif", geotiff(**changes)))


@pytest.mark.parametrize("name", ["esri", "geotiff"])
def test_huge_grids_are_thinned_in_place(write, monkeypatch, name):
    monkeypatch.setattr(topography, "MOST_NODES", 4)
    source = Source(write("a", GRIDS[name]), ImportOptions(crs=UTM))
    (grid,) = recognition.read(source).topographies
    assert grid.elevation_m.size == 4 and "one in 2" in source.warnings[0]
    assert all(
        height_at(grid, x, y) == HEIGHTS[round(10 * y) - 45200, round(10 * x) - 4270] for x in grid.x for y in grid.y
    )


def test_degrees_are_noticed_but_local_km_are_asked_about(write):
    assert read(write("a.asc", esri(14.1, 40.8, 0.01))).coordinates == Coordinates()
    assert read(write("a.asc", esri(14.1, 40.8, 0.01)), crs=UTM).coordinates == Coordinates()
    with pytest.raises(Ambiguous, match="--crs"):
        read(write("a.asc", esri(-1, -1, 1)))


def test_utm_in_km(write):
    check(read(write("a.asc", esri(427, 4520, 0.1)), crs=UTM))


@pytest.mark.parametrize(("crs", "cause"), [("EPSG:4326", "not on Earth"), ("nonsense", "no known")])
def test_a_wrong_crs(write, crs, cause):
    with pytest.raises(InputError, match=cause):
        read(write("a.asc", esri()), crs=crs)


@pytest.mark.parametrize(
    ("latitude", "longitude", "code"), [(40.8, 14.1, 32633), (-38.7, 176.1, 32760), (-17, 179.99, 32701)]
)
def test_the_zone_is_the_one_that_puts_it_on_the_stations(store, write, latitude, longitude, code):
    x, y = Coordinates(f"EPSG:{code}").from_geographic(latitude, longitude)
    paths = [write("a.asc", esri(1000 * x, 1000 * y)), write("b.csv", STATION.format(latitude, longitude))]
    assert f"EPSG:{code}" in import_paths(store, paths).warnings[0]
    assert import_paths(store, paths[:1]).headline == "Nothing new was found."


@pytest.mark.parametrize("stations", [STATION.format(42, 14.1), STATION.format(40.83, 14.14) + "B,40.83,20.14,9\n"])
def test_no_zone_or_several_is_a_question(store, write, stations):
    with pytest.raises(Ambiguous, match="--crs"):
        import_paths(store, [write("a.asc", esri()), write("b.csv", stations)])
    assert not store.stations()


@pytest.mark.parametrize("name", GRIDS)
def test_a_grid_that_is_cut_short_is_refused(write, name):
    with pytest.raises(InputError, match=r"announces|cut short"):
        read(write("a", GRIDS[name][:-12]), crs=UTM)


@pytest.mark.parametrize("name", GRIDS)
@given(edits=damage, kept=st.just(1.0) | st.floats(0, 1))
def test_damage_gives_a_message(write, name, edits, kept):
    content = GRIDS[name]
    for place, removed, added in edits:
        at = int(place * len(content))
        content = content[:at] + added + content[at + removed :]
    try:
        recognition.read(Source(write("file.txt", content[: int(kept * len(content))]), ImportOptions(crs=UTM)))
    except InputError as error:
        assert "file.txt" in str(error)


def test_campi_flegrei(store, data):
    folder = data / "models" / "campi-flegrei"
    import_paths(store, [folder])
    (grid,) = store.ground.topographies()
    assert grid.elevation_m.shape == (704, 786) and grid.coordinates.crs == UTM
    assert height_at(grid, *grid.place(40.829, 14.1395)) == pytest.approx(104, abs=1)
    assert height_at(grid, 431.845, 4523.197) == 456
    assert grid.elevation_m[[0, 0, -1, -1], [0, -1, 0, -1]] == pytest.approx([0, 0, 64.7, 253], abs=0.5)
    assert len(store.stations()) == 51
    assert import_paths(store, [folder]).headline == "Nothing new was found."


def test_st_helens_is_one_grid_in_two_formats(store, data):
    import_paths(store, [data / "models" / "st-helens" / name for name in ("dem.asc", "dem.tif")])
    (grid,) = store.ground.topographies()
    assert grid.coordinates.crs == "EPSG:26710" and np.isnan(grid.elevation_m).sum() == 4151
    assert [*grid.x[[0, -1]], *grid.y[[0, -1]]] == pytest.approx([557.82, 567.6, 5107.98, 5121.99], abs=1e-6)
    probes = {(562.26, 5115.39): 2543, (562.5, 5116.5): 1896, (564.99, 5112): 1177}
    assert {place: height_at(grid, *place) for place in probes} == probes

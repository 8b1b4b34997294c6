"""3-D models that are made here, in the forms that users bring."""

import gzip
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

from workbench.core.coordinates import Coordinates
from workbench.core.errors import Ambiguous, InputError
from workbench.core.frame import distance_and_azimuths
from workbench.core.grids import GriddedModel
from workbench.core.parameters import build
from workbench.formats import recognition
from workbench.formats.grids import output
from workbench.formats.grids import recognition as grids
from workbench.formats.options import ImportOptions
from workbench.formats.source import Source


def read(path, **options):
    (model,) = recognition.read(Source(path, build(ImportOptions, options))).models_3d
    return model


def assert_same(model, expected, exactly=False):
    tolerance = {"rtol": 0, "atol": 0 if exactly else 1e-6}
    assert (model.coordinates, model.below_surface, model.units) == (
        expected.coordinates,
        expected.below_surface,
        expected.units,
    )
    for axis in ("x", "y", "depth_km"):
        np.testing.assert_allclose(getattr(model, axis), getattr(expected, axis), **tolerance)
    assert list(model.quantities) == list(expected.quantities)
    for name, values in expected.quantities.items():
        np.testing.assert_allclose(model.quantities[name], values, **tolerance)


def made(x=(14.0, 14.1, 14.2, 14.4), y=(40.5, 40.6, 40.7), depth=(-1, 0, 2, 5, 9), coordinates=None):
    """No two nodes have the same Vp."""
    shape = len(depth), len(y), len(x)
    vp = np.linspace(3, 7, math.prod(shape)).round(3).reshape(shape)
    return GriddedModel(coordinates or Coordinates(), *(np.array(axis, float) for axis in (x, y, depth)), {"vp": vp})


def rows_of(model):
    depth, y, x = np.meshgrid(model.depth_km, model.y, model.x, indexing="ij")
    return np.column_stack([part.ravel() for part in (x, y, depth, *model.quantities.values())])


def table(rows, header="", delimiter=" "):
    return "\n".join([header, *(delimiter.join(f"{value:.10g}" for value in row) for row in rows)]).lstrip() + "\n"


LOCAL = made((-4, -2, 0, 3), (-1, 0, 2), coordinates=Coordinates.unplaced())


@given(
    seed=st.integers(0, 999),
    order=st.permutations(range(4)),
    delimiter=st.sampled_from([" ", "\t", ",", ";", "|"]),
    west=st.sampled_from([14, -122, 179.85, -0.15]),
    full_circle=st.booleans(),
    altitude=st.booleans(),
    metres_per_second=st.booleans(),
)
def test_any_table_gives_the_same_model(
    tmp_path_factory, seed, order, delimiter, west, full_circle, altitude, metres_per_second
):
    model = made(x=west + np.array([0, 0.1, 0.2, 0.25]))
    random = np.random.default_rng(seed)
    model.quantities["vp"].flat[random.choice(60, 5)] = np.nan
    rows = random.permutation(rows_of(model))
    rows = rows[~np.isnan(rows[:, 3])] * [1, 1, -1000 if altitude else 1, 1000 if metres_per_second else 1]
    rows[:, 0] = rows[:, 0] % 360 if full_circle else (rows[:, 0] + 180) % 360 - 180
    labels = np.array(["Lon", "LAT", "elev_m" if altitude else "Depth (km)", "Vp"])
    path = tmp_path_factory.mktemp("table") / "model.txt"
    path.write_text(table(rows[:, order], delimiter.join(labels[order]), delimiter))
    assert_same(read(path), model)


def test_a_table_from_a_european_spreadsheet(write):
    text = table(rows_of(made()), "A title\n\nlon;lat;depth;Vp [km/s]", ";").replace(".", ",").replace("\n", "\r\n")
    assert_same(read(write("model.csv.gz", gzip.compress(text.encode("utf-16")))), made())


def test_what_could_swap_is_asked(write):
    path = write("model.txt", table(rows_of(made())))
    with pytest.raises(Ambiguous, match="--columns longitude,latitude,z or --columns latitude,longitude,z"):
        read(path)
    assert_same(read(path, columns="longitude,latitude,z"), made())
    slow = write("slow.txt", table(rows_of(LOCAL) * [1, 1, 1, 0.7]))
    with pytest.raises(Ambiguous, match="--quantities vp or --quantities vs"):
        read(slow)
    assert list(read(slow, quantities="vs").quantities) == ["vs"]
    for header, rows in (
        ("x y z vp", [1, 1, -1, 1] * rows_of(LOCAL) + [0, 0, 9, 0]),
        ("x y depth vp", [1, 1, -1, 1] * rows_of(LOCAL)),
    ):
        with pytest.raises(Ambiguous, match="--vertical"):
            read(write("upside.txt", table(rows, header)))


def test_options_correct_everything(write):
    rows = rows_of(LOCAL) * [-1000, 1000, -1000, 1] + [0, 0, 500, 0]
    options = {"x_positive": "west", "horizontal_unit": "m", "depth_unit": "m", "vertical": "altitude", "datum_m": -500}
    model = read(write("model", table(rows)), origin="-38,176", rotation_deg=30, quantities="vp", **options)
    assert_same(model, replace(LOCAL, coordinates=Coordinates.local(-38.0, 176.0, 30)))


def test_projected_metres_are_placed_by_their_projection(write):
    model = made((425, 426, 427, 428), (4520, 4521, 4522), coordinates=Coordinates("EPSG:32633"))
    path = write("utm.csv", table(rows_of(model) * [1000, 1000, -1000, 1], "easting,northing,z,vp", ","))
    assert_same(read(path, crs="EPSG:32633"), model)
    assert_same(read(path), replace(model, coordinates=Coordinates.unplaced()))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_turned_grid_is_placed_by_the_positions_of_its_nodes(write, sign):
    system, rows = Coordinates.local(19.7, -97.45, 25), rows_of(LOCAL)
    rows = np.column_stack([rows * [sign, 1, 1, 1], *system.to_geographic(rows[:, 0], rows[:, 1])])
    assert_same(read(write("turned.txt", table(rows, "x y z vp lat lon"))), replace(LOCAL, coordinates=system))
    with pytest.raises(InputError, match="don't lie on a grid"):
        read(write("turned.txt", table(rows[:, 2:], "z vp lat lon")))


def test_fill_values_anomalies_and_other_quantities(write):
    rows = rows_of(made())
    rows = np.column_stack([rows, rows[:, 3] - 5, rows[:, 3] * 333, rows[:, 3]])
    rows[7, 3], rows[8, 3] = -999, 0
    model = read(write("model.csv", table(rows, "lon,lat,depth,vp,Vs (%),DWS,Density (g/cm3)", ",")))
    assert list(model.quantities) == ["vp", "Vs anomaly", "dws", "Density"]
    assert model.units == {"Vs anomaly": "%", "Density": "g/cm3"}
    assert np.flatnonzero(np.isnan(model.quantities["vp"])).tolist() == [7, 8]
    assert model.quantities["dws"][0, 0, 0] == 999


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("14 40.5 0 9", "listed more than once"),
        ("14 40.5", "line 62"),
        ("#DIV/0! 40.5 0 4", "line 62"),
        ("14 40.5 0 fast", "line 62"),
        ("nan 40.5 0 4", "missing"),
    ],
)
def test_a_bad_row_is_named(write, last, cause):
    with pytest.raises(InputError, match=cause):
        read(write("model.txt", table(rows_of(made()), "lon lat depth vp") + last))


def test_other_tables_are_left_alone(write):
    rows = rows_of(made())
    scattered = np.random.default_rng(1).uniform([14, 40, 0, 0], [14.2, 40.2, 5, 3], (500, 4)).round(2)
    days = [(year, month, day, 1.5) for year in (2020, 2021) for month in range(1, 13) for day in range(1, 29)]
    layers = [(14, 40, depth, 4 + depth / 10) for depth in range(12)]
    texts = [table(rows, "lon lat depth mag"), table(rows[:12, [0, 1, 3]]), table(scattered), table(days)]
    for text in (*texts, table(layers, "lon lat depth vp")):
        assert grids.read(Source(write("other.txt", text))) is None


def dataset(model):
    axes = {"depth": ("depth", model.depth_km * 1000, {"units": "m"}), "lat": model.y, "lon": model.x}
    return xarray.Dataset({"VP": (("depth", "lat", "lon"), model.quantities["vp"] * 1000, {"units": "m s-1"})}, axes)


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_netcdf_in_any_order_and_packed(tmp_path, write, kind):
    model, path = made(), tmp_path / "model.nc"
    model.quantities["vp"][1, 1, 1] = np.nan
    data = dataset(model).isel(lat=slice(None, None, -1)).expand_dims("time").transpose("lon", "time", "depth", "lat")
    data.to_netcdf(path, format=kind, encoding={"VP": {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -1}})
    assert_same(read(path), model)
    assert_same(read(write("model.nc.gz", gzip.compress(path.read_bytes()))), model)
    with pytest.raises(InputError, match=r"damaged|cut short"):
        read(write("short.nc", path.read_bytes()[:-20]))
    data.isel(depth=0).to_netcdf(path, format=kind)
    assert grids.read(Source(path)) is None


def nonlinloc(write, transform, kind="VELOCITY", stored=lambda vp: vp, dtype="<f4"):
    write("grid.P.mod.buf", stored(LOCAL.quantities["vp"]).T.astype(dtype).tobytes())
    precision = "DOUBLE" if dtype.endswith("8") else "FLOAT"
    return write("grid.P.mod.hdr", f"4 3 5  -2 -2 -1  2 2 2 {kind} {precision}\nTRANSFORM  {transform}\n")


@pytest.mark.parametrize("dtype", ["<f4", ">f4", "<f8"])
@pytest.mark.parametrize(
    ("kind", "stored"),
    {
        "VELOCITY": lambda vp: vp,
        "VELOCITY_METERS": lambda vp: vp * 1000,
        "SLOWNESS": lambda vp: 1 / vp,
        "SLOW_LEN": lambda vp: 2 / vp,
        "VEL2": lambda vp: vp**2,
        "SLOW2": lambda vp: vp**-2,
        "SLOW2_METERS": lambda vp: (vp * 1000) ** -2,
    }.items(),
)
def test_each_type_of_nonlinloc_grid(write, kind, stored, dtype):
    model = read(nonlinloc(write, "NONE", kind, stored, dtype))
    assert np.allclose(model.quantities["vp"], LOCAL.quantities["vp"]) and not model.coordinates.placed


@pytest.mark.parametrize("kind", ["SIMPLE", "LAMBERT", "TRANS_MERC", "AZIMUTHAL_EQUIDIST"])
def test_nonlinloc_turns_north_clockwise_from_y(write, kind):
    ellipsoid = "RefEllipsoid WGS-84" * (kind != "SIMPLE")
    parallels = "FirstStdParal -39 SecondStdParal -37" * (kind == "LAMBERT")
    system = read(nonlinloc(write, f"{kind} {ellipsoid} LatOrig -38 LongOrig 179.99 {parallels} RotCW 30")).coordinates
    assert np.allclose(system.to_geographic(0, 0), (-38, 179.99))
    distance, azimuth, _ = distance_and_azimuths(-38, 179.99, *system.to_geographic(0, 10))
    assert distance == pytest.approx(10, rel=0.005) and azimuth % 360 == pytest.approx(330, abs=0.2)


def test_nonlinloc_grids_that_are_global_foreign_or_incomplete(write):
    assert read(nonlinloc(write, "GLOBAL")).coordinates == Coordinates()
    assert grids.read(Source(nonlinloc(write, "NONE", "TIME"))) is None
    with pytest.raises(Ambiguous, match="--origin"):
        read(header := nonlinloc(write, "SDC LatOrig 1 LongOrig 2 RotCW 0"))
    buffer = write("grid.P.mod.buf", b"\1" * 10)
    with pytest.raises(InputError, match="need 240 bytes"):
        read(header)
    buffer.unlink()
    with pytest.raises(InputError, match="missing"):
        read(header)


def simul(model):
    axes = ["".join(f"{node:6.1f}" for node in axis) for axis in (-model.x[::-1], model.y, model.depth_km)]
    rows = ["".join(f"{value:5.3f}" for value in row[::-1]) for row in model.quantities["vp"].reshape(-1, len(model.x))]
    return "\n".join([" 1.0  4  3  5", *axes, "  2  2  2", "  0  0  0", *rows, ""])


def legacy_vtk(model):
    axes = zip("XYZ", (model.x, model.y, -model.depth_km), strict=True)
    lines = ["# vtk DataFile Version 3.0", "A model", "ASCII", "DATASET RECTILINEAR_GRID", "DIMENSIONS 4 3 5"]
    lines += [f"{name}_COORDINATES {len(axis)} float\n{' '.join(map(str, axis))}" for name, axis in axes]
    return "\n".join(
        [*lines, "POINT_DATA 60\nSCALARS Vp float\nLOOKUP_TABLE default", *map(str, model.quantities["vp"].flat), ""]
    )


@pytest.mark.parametrize("writer", [simul, legacy_vtk])
def test_node_lists_and_legacy_vtk(write, writer):
    assert_same(read(write("model", writer(LOCAL))), LOCAL)
    with pytest.raises(InputError, match=r"cut short|need 60 values"):
        read(write("model", writer(LOCAL)[:-30]))


def test_vtk_cells_have_their_values_at_their_centres(write):
    head = (
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 3 3\nORIGIN 0 0 -4\nSPACING 2 2 2"
    )
    model = read(
        write("cells.vtk", f"{head}\nCELL_DATA 8\nSCALARS vs double\nLOOKUP_TABLE default\n4 4 4 4 3 3.1 3 3\n")
    )
    assert model.x.tolist() == model.depth_km.tolist() == [1, 3] and model.quantities["vs"][0, 0, 1] == 3.1


SYSTEMS = [
    Coordinates(),
    Coordinates("EPSG:4267"),
    Coordinates.unplaced(),
    Coordinates.local(64, -21, 20),
    Coordinates("EPSG:2227"),
]


@pytest.mark.parametrize("writer", [output.to_netcdf, output.to_vti, output.to_vtr])
@pytest.mark.parametrize("system", SYSTEMS)
def test_exports_import_again_unchanged(write, writer, system):
    model = made((179.5, 180, 180.5, 181), (-3, -2, -1), (-4, -2, 0), system)
    vp = model.quantities["vp"]
    vp[0, 0] = 0.1, 0.1, np.nan, 4
    others = {"vp_vs": vp / 3, "Δv/v (a)": -vp, "depth": vp * 0 - 999, "velocity": vp.astype(np.float32)}
    model = replace(model, quantities={"vp": vp} | others, units={"Δv/v (a)": "%"}, below_surface=not system.placed)
    assert_same(read(write("again", writer(model))), model, exactly=True)


def test_exports_have_the_usual_form():
    data = output.to_dataset(made())
    assert data.vp.dims == ("depth", "latitude", "longitude") and data.vp.units == "km.s-1"
    data = output.to_dataset(replace(LOCAL, coordinates=Coordinates.local(64, -21)))
    assert data.latitude.sel(x=0, y=0) == pytest.approx(64) and data.vp.dims == ("depth", "y", "x")
    with pytest.raises(InputError, match=r"\.vtr"):
        output.to_vti(made())


@pytest.mark.parametrize("writer", [output.to_netcdf, output.to_vtr])
def test_an_export_that_is_cut_short_is_refused(write, writer):
    content = writer(made())
    for share in (0.3, 0.6, 0.9):
        with pytest.raises(InputError, match="damaged"):
            read(write("model.nc", content[: int(share * len(content))]))


@given(
    writer=st.sampled_from(
        [simul, lambda model: table(rows_of(model), "x y z vp"), lambda model: table(rows_of(model))]
    ),
    at=st.integers(0, 500),
    cut=st.integers(0, 30),
    junk=st.text("0123456789.-e, \nx#", max_size=5),
)
def test_damaged_text_is_read_or_refused(writer, at, cut, junk):
    text = writer(LOCAL)
    with suppress(InputError):
        grids.read(Source(Path("model"), content=(text[:at] + junk + text[at + cut :]).encode()))


@pytest.mark.parametrize("binary", [False, True])
def test_legacy_files_as_vtk_writes_them(write, tmp_path, binary):
    from vtkmodules.vtkIOLegacy import vtkRectilinearGridWriter
    from vtkmodules.vtkIOXML import vtkXMLRectilinearGridReader

    model = made()
    model.quantities["vp_vs"] = model.quantities["vp"] / 2
    reader, writer = vtkXMLRectilinearGridReader(), vtkRectilinearGridWriter()
    reader.SetFileName(str(write("model.vtr", output.to_vtr(model))))
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileType(2 if binary else 1)
    writer.SetFileName(str(path := tmp_path / "model.vtk"))
    writer.Write()
    assert_same(read(path), model)
    with pytest.raises(InputError, match="cut short"):
        read(write("short.vtk", path.read_bytes()[:-25]))


@pytest.mark.parametrize("header", ["lon lat depth vp", ""])
def test_a_bad_first_row_is_not_taken_for_a_title(write, header):
    with pytest.raises(InputError, match="'x14' is not a number"):
        read(write("model.txt", table(rows_of(made()), header).replace("14", "x14", 1)))

"""Faults, wells, and tables of events and stations in a projection."""

import json

import numpy as np
import pytest
import shapefile
from hypothesis import given
from pyproj import CRS

from tests.formats.test_damage import damage
from workbench.core.coordinates import Coordinates
from workbench.core.errors import Ambiguous, InputError
from workbench.core.times import iso
from workbench.formats import recognition
from workbench.formats.options import ImportOptions
from workbench.formats.source import Source
from workbench.project.importing import import_paths

UTM = "EPSG:32612"
NAN = np.nan
TRACE = [[38.5, -112.9, NAN], [38.6, -112.8, NAN]]
LINE = {"type": "LineString", "coordinates": [[-112.9, 38.5], [-112.8, 38.6]]}
FAULTS = {
    "geojson": json.dumps({"type": "Feature", "properties": {"NAME": "Opal Mound"}, "geometry": LINE}),
    "gmt": "# traces\n> Opal Mound\n-112.9 38.5\n-112.8\t38.6\n>\n",
    "gmt label": '> -W1p -L"Opal Mound"\n247.1,38.5\n247.2,38.6\n',
    "latitude first": "> Opal Mound\n38.5 -112.9\n38.6 -112.8\n",
    "ogr": '# @VGMT1.0\n# @Je4326\n# @Ndip|name\n>\n# @D60|"Opal Mound"\n-112.9 38.5\n-112.8 38.6\n',
    "table": "fault,lon,lat\nOpal Mound,-112.9,38.5\n,-112.8,38.6\n",
}
WELLS = {
    "elevations": "well,lat,lon,elevation\nA,38.5,-112.9,-500\nA,38.5,-112.9,1500\n",
    "total depth": "Well name;Lat;Lon;Elevation (m);Total depth (m)\nA;38,5;-112,9;1500;2000\n",
    "depth": "well,lat,lon,elev,depth\nA,38.5,-112.9,1500,2000\n",
    "down the hole": "well,lat,lon,elev,tvd\nA,38.5,-112.9,1500,0\nA,38.5,-112.9,,2000\n",
    "both": "well,lat,lon,elev,depth\nA,38.5,-112.9,1500,0\nA,38.5,-112.9,-500,2100\n",
    "below sea level": "well,lat,lon,kb,tvdss\nA,38.5,-112.9,1500,-1500\nA,38.5,-112.9,1500,500\n",
}


def read(path, **options):
    return recognition.read(Source(path, ImportOptions(**options)))


def surveyed(rows):
    """Metres east, north and up."""
    latitude, longitude, depth_km = np.transpose(rows)
    return 1000 * np.column_stack([*Coordinates(UTM).from_geographic(latitude, longitude), -depth_km])


def close(found, expected, within=1e-6):
    np.testing.assert_allclose(found, expected, rtol=0, atol=within)


@pytest.mark.parametrize("name", FAULTS)
def test_every_format_gives_the_same_trace(write, name):
    (fault,) = read(write("a", FAULTS[name])).faults
    assert (fault.kind, fault.name) == ("fault", "Opal Mound")
    close(fault.parts, [TRACE])


def test_a_third_column_of_gmt_text_needs_a_unit(write):
    path = write("a.gmt", ">\n-112.9 38.5 2\n-112.8 38.6 3\n")
    close(read(path).faults[0].parts, [TRACE])
    close(read(path, depth_unit="km").faults[0].parts[0][:, 2], [2, 3])


def test_projected_geojson(write):
    line = {"type": "MultiLineString", "coordinates": [surveyed(TRACE)[:, :2].tolist()] * 2}
    with pytest.raises(Ambiguous, match="--crs"):
        read(write("a", json.dumps(line)))
    named = line | {"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32612"}}}
    close(read(write("a", json.dumps(named))).faults[0].parts, [TRACE, TRACE])


def test_triangles_are_a_surface(write):
    triangle = [[14, 40, 0], [14.1, 40, 0], [14, 40.1, -3000], [14, 40, 0]]
    (fault,) = read(write("a", json.dumps({"type": "MultiPolygon", "coordinates": [[triangle]]}))).faults
    assert fault.kind == "fault surface" and sorted(fault.parts[0][:, 2]) == [0, 0, 3]


def test_points_are_wells_only_if_said_to_be(write):
    text = json.dumps({"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": [14, 40]}})
    with pytest.raises(InputError, match="--as wells"):
        read(write("a.json", text))
    close(read(write("wells.json", text)).wells[0].parts, [[[40, 14, NAN]]])


@pytest.fixture
def shapes(tmp_path):
    path = tmp_path / "gis" / "faults.shp"
    with shapefile.Writer(path, shapefile.POLYLINEZ, encoding="cp1252") as file:
        file.field("NOMBRE", "C")
        file.field("DIP", "N")
        file.linez([surveyed([[38.5, -112.9, -1.5], [38.6, -112.8, -1]]).tolist()] * 2)
        file.record("Cañón", 60)
        file.null()
        file.record("none", 0)
    path.with_suffix(".prj").write_text(CRS(UTM).to_wkt("WKT1_ESRI"))
    return path


def test_shapefile(store, shapes):
    report = import_paths(store, [shapes.parent])
    assert not report.warnings and not report.skipped
    (fault,) = store.ground.features("faults")
    assert fault.name == "Cañón" and fault.details["DIP"] == 60
    close(fault.parts, [[[38.5, -112.9, -1.5], [38.6, -112.8, -1]]] * 2)
    report = import_paths(store, list(shapes.parent.iterdir()))
    assert report.headline == "Nothing new was found." and not report.skipped


@pytest.mark.parametrize("suffix", [".shp", ".dbf"])
def test_a_damaged_shapefile(shapes, suffix):
    whole = (path := shapes.with_suffix(suffix)).read_bytes()
    for size in range(40, len(whole) - 2, 7):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short"):
            read(shapes)


@pytest.mark.parametrize("name", WELLS)
def test_every_table_gives_the_same_well(write, name):
    (well,) = read(write("a.csv", WELLS[name])).wells
    assert (well.kind, well.name) == ("well", "A")
    close(well.parts, [[[38.5, -112.9, -1.5], [38.5, -112.9, 0.5]]])


def test_several_wells_in_one_table(write):
    text = "well,lat,lon,elev\n007,38,-112,900\nNA,39,-112,100\n007,38,-112,200\nNA,39,-112,800\n"
    depths = {well.name: well.parts[0][:, 2].tolist() for well in read(write("a.csv", text)).wells}
    assert depths == {"007": [-0.9, -0.2], "NA": [-0.8, -0.1]}


def test_scattered_heads_are_not_joined_into_a_path(write):
    assert len(read(write("wells.csv", "lat,lon,elev\n38.5,-112.9,1500\n38.6,-112.9,1450\n")).wells) == 2


def test_z_that_could_be_a_depth_is_asked_about(write):
    path = write("a.csv", "well,x_km,y_km,z\nA,335,4263,0\nA,335,4263,2000\n")
    with pytest.raises(Ambiguous) as asked:
        read(path, crs=UTM)
    answers = [read(path, crs=UTM, columns=tuple(choice.split(","))).wells[0] for choice in asked.value.choices]
    close([surveyed(well.parts[0])[:, 2] for well in answers], [[0, -2000], [2000, 0]])


def test_bare_points_need_a_kind(write):
    path = write("a.csv", ",x,y,z\n0,335000,4263000,100\n1,335010,4263000,-900\n")
    with pytest.raises(InputError):
        read(path, crs=UTM)
    assert read(path, crs=UTM, kind="faults").faults[0].kind == "fault surface"
    with pytest.raises(Ambiguous, match="x,y,elevation"):
        read(write("b.txt", "335000 4263000 100\n335010 4263000 -900\n"), kind="faults")


@pytest.mark.parametrize(
    ("name", "text", "field"),
    [
        ("wells.csv", "station,well,lat,lon,elev\nS1,A,38,-112,900\n", "stations"),
        ("borehole_sensors.csv", "name,lat,lon,elev\nS1,38,-112,900\n", "stations"),
        ("fault.csv", "time,fault,lat,lon,depth\n2020-01-01T00:00:00,A,38,-112,3\n", "entries"),
    ],
)
def test_stations_and_events_stay_what_they_are(write, name, text, field):
    assert [key for key, value in vars(read(write(name, text))).items() if value] == [field]


def test_projected_stations_and_events(write):
    ((x, y, _),) = surveyed([[38.5, -112.9, 0]])
    (station,) = read(write("a.csv", f"station,easting,northing,z\nA,{x},{y},1500\n"), crs=UTM).stations
    close([station.latitude, station.longitude, station.elevation_m], [38.5, -112.9, 1500])
    for header, value, options in (("z", -1500, {}), ("depth", 1.5, {}), ("z", 1500, {"depth_unit": "m"})):
        path = write("b.csv", f"time,x (km),y (km),{header}\n2020-01-01T00:00:00,{x / 1000},{y / 1000},{value}\n")
        event = read(path, crs=UTM, **options).entries[0].event
        close([event.latitude, event.longitude, event.depth_km], [38.5, -112.9, 1.5])


@pytest.mark.parametrize("text", [*FAULTS.values(), *WELLS.values()], ids=[*FAULTS, *WELLS])
@given(edits=damage)
def test_damage_gives_a_message(write, text, edits):
    content = text.encode()
    for place, removed, added in edits:
        at = int(place * len(content))
        content = content[:at] + added + content[at + removed :]
    try:
        read(write("file.txt", content))
    except InputError as error:
        assert "file.txt" in str(error)


def test_cascadia_faults(data):
    faults = read(data / "models" / "cascadia-delph2018" / "crescent_cfm_crustal_traces.geojson").faults
    assert len(faults) == 150 and sum(len(part) for fault in faults for part in fault.parts) == 3259
    assert (faults[0].name, faults[0].details["dip"], faults[0].details["dip_dir"]) == ("Abert Rim", 50, "NW")
    close(faults[0].parts[0][0], [42.764, -120.062, -1.507714])


def test_forge(store, data):
    folder = data / "models" / "forge-wells"
    import_paths(store, [folder], ImportOptions(crs=UTM))
    wells = {well.name: well.parts[0] for well in store.ground.features("wells")}
    close(wells["path5832"][0, :2], [38.501, -112.888], 1e-3)
    path = surveyed(wells["path5832"])
    close(path[[0, -1]], [[335380.77, 4263040.83, 1681.62], [335330.99, 4263051.68, -557.97]], 0.01)
    close(np.linalg.norm(np.diff(path, axis=0), axis=1).sum(), 2242.0, 0.1)
    close(surveyed(wells["Dec-35"]), [[339385.01, 4264212.99, 1680.6], [339385.01, 4264212.99, -119.4]], 0.01)
    assert len(wells) == 74 and len(wells["OH-5"]) == 1
    faults = store.ground.features("faults")
    assert [(fault.kind, len(fault.parts[0])) for fault in faults] == [("fault surface", 1505), ("fault surface", 2029)]
    events = store.events()
    places = surveyed([(event.latitude, event.longitude, event.depth_km) for event in events])
    close(np.median(places, axis=0), [335360.65, 4263070.95, 415.15], 0.01)
    assert len(events) == 424 and iso(events[0].time).startswith("2019-04-21T13:58:55")
    assert import_paths(store, [folder]).headline == "Nothing new was found."


@pytest.mark.parametrize(("kind", "count"), [("wells", 74), ("faults", 2)])
def test_one_kind_from_a_folder(store, data, kind, count):
    report = import_paths(store, [data / "models" / "forge-wells"], ImportOptions(kind, crs=UTM))
    assert report.headline == f"Imported {count} {kind}."


@pytest.mark.parametrize(
    ("name", "count", "median"),
    [
        ("campi-flegrei/events_2023.csv", 3450, [40.826, 14.1403, 1.71]),
        ("campi-flegrei/focal_mechanism.csv", 74, None),
        ("st-helens/hypocentres.csv", 65, [46.2022, -122.1876, 3.9]),
    ],
)
def test_hypocentres(data, name, count, median):
    events = [entry.event for entry in read(data / "models" / name).entries]
    places = [(event.latitude, event.longitude, event.depth_km) for event in events if event.latitude is not None]
    assert len(places) == count
    if median:
        close(np.median(places, axis=0), median, 1e-4)

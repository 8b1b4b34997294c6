"""Interpretations are written as GeoJSON and CSV, and read again."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.test_damage import damage
from workbench.core.coordinates import Coordinates
from workbench.core.errors import InputError
from workbench.core.features import Feature
from workbench.formats import recognition
from workbench.formats.landscape.interpretations import same, to_csv, to_geojson
from workbench.formats.source import Source
from workbench.project.importing import import_paths

CLOCKWISE = np.array([[46.1, -122.12345678, 2], [46.2, -122.1, 2], [46.1, -122.0, 2]])
FIGURES = {"volume_km3": 12.5, "melt_fractions": [0.05, 0.1], "melt_volumes_km3": [0.625, 1.25], "quantity": "vp"}
LOCAL = np.array([[*Coordinates.unplaced().to_geographic(3, -4), 1.5]])
FEATURES = [
    Feature("boundary", "=top", (CLOCKWISE,), {"drawn_on": "section"}),
    Feature("fault", "F", (CLOCKWISE[:2],)),
    Feature("fault", "F", (CLOCKWISE[1:],)),
    Feature("outline", "rim", (CLOCKWISE,), {"drawn_on": "slice"}),
    Feature("note", "vent # 2; hot", (CLOCKWISE[:1] * [1, 1, np.nan],)),
    Feature("body", "mush", (CLOCKWISE, CLOCKWISE * [1, 1, 2]), FIGURES),
    Feature("note", "somewhere", (LOCAL,), {"unplaced_model": "2021"}),
]
writers = pytest.mark.parametrize("writer", [to_csv, to_geojson])


def read(content):
    return recognition.read(Source(Path("file.txt"), content=content)).interpretations


@writers
def test_round_trip(writer):
    for before, after in zip(FEATURES, read(writer(FEATURES)), strict=True):
        assert same(before, after) and before.details == after.details


vertex = st.tuples(st.floats(-90, 90), st.floats(-180, 180), st.floats(-9, 700))
part = st.lists(vertex, min_size=1, max_size=50).map(np.array)
feature = st.builds(
    Feature,
    st.sampled_from(["boundary", "fault", "outline", "note", "body"]),
    st.text("ab1é \n,;|#'\"=-<>", max_size=8),
    st.lists(part, min_size=1, max_size=2).map(tuple),
)


@writers
@given(st.lists(feature, min_size=1, max_size=3))
def test_anything_comes_back(writer, features):
    assert all(same(*pair) for pair in zip(features, read(writer(features)), strict=True))


@writers
def test_an_export_adds_nothing_to_its_own_project(store, write, writer):
    assert import_paths(store, [write("a", to_geojson(FEATURES))]).added["interpretations"] == len(FEATURES)
    exported = write("b", writer(store.ground.features("interpretations")))
    assert import_paths(store, [exported]).headline == "Nothing new was found."


def test_geojson_follows_the_standard():
    members = json.loads(to_geojson(FEATURES))["features"]
    assert members[0]["geometry"]["coordinates"][0] == [-122.12345678, 46.1, -2000]
    (ring,) = members[3]["geometry"]["coordinates"]
    assert ring[0] == ring[-1] and ring[1] == [-122, 46.1, -2000]
    assert members[4]["geometry"] == {"type": "Point", "coordinates": [-122.12345678, 46.1]}
    assert members[6]["geometry"] is None and members[6]["properties"]["vertices_x_y_depth_km"] == [[[3, -4, 1.5]]]


def test_csv_has_a_row_for_each_vertex_and_no_formula():
    rows = list(csv.DictReader(to_csv(FEATURES).decode().splitlines()))
    assert list(rows[0])[:7] == ["name", "kind", "part", "latitude", "longitude", "depth_km", "volume_km3"]
    assert len(rows) == 18 and rows[0]["name"] == "'=top"
    assert [rows[-1][key] for key in ("latitude", "longitude", "x_km", "y_km")] == ["", "", "3", "-4"]


@writers
@given(damage)
def test_damage_gives_a_message(writer, edits):
    content = writer(FEATURES)
    for place, removed, added in edits:
        at = int(place * len(content))
        content = content[:at] + added + content[at + removed :]
    try:
        read(content)
    except InputError as error:
        assert "file.txt" in str(error)


def test_exports_that_another_program_saved_again():
    renamed = to_geojson(FEATURES).replace(b'"interpretations"', b'"layer 1"')
    assert all(same(*pair) for pair in zip(FEATURES, read(renamed), strict=True))
    assert read(to_csv(FEATURES[4:5]).replace(b'"', b""))[0].name == "vent # 2; hot"

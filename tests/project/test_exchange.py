"""Picks, stations and models on their way from and to other programs, on real data and in the awkward cases."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from itertools import count

import pytest

from tests.helpers import T0, read, rows_of
from workbench.core.errors import InputError
from workbench.core.events import Event
from workbench.core.models import LayeredModel
from workbench.core.picks import Pick
from workbench.core.stations import Channel, Station
from workbench.core.times import instant
from workbench.project.exporting import export
from workbench.project.importing import import_paths
from workbench.project.store import Store

# Each format of picks: a name that chooses it, the format of its stations, and its rounding of times.
PICK_FORMATS = {
    "velest": ("picks.cnv", "velest", 0.005),
    "simul": ("EQKS", "simul", 0.005),
    "nonlinloc": ("picks.obs", "nonlinloc", 0.00005),
    "hypodd": ("picks.pha", "hypodd", 0.0005),
    "nordic": ("picks.nor", "seisan", 0.0005),
    "hypo71": ("picks.phs", "seisan", 0.005),
    "snuffler": ("picks.markers", "pyrocko", 0.0),
}
STATION_FORMATS = ("velest", "simul", "nonlinloc", "hypodd", "pyrocko", "seisan")
# Each file of picks: where its stations are, and its events, P picks and S picks. Some programs drop class 4.
PICK_FILES = {
    "hengill/velest/picks.cnv": ("hengill/velest/stations.sta", 91, 3003, 2212),
    "hengill/velest/picks_p_only_130.cnv": ("hengill/velest/stations.sta", 130, 3773, 0),
    "hengill/simul/EQKS": ("hengill/simul/STNS", 91, 3003, 2123),
    "hengill/reference/velest45_author/final.cnv": ("hengill/velest/stations.sta", 91, 3003, 2212),
    "hengill/reference/velest33_near_start/final.cnv": ("hengill/velest/stations.sta", 91, 3003, 2212 - 58),
    "hengill/reference/velest33_far_start/final.cnv": ("hengill/velest/stations.sta", 91, 3003, 2212 - 58),
    "hengill/reference/nlloc/input.obs": ("hengill/velest/stations.sta", 91, 3003, 2212 - 58),
    "hengill/reference/nlloc/first_event.hyp": ("hengill/velest/stations.sta", 1, 30, 10),
    "parkfield/picks.pha": ("parkfield/stations.dat", 517, 16502, 1134),
    "parkfield/reference/velest33/input.cnv": ("parkfield/reference/velest33/input.sta", 516, 9182, 1112),
    "parkfield/reference/velest33/final.cnv": ("parkfield/reference/velest33/final.sta", 516, 9182, 1112),
    "corinth/picks.phs": ("corinth/waveforms", 1, 18, 14),
    "anchorage/picks.obs": ("anchorage/stations.txt", 7, 214, 60),
    "anchorage/reference/mainshock.hyp": ("anchorage/stations.txt", 1, 57, 0),
    "canary-islands/catalogue.nor": ("canary-islands/stations.txt", 228, 1788, 2244),
    "whataroa/sfiles": ("whataroa/STATION0.HYP", 50, 230, 217),
    "whataroa/reference/nlloc_input.obs": ("whataroa/stations.csv", 50, 220, 217),
}


@pytest.fixture
def imported(tmp_path):
    """Makes a fresh project of some files."""
    numbers = count()
    with ExitStack() as stack:

        def make(*paths):
            store = stack.enter_context(Store(tmp_path / f"imported{next(numbers)}", create=True))
            import_paths(store, paths)
            return store

        yield make


def fill(store, stations=(), events=(), channels=(), model=None):
    with store.edit("Fill") as edit:
        for station in stations:
            edit.put_station(station)
        for channel in channels:
            edit.put_channel(channel)
        for event, picks in events:
            event = edit.put_event(event)
            for pick in picks:
                edit.put_pick(replace(pick, event_id=event.id))
        if model:
            edit.put_model(model)


def groups_in(path):
    contents = read(path)[0]
    return [entry.picks for entry in contents.entries] + [picks for _, picks in contents.pick_groups]


def assert_same_picks(groups, expected, rounding_s):
    assert len(groups) == len(expected)
    for pair in zip(groups, expected, strict=True):
        ours, theirs = (sorted((p.station.upper(), p.phase, p.weight_class, p.time) for p in picks) for picks in pair)
        assert [one[:3] for one in ours] == [one[:3] for one in theirs]
        assert all(abs(one[3] - other[3]) <= rounding_s + 2e-6 for one, other in zip(ours, theirs, strict=True))


def with_a_p(picks):
    picked = {pick.station for pick in picks if pick.phase == "P"}
    return [pick for pick in picks if pick.station in picked]


@pytest.mark.parametrize("name", PICK_FILES)
def test_real_picks_are_imported_once_and_survive_every_format(quakes, imported, tmp_path, name):
    stations, *counts = PICK_FILES[name]
    store = imported(quakes / name, quakes / stations)
    entries = store.entries()
    phases = Counter(pick.phase for entry in entries for pick in entry.picks)
    assert [len(entries), phases["P"], phases["S"]] == counts
    assert import_paths(store, [quakes / name]).headline == "Nothing new was found."
    for file_format, (file_name, _, rounding_s) in PICK_FORMATS.items():
        warnings = export(store, "picks", tmp_path / file_name)
        expected = [entry.picks for entry in entries]
        if file_format == "simul":
            held = [with_a_p(picks) for picks in expected]
            assert (held != expected) == any("S picks without a P were left out" in one for one in warnings)
            expected = held
        assert_same_picks(groups_in(tmp_path / file_name), expected, rounding_s)


@pytest.mark.parametrize("file_format", PICK_FORMATS)
@pytest.mark.parametrize("name", ["whataroa/sfiles", "anchorage/picks.obs"])
def test_an_export_adds_nothing_to_its_project_and_fills_a_new_one(quakes, imported, tmp_path, name, file_format):
    store = imported(quakes / name, quakes / PICK_FILES[name][0])
    export(store, "events", path := tmp_path / "exported", file_format)
    assert imported(path).count("events") == store.count("events")
    assert not any(import_paths(store, [path]).added.values())


@pytest.mark.parametrize(
    ("folder", "events"),
    [("hengill", 130), ("parkfield", 517), ("corinth", 1), ("anchorage", 7), ("canary-islands", 228), ("whataroa", 50)],
)
def test_a_folder_as_it_lies_gives_each_event_once(quakes, imported, folder, events):
    assert imported(quakes / folder).count("events") == events


def test_picks_with_and_without_the_network_in_front_are_the_same(quakes, imported):
    store = imported(quakes / "parkfield/picks.pha", quakes / "parkfield/reference/velest33/final.cnv")
    assert store.count("picks") == 17636


def test_parkfields_picks_at_unknown_stations_are_counted(quakes, store):
    report = import_paths(store, [quakes / "parkfield/picks.pha", quakes / "parkfield/stations.dat"])
    listed = {station.code for station in store.stations()}
    unlisted = [pick.station for entry in store.entries() for pick in entry.picks if pick.station not in listed]
    assert len(unlisted) == 262
    assert any("262 picks at stations without coordinates" in warning for warning in report.warnings)


def test_anchorages_labels_match_between_picks_stations_and_locations(quakes, imported):
    store = imported(quakes / "anchorage")
    picks = [pick for entry in store.entries() for pick in entry.picks]
    unknown = {pick.station for pick in picks if not store.stations().find(pick.station, pick.network)}
    # stations.txt has none of these labels, and NonLinLoc didn't find them either.
    assert (len(picks), unknown) == (274, {"NP040_D0", "NP0521", "NP_ABBK1", "NP_AHOU1", "NP_AMJG1"})
    assert store.stations().find("RC01", "AK").elevation_m == 390
    assert all(entry.hypocentre and entry.picks for entry in store.entries())


def test_a_velest_result_gives_corrections_and_the_model(quakes, imported):
    result = quakes / "hengill/reference/velest45_author"
    store = imported(quakes / "hengill/velest/picks.cnv", result / "final.sta", result / "final.mod")
    assert store.stations().find("BIT6") == Station("", "BIT6", 64.0488, -21.2669, 414, 0, -0.06, -0.25)
    model = store.reference_model()
    assert (len(store.stations()), len(model.top_km)) == (73, 19)
    assert (model.top_km[2], model.vp[2], model.vs[2]) == (0.55, 3.72, 1.89)


NETWORK = [
    Station("XX", "NODE101", -17.999999, 179.999999, 1200, 0, 0.12, -0.3),
    Station("XX", "NODE102", -18.2, -179.9, -2400, 0, -0.05, 0.1),
    Station("XX", "N101", -18.1, 179.8, 10, 0, 0.0, 0.0),
    Station("AA", "TWIN", -18.3, 179.7, 20, 0, 0.0, 0.0),
    Station("BB", "TWIN", -18.4, 179.6, 30, 0, 0.0, 0.0),
    Station("", "a b.ü", 0.5, -0.5, 40, 0, 0.0, 0.0),
]
NEW_YEAR = instant(2000, 1, 1)


def picks_at(stations, time):
    return [
        Pick(station.code, phase, time + delay_s + number, (number + (phase == "S")) % 5, network=station.network)
        for number, station in enumerate(stations)
        for phase, delay_s in (("P", 0), ("S", 1.25))
    ]


@pytest.mark.parametrize("file_format", PICK_FORMATS)
@pytest.mark.parametrize("early_s", [0.0001, 0.03, 2.0001])
def test_awkward_codes_times_and_places_come_back(store, imported, tmp_path, file_format, early_s):
    file_name, station_format, rounding_s = PICK_FORMATS[file_format]
    event = Event("one", NEW_YEAR - early_s, -17.9999999, -179.99, -1.25, -0.4)
    picks = picks_at(NETWORK, event.time + 1)
    fill(store, NETWORK, [(event, picks)])
    (folder := tmp_path / "out").mkdir()
    warnings = export(store, "picks", folder / file_name)
    export(store, "stations", folder / "stations", station_format)
    assert any(f"{file_name}.aliases.csv" in warning for warning in warnings)
    back = imported(folder)
    (entry,) = back.entries()
    assert_same_picks([entry.picks], [picks], rounding_s)
    elevations_m = [back.stations().find(pick.station, pick.network).elevation_m for pick in entry.picks]
    assert elevations_m == [station.elevation_m for station in NETWORK for _ in "PS"]
    if file_format not in ("nonlinloc", "hypo71"):
        assert entry.time == pytest.approx(event.time, abs=0.005)
        assert (*entry.hypocentre[1:], entry.event.magnitude) == pytest.approx((-18, -179.99, -1.25, -0.4), abs=1e-4)


@pytest.mark.parametrize("file_format", STATION_FORMATS)
def test_stations_come_back(store, tmp_path, file_format):
    fill(store, NETWORK)
    warnings = " ".join(export(store, "stations", tmp_path / "stations", file_format))
    for ours, theirs in zip(read(tmp_path / "stations")[0].stations, NETWORK, strict=True):
        assert (ours.code, ours.elevation_m) == (theirs.code, theirs.elevation_m)
        assert (ours.latitude, ours.longitude) == pytest.approx((theirs.latitude, theirs.longitude), abs=1e-4)
        for phase in "PS":
            lost = f"{phase} corrections" in warnings
            assert ours.correction_s(phase) == (0 if lost else theirs.correction_s(phase))


@pytest.mark.parametrize("file_format", STATION_FORMATS)
def test_a_borehole_sensor_stays_at_its_depth(store, tmp_path, file_format):
    fill(store, [Station("", "DEEP", 10.5, 20.5, 300, 1500)])
    export(store, "stations", tmp_path / "stations", file_format)
    assert read(tmp_path / "stations")[0].stations[0].depth_km == 1.2


@pytest.mark.parametrize("file_format", ["velest", "nonlinloc", "seisan"])
def test_a_model_comes_back(store, tmp_path, file_format):
    model = LayeredModel((-1.0, 0.555, 120.0), (2.725, 5.5, 10.25), (1.6, 3.125, 5.0), "mine")
    fill(store, NETWORK[:1], model=model)
    warnings = export(store, "model-1d", tmp_path / "model", file_format)
    assert read(tmp_path / "model")[0].models == [model]
    assert any("stations lie above it" in one or "expects it to start at 0" in one for one in warnings)


def test_pyrocko_keeps_the_latest_orientations(store, tmp_path):
    old, new = (Channel("XX", "N101", "10", "HH1", start, None, azimuth, 0) for start, azimuth in ((0, 5), (T0, 33.5)))
    unknown = Channel("XX", "N101", "10", "HH2")
    fill(store, NETWORK[2:3], channels=[new, old, unknown])
    assert any("latest orientation" in one for one in export(store, "stations", tmp_path / "stations", "pyrocko"))
    assert set(read(tmp_path / "stations")[0].channels) == {replace(new, start=None), unknown}


def test_aliases_are_unique_and_stay_when_the_project_grows(store, tmp_path):
    stations = [Station("", f"N{letter}DE101", 1, 2, 3) for letter in "OP"]
    fill(store, stations, [(Event("one", T0, 1, 2, 3), picks_at(stations, T0 + 1))])
    export(store, "picks", tmp_path / "picks.cnv")
    fill(store, [Station("", "NADE101", 1, 2, 3)])
    export(store, "stations", tmp_path / "stations.sta")
    before, after = (
        {row["station"]: row["alias"] for row in rows_of(tmp_path / f"{name}.aliases.csv")}
        for name in ("picks.cnv", "stations.sta")
    )
    assert before.items() < after.items()
    assert len(set(after.values())) == 3
    # What VELEST makes of the export has no table of its own.
    (tmp_path / "picks.cnv").rename(tmp_path / "final.cnv")
    assert {pick.station for pick in groups_in(tmp_path / "final.cnv")[0]} == {"NODE101", "NPDE101"}


@pytest.mark.parametrize("name", ["stations.sta", "other.cnv"])
def test_an_old_table_of_aliases_renames_nothing_in_a_new_export(store, write, name):
    table = write(f"{name}.aliases.csv", "format,alias,network,station\nvelest,N101,XX,NODE101\n")
    fill(store, NETWORK[2:3])
    export(store, "stations", path := table.with_name("stations.sta"))
    assert read(path)[0].stations[0].code == "N101"


@pytest.mark.parametrize("name", ["picks.cnv", "EQKS", "picks.pha"])
def test_an_event_without_a_hypocentre_starts_at_the_station_picked_first(store, tmp_path, name):
    picks = [Pick("NOWHERE", "P", T0), *picks_at([NETWORK[2], NETWORK[0]], T0 + 1)]
    fill(store, NETWORK, [(Event("one", T0 - 5000), picks)])
    assert any("at the station picked first (1: one)" in one for one in export(store, "events", tmp_path / name))
    (entry,) = read(tmp_path / name)[0].entries
    assert entry.hypocentre == pytest.approx((T0, -18.1, 179.8, 5), abs=1e-4)
    assert_same_picks([entry.picks], [picks], 0)


@pytest.mark.parametrize("file_format", PICK_FORMATS)
def test_long_travel_times_and_a_lone_s_are_kept_or_warned_of(store, tmp_path, file_format):
    times_s = [("A", "P", 50), ("A", "S", 170), ("B", "P", 1200), ("C", "S", 9)]
    picks = [Pick(station, phase, T0 + time_s, 1) for station, phase, time_s in times_s]
    fill(store, events=[(Event("one", T0, 1, 2, 3), picks)])
    warnings = export(store, "picks", tmp_path / "picks", file_format)
    lost = {"velest": "B", "simul": "BC"}.get(file_format, "")
    assert_same_picks(groups_in(tmp_path / "picks"), [[pick for pick in picks if pick.station not in lost]], 0)
    assert sum("were left out" in warning for warning in warnings) == len(lost)


@pytest.mark.parametrize("file_format", PICK_FORMATS)
def test_every_detail_is_kept_or_warned_of(store, tmp_path, file_format):
    pick = Pick("A", "P", T0 + 1, 1, 0.05, 0.05, "XX", "00", "HZ", "Pg", "down", "emergent", automatic=True)
    fill(store, events=[(Event("one", T0, 1, 2, 3), [pick]), (Event("bad", T0 + 99, state="rejected"), [pick])])
    warnings = " ".join(export(store, "picks", tmp_path / "picks", file_format))
    ((back,),) = groups_in(tmp_path / "picks")
    assert "Rejected events were left out" in warnings
    for field, words in {
        **{"network": "network codes", "location": "location codes", "channel": "channels", "onset": "onsets"},
        **{"phase_name": "phase names", "polarity": "polarities", "lower_s": "uncertainties", "automatic": "automatic"},
    }.items():
        assert (getattr(back, field) == getattr(pick, field)) != (words in warnings), field


def test_a_failed_export_writes_neither_file_nor_table(store, write):
    old = write("out/stations.sta", "old")
    fill(store, [replace(NETWORK[0], p_correction_s=1e6)], [(Event("one", T0), [Pick("NOWHERE", "P", T0)])])
    with pytest.raises(InputError, match="doesn't fit into 5 columns"):
        export(store, "stations", old)
    with pytest.raises(InputError, match="needs hypocentres"):
        export(store, "picks", old, "velest")
    assert [(path, path.read_text()) for path in old.parent.iterdir()] == [(old, "old")]

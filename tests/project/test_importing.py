from dataclasses import replace

import pytest

from tests.helpers import T0, ring_tables
from workbench.core.errors import Cancelled, InputError
from workbench.core.progress import Progress
from workbench.core.times import iso
from workbench.formats.options import ImportOptions
from workbench.project.exporting import export
from workbench.project.importing import import_paths, make_events_from_records
from workbench.project.store import Store

STATIONS, PICKS = ring_tables()
NAMELESS = "\n".join(line.partition(",")[2] for line in PICKS.splitlines())


def test_a_folder_that_says_everything_several_times_gives_it_once(store, quakes):
    import_paths(store, [quakes / "whataroa"])
    assert (store.count("events"), store.count("picks"), store.count("files")) == (50, 447, 48)
    before = store.revisions()
    assert import_paths(store, [quakes / "whataroa"]).headline == "Nothing new was found."
    assert store.revisions() == before


def test_one_bad_file_in_a_folder_is_reported_and_the_rest_are_read(store, write):
    bad = write("folder/bad.csv", "station,lat,lon\nA,1,east")
    write("folder/good.csv", STATIONS)
    report = import_paths(store, [bad.parent])
    assert report.added["stations"] == 6 and [path for path, _ in report.skipped] == [bad]


def test_a_failed_or_cancelled_import_changes_nothing(store, write):
    good = write("good.csv", STATIONS)
    with pytest.raises(InputError, match=r"bad\.csv, line 2"):
        import_paths(store, [good, write("bad.csv", "station,lat,lon\nA,1,east")])
    progress = Progress(lambda stage, done, _: progress.cancel() if stage.startswith("Adding") and done else None)
    with pytest.raises(Cancelled):
        import_paths(store, [good, write("picks.csv", PICKS)], progress=progress)
    assert not any(store.revisions().values()) and not store.stations()


def test_an_import_never_overwrites_unless_told_to(store, write):
    path = write("picks.csv", PICKS)
    import_paths(store, [path])
    first = store.entries()[0].picks[0]
    with store.edit("move") as edit:
        edit.put_pick(replace(first, time=first.time + 0.3))
    report = import_paths(store, [path])
    assert "--replace" in report.warnings[0] and store.entries()[0].picks[0].time == first.time + 0.3
    import_paths(store, [path], ImportOptions(replace=True))
    assert store.entries()[0].picks[0] == first and store.count("picks") == 12


@pytest.mark.parametrize("picks", [PICKS, NAMELESS], ids=["named", "nameless"])
@pytest.mark.parametrize("order", [1, -1], ids=["events first", "picks first"])
def test_events_and_their_picks_find_each_other_in_either_order(store, write, picks, order):
    events = f"event,time,latitude,longitude,depth_km\nearlier,{iso(T0 - 20)},1,2,3\none,{iso(T0)},10,20,2"
    for path in [write("events.csv", events), write("picks.csv", picks)][::order]:
        import_paths(store, [path])
    assert [(e.event.name, e.time, len(e.picks)) for e in store.entries()] == [("earlier", T0 - 20, 0), ("one", T0, 12)]


def test_nameless_picks_are_grouped_by_time(store, write):
    later = [line.partition(",")[2] for line in ring_tables(time=T0 + 6)[1].splitlines()[1:]]
    import_paths(store, [write("picks.csv", "\n".join([NAMELESS, *later]))])
    assert [len(entry.picks) for entry in store.entries()] == [12, 12]


def test_the_same_name_in_another_year_is_another_event(store, write):
    paths = [write("a.csv", PICKS), write("b.csv", ring_tables(time=T0 + 4e7)[1])]
    for path in paths * 2:
        import_paths(store, [path])
    assert [(entry.event.name, len(entry.picks)) for entry in store.entries()] == [("one", 12), ("one~2", 12)]


def test_one_name_for_two_earthquakes_gives_two_events(store, write):
    path = write("p.csv", PICKS + "\n" + ring_tables(time=T0 + 600)[1].partition("\n")[2])
    assert "several events" in import_paths(store, [path]).warnings[0]
    import_paths(store, [path])
    assert [len(entry.picks) for entry in store.entries()] == [12, 12]


def test_an_export_never_replaces_a_waveform_file(demo):
    with Store(demo) as store, pytest.raises(InputError, match="waveform files"):
        export(store, "events", next((demo / "waveforms").iterdir()), "csv")


def test_picks_at_unknown_stations_are_kept_and_counted(store, write):
    report = import_paths(store, [write("s.csv", STATIONS.rpartition("\n")[0]), write("p.csv", PICKS)])
    assert store.count("picks") == 12 and "2 picks at stations without coordinates (S5)" in report.warnings[-1]


def test_records_cut_around_events_give_an_event_each(store, quakes):
    import_paths(store, [quakes / "bardarbunga/waveforms"], ImportOptions(kind="events"))
    assert store.count("events") == store.count("files") == 27
    assert not any(make_events_from_records(store).added.values())


@pytest.mark.parametrize("catalogue", [["events.csv", "picks.csv"], ["events.xml"]])
def test_exports_import_again_unchanged(demo, tmp_path, catalogue):
    tables = ["stations.csv", "events.csv", "picks.csv", "model-1d.csv"]
    with Store(demo) as first, Store(tmp_path / "second", create=True) as second:
        for name in [*tables, "events.xml"]:
            export(first, name.partition(".")[0], tmp_path / name)
        import_paths(second, [tmp_path / name for name in ["stations.csv", "model-1d.csv", *catalogue]])
        for name in tables:
            export(second, name.partition(".")[0], tmp_path / f"again-{name}")
            assert (tmp_path / f"again-{name}").read_text() == (tmp_path / name).read_text()


def test_a_failed_export_leaves_the_old_file(store, write):
    path = write("events.csv", "precious")
    with pytest.raises(InputError, match="no events"):
        export(store, "events", path)
    assert path.read_text() == "precious"

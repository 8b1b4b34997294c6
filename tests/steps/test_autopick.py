import statistics
from dataclasses import replace

import numpy as np
import obspy
import pytest

from tests.helpers import T0, km_between, rows_of, trace
from workbench import Project
from workbench.project.store import Store


def geysers_errors(project, folder, seed):
    """Phase, class and error of each suggestion, for records cut at random and laid one after another."""
    random, labels = np.random.default_rng(seed), {}
    for number, row in enumerate(rows_of(folder / "picks.csv")):
        record = obspy.read(folder / "waveforms" / f"{row['record']}.mseed")
        for one in record:
            one.stats.starttime += 1000 * number
        start = record[0].stats.starttime
        stream = record.trim(start + random.uniform(0, 26), start + random.uniform(40, 90))
        project.import_(stream, kind="events")
        labels |= {(number, phase): start.timestamp + float(row[f"{phase.lower()}_s"]) for phase in "PS"}
    data, first = project.run("autopick").data, min(labels.values()) - 30
    found = zip(*(data[name].values.tolist() for name in ("phase", "weight_class", "time_s")), strict=True)
    return [
        (phase, weight_class, abs(time - labels[(time - first) // 1000, phase])) for phase, weight_class, time in found
    ]


@pytest.mark.parametrize("seed", [0, 1])
def test_the_geysers_beat_ar_pick_and_errors_grow_with_the_class(quakes, tmp_path, seed):
    with Project(tmp_path) as project:
        errors = geysers_errors(project, quakes / "geysers-onsets", seed)
    close = [phase for phase, _, error_s in errors if error_s <= 0.1]
    assert close.count("P") > 31 and close.count("S") > 24
    medians_s = [statistics.median(e for _, c, e in errors if c == wanted) for wanted in range(4)]
    assert medians_s == sorted(medians_s) and medians_s[0] < 0.02 < medians_s[3]


def test_coso_onsets_and_first_motions_agree_with_the_published_picks(quakes, tmp_path):
    with Project(tmp_path / "p") as project, Store(tmp_path / "p") as store:
        project.import_(quakes / "coso/waveforms.mseed", kind="events")
        project.run("autopick")
        ours = {pick.station: pick for pick in store.entries()[0].picks if pick.phase == "P"}
    theirs = [row for row in rows_of(quakes / "coso/picks.csv") if row["phase"] == "P" and row["station"] in ours]
    assert len(theirs) >= 5
    for row in theirs:
        assert ours[row["station"]].time == pytest.approx(obspy.UTCDateTime(row["time"]).timestamp, abs=0.03)
        assert ours[row["station"]].polarity[:1].upper() in ("", row["polarity"])


def test_unlocated_demo_events_are_picked_well_enough_to_locate(demo, tmp_path):
    with Project(demo) as project:
        names = project.run("autopick").data["event"].values
        project.run("locate", likelihood="edt")
        project.export("events", tmp_path / "events.csv")
    truth = {row["event"]: row for row in rows_of(demo / "truth/synthetic-events.csv")}
    misses_km = [
        km_between(row, truth[row["event"]]) for row in rows_of(tmp_path / "events.csv") if row["event"] in names
    ]
    assert len(misses_km) == 8 and max(misses_km) < 0.6


def test_suggestions_never_replace_a_manual_pick_and_running_again_adds_none(demo):
    with Project(demo) as project, Store(demo) as store:
        event = store.event_named("synthetic-03")
        wrong, unused, removed, *_ = store.picks(event.id)
        with store.edit("spoil") as edit:
            edit.put_pick(replace(wrong, time=wrong.time + 0.4))
            edit.put_pick(replace(unused, weight_class=4))
            edit.delete_pick(removed)
        manual = store.picks(event.id)
        project.run("autopick", events=event.name)
        picks = store.picks(event.id)
        assert [pick for pick in picks if not pick.automatic] == manual
        (suggestion,) = (pick for pick in picks if pick.automatic)
        assert (suggestion.station, suggestion.phase) == (removed.station, removed.phase)
        assert suggestion.time == pytest.approx(removed.time, abs=0.1) and suggestion.measured_s > 0
        project.run("autopick", events=event.name)
        assert store.picks(event.id) == picks


def test_noise_and_dead_channels_get_no_suggestion(tmp_path):
    noise = np.random.default_rng(0).normal(0, 100, (3, 6000)).astype(np.int32)
    traces = [trace(f"XX.A..HH{component}", samples=row) for component, row in zip("ZNE", noise, strict=True)]
    with Project(tmp_path) as project:
        project.import_(obspy.Stream([*traces, trace("XX.DEAD..HHZ", T0, samples=0 * noise[0])]), kind="events")
        assert project.run("autopick").data.sizes["pick"] == 0

from dataclasses import replace

import numpy as np
import pytest
from obspy import Stream
from obspy.signal.trigger import recursive_sta_lta
from scipy import signal

from tests.helpers import T0, rows_of, trace
from workbench import InputError, Project
from workbench.compute.quakes.trigger import StaLta
from workbench.core.bands import Band
from workbench.core.picks import Pick
from workbench.core.waveforms import Piece
from workbench.formats.table.dates import parse_time
from workbench.project.store import Store

REFERENCE_SETTINGS = {"low_hz": 2, "high_hz": 15, "sta_s": 0.5, "lta_s": 10}


def test_the_ratio_is_obspys_of_the_root_of_the_summed_squares():
    rows = np.random.default_rng(0).normal(size=(3, 12_000)) * [[1], [2], [5]] * (1 + 9 * (np.arange(12_000) > 9000))
    band_passed = signal.sosfilt(signal.butter(4, [10, 30], "band", fs=100, output="sos"), rows)
    expected = recursive_sta_lta(np.sqrt(np.square(band_passed).sum(axis=0)), 20, 200)
    components = [[Piece(0, 100, row.astype(np.float32))] for row in rows]
    ours = StaLta(Band(10, 30), 0.2, 2, 3.5, 1).ratio(components, 100, 0, 120)
    assert ours.samples[5000:] == pytest.approx(expected[5000:], rel=1e-4)


@pytest.fixture
def st_helens(quakes, tmp_path):
    with Project(tmp_path / "p") as project:
        project.import_(quakes / "st-helens-continuous/waveforms")
        yield project


def test_st_helens_gives_obspys_triggers_and_none_at_the_gaps(st_helens, quakes):
    rows = rows_of(quakes / "st-helens-continuous/reference/obspy_coincidence.csv")
    theirs = np.array([parse_time(row["time"]) for row in rows if int(row["n_stations"]) >= 5])
    ours = st_helens.run("detect", **REFERENCE_SETTINGS).data["time_s"].values
    apart_s = np.abs(ours[:, None] - theirs)
    assert len(theirs) == 97 and (apart_s.min(axis=0) <= 0.5).mean() >= 0.95
    assert apart_s.min(axis=1).max() < 2
    for gap in ("00:40:20", "01:39:10", "01:48:47"):
        assert np.abs(ours - parse_time(f"2004-09-24T{gap}")).min() > 5
    assert st_helens.status()["events"] == len(ours)


@pytest.mark.parametrize("settings", [REFERENCE_SETTINGS, {"min_stations": 1}], ids=["network", "every trigger"])
def test_where_chunks_are_cut_changes_nothing(st_helens, settings):
    whole = st_helens.run("detect", chunk_s=86_400, **settings).data
    for chunk_s in (2420.13, 101.7):
        assert st_helens.run("detect", chunk_s=chunk_s, **settings).data.equals(whole)


def network(spoil=lambda one: [one], onsets_s=(50, 130)):
    """Five three-component stations of noise on a slow swell, with bursts that cross the network in 0.4 s."""
    random, time_s, traces = np.random.default_rng(1), np.arange(20_000) / 100, []
    for number in range(5):
        for component, level in zip("ZNE", (10, 10, 80), strict=True):
            since_s = time_s[:, None] - onsets_s - 0.1 * number
            gain = 1 + 30 * (np.exp(-np.abs(since_s)) * (since_s >= 0)).sum(axis=1)
            samples = 1e5 + 3000 * np.sin(time_s) + level * gain * random.normal(size=len(time_s))
            traces += spoil(trace(f"XX.S{number}..HH{component}", samples=samples.astype(np.int32)))
    return Stream(traces)


def without(one, start_s, end_s):
    return [one.slice(None, one.stats.starttime + start_s), one.slice(one.stats.starttime + end_s)]


def filled(one):
    one.data[8000:9500] = 0
    return [one]


SPOILS = {
    "short gap": lambda one: without(one, 80, 80.5),
    "long gap": lambda one: without(one, 80, 100),
    "gap filled with zeros": filled,
    "the noisy component returns": lambda one: without(one, 70, 100) if one.id.endswith("E") else [one],
}


@pytest.mark.parametrize("spoil", SPOILS.values(), ids=SPOILS)
def test_a_gap_triggers_nothing(tmp_path, spoil):
    with Project(tmp_path) as project:
        project.import_(network(spoil))
        assert project.run("detect").data["time_s"].values - T0 == pytest.approx([50, 130], abs=0.05)


def test_a_sub_network_and_a_period(tmp_path):
    with Project(tmp_path) as project:
        project.import_(network())
        data = project.run("detect", stations="S[34]", start="2021-06-01 12:01").data
        assert data["stations"].values.tolist() == ["XX.S3 XX.S4"]
        with pytest.raises(InputError, match="matches 'Q1'"):
            project.run("detect", stations="Q1")
        with pytest.raises(InputError, match="fewer than min_stations"):
            project.run("detect", min_stations=6)


def test_running_again_keeps_a_persons_work_and_withdraws_only_the_rest(tmp_path):
    with Project(tmp_path) as project, Store(tmp_path) as store:
        project.import_(network(onsets_s=(20, 50, 80, 110, 140, 170)))
        assert project.run("detect").summary["added"] == 6
        accepted, rejected, picked, deleted, *_ = store.events()
        with store.edit("review") as edit:
            edit.put_event(replace(accepted, state="reviewed"))
            edit.put_event(replace(rejected, state="rejected"))
            edit.put_pick(Pick("S0", "P", picked.time, event_id=picked.id))
            edit.delete_event(deleted.id)
        before = store.entries()
        assert project.run("detect").summary["added"] == 0 and store.entries() == before
        assert project.run("detect", trigger_on=9.999).summary["withdrawn"] == 2 and store.entries() == before[:3]
        assert project.run("detect", trigger_on=5).summary["added"] == 2 and store.entries()[:3] == before[:3]
        assert [project.undo(), project.undo()] == ["Detect"] * 2 and store.entries() == before


def test_the_demo_swarm_is_found_with_the_defaults_and_not_listed_twice(demo):
    with Project(demo) as project:
        summary = project.run("detect").summary
    assert summary["detections"] >= 23 and summary["added"] == 0

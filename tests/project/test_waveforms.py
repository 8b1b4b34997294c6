import gzip
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import obspy
import pytest
from obspy import Stream

from tests.helpers import T0, trace
from workbench.compute.signal.clipping import clipped_stretches
from workbench.core.bands import Band
from workbench.core.errors import InputError
from workbench.core.sensors import sensors_by_station
from workbench.core.stations import Channel
from workbench.project.importing import import_paths
from workbench.steps.seismograms import Recipe

NOISE = np.random.default_rng(0).integers(-5000, 5000, 400_000, dtype=np.int32)


def imported(store, folder, *traces, **options):
    """Each trace goes in a file of its own. Gives what the project then reads."""
    folder.mkdir(exist_ok=True)
    for number, one in enumerate(traces):
        one.write(str(folder / f"{number}"), **{"format": "MSEED", **options})
    import_paths(store, [folder])
    return store.archive.extract(T0 - 10, T0 + 5000).read()


@pytest.mark.parametrize("file_format", ["MSEED", "SAC", "GSE2", "SACXY", "SH_ASC", "SLIST", "TSPAIR", "AH"])
def test_any_format_under_any_name(store, tmp_path, file_format):
    (pieces,) = imported(store, tmp_path / "odd [name]*", trace(), format=file_format).values()
    assert pieces[0].start == pytest.approx(T0, abs=1e-3) and pieces[0].samples.tolist() == list(range(1000))


def test_compressed_waveforms(store, tmp_path, write):
    trace().write(str(tmp_path / "plain"), "MSEED")
    import_paths(store, [write("a.mseed.gz", gzip.compress((tmp_path / "plain").read_bytes()))])
    (pieces,) = store.archive.extract(T0, T0 + 1).read().values()
    assert pieces[0].samples.tolist() == list(range(100))


class Marker:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize("protocol", [0, 2, 5])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_pickle_is_never_loaded(store, tmp_path, write, protocol, pack):
    content = pickle.dumps(["obspy.core.stream", Marker(tmp_path / "ran")], protocol)
    with pytest.raises(InputError):
        import_paths(store, [write("stream.gz", pack(content))])
    assert not (tmp_path / "ran").exists()


def test_nearly_equal_rates_and_mixed_types_are_one_channel(store, tmp_path):
    first, second = trace(rate_hz=99.999992), trace(start=T0 + 10, rate_hz=100.000008, samples=np.ones(500, np.float32))
    (pieces,) = imported(store, tmp_path / "w", first, second).values()
    assert [len(piece.samples) for piece in pieces] == [1500]


def test_gaps_stay_gaps_and_overlaps_are_dropped(store, tmp_path):
    traces = [
        trace(start=T0 + offset_s, samples=np.full(1000, level, np.int32))
        for offset_s, level in ((0, 7), (5, 7), (20, 9000))
    ]
    recording = imported(store, tmp_path / "w", *traces)
    (sensor,) = next(iter(sensors_by_station(store.archive.spans(T0, T0 + 30)).values()))
    (pieces,) = Recipe(sensor, (None,), Band(1, 10)).prepare(recording)
    assert [(piece.start - T0, piece.end - T0) for piece in pieces] == [(0, 15), (20, 30)]
    assert not any(piece.samples.any() for piece in pieces)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 0, 3, 1]], ids=["in order", "shuffled"])
@pytest.mark.parametrize("record_bytes", [512, 4096])
def test_any_window_of_a_long_file(store, tmp_path, order, record_bytes):
    parts = [trace(start=T0 + 1000 * at, samples=NOISE[100_000 * at : 100_000 * (at + 1)]) for at in order]
    imported(store, tmp_path / "w", Stream(parts), reclen=record_bytes)

    def window(first):
        (pieces,) = store.archive.extract(T0 + first / 100, T0 + first / 100 + 60).read().values()
        return np.array_equal(pieces[0].samples, NOISE[first : first + 6000])

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(window, [0, 399_990, 99_000, *range(7, 400_000, 13_331)]))


def test_a_truncated_file_and_a_log_channel(store, tmp_path, write):
    log = trace("XX.STA..LOG", rate_hz=0, samples=np.frombuffer(b"GPS locked", "|S1"))
    log.write(str(tmp_path / "log"), "MSEED", encoding="ASCII", reclen=512)
    trace(samples=NOISE[:5000]).write(str(tmp_path / "data"), "MSEED", reclen=512)
    report = import_paths(
        store, [write("both", (tmp_path / "log").read_bytes() + (tmp_path / "data").read_bytes()[:-200])]
    )
    ((channel, (piece,)),) = store.archive.extract(T0, T0 + 100).read().items()
    assert channel.channel == "HHZ" and "cut short" in report.warnings[0]
    assert len(piece.samples) > 4500 and np.array_equal(piece.samples, NOISE[: len(piece.samples)])


def test_moved_files_are_named_and_found_again_by_importing(store, tmp_path):
    imported(store, tmp_path / "old", trace())
    shutil.move(tmp_path / "old", tmp_path / "new")
    with pytest.raises(InputError, match="no longer there"):
        store.archive.extract(T0, T0 + 1).read()
    import_paths(store, [tmp_path / "new"])
    assert store.archive.extract(T0, T0 + 1).read() and store.count("files") == 1


def test_sac_headers_give_stations_one_event_and_picks(store, tmp_path):
    traces = []
    for number, code in enumerate(["XX.A..HHZ", "XX.A..HHN", "XX.B..HHZ"]):
        traces.append(trace(code, start=T0 + number))
        place = {"stla": 10 + (number == 2), "stlo": 200, "stel": 500, "evla": 10.1, "evlo": -160.1, "evdp": 2500}
        marks = {"o": -1.0 - number, "a": 3.0 - number, "ka": "IPD1", "t0": 5.0 - number, "t3": 6.0, "kt3": "coda"}
        traces[-1].stats.sac = {**place, **marks}
    imported(store, tmp_path / "w", *traces, format="SAC")
    assert [(one.name, one.longitude) for one in store.stations()] == [("XX.A", -160), ("XX.B", -160)]
    (entry,) = store.entries()
    assert entry.hypocentre == (T0 - 1, 10.1, -160.1, 2.5)
    found = [(p.station, p.phase, p.time - T0, p.weight_class, p.polarity) for p in entry.picks]
    assert found == [("A", "P", 3, 1, "down"), ("A", "S", 5, 0, ""), ("B", "P", 3, 1, "down"), ("B", "S", 5, 0, "")]


def components(store, folder, codes, directions, frame="ZNE", **angles):
    """Constant channels of 1, 2 and 3 counts, as they are shown: letter, level, and what was lacking."""
    traces = [trace(f"XX.STA..HH{c}", samples=np.full(100, level, np.int32)) for level, c in enumerate(codes, 1)]
    recording = imported(store, folder, *traces)
    (sensor,) = next(iter(sensors_by_station(store.archive.spans(T0, T0 + 1)).values()))
    described = tuple(
        one and Channel(*c, azimuth=one[0], dip=one[1]) for c, one in zip(sensor.channels, directions, strict=True)
    )
    recipe = Recipe(sensor, described, frame=frame, **angles)
    levels = [round(float(pieces[0].samples[0]), 4) for pieces in recipe.prepare(recording)]
    return dict(zip((one.letter for one in recipe.components), levels, strict=True)), recipe.lacks


def test_metadata_win_over_the_letters(store, tmp_path):
    assert components(store, tmp_path / "w", "ZNE", [(0, 90), (90, 0), (180, 0)]) == ({"Z": -1, "N": -3, "E": 2}, "")


def test_horizontals_without_a_direction_are_shown_as_they_are(store, tmp_path):
    shown, lacks = components(store, tmp_path / "w", "Z12", [(0, 90), None, None], "ZRT", back_azimuth=30)
    assert shown == {"Z": -1, "1": 2, "2": 3} and lacks == "ZRT needs the direction of HH1 and HH2"


def test_real_files_read_as_in_obspy(store, quakes):
    folder = quakes / "st-helens-continuous/waveforms"
    import_paths(store, [folder])
    recording = store.archive.extract(*store.archive.extent()).read()
    theirs = obspy.read(folder / "*SHW*").sort()
    (ours,) = (pieces for channel, pieces in recording.items() if channel.station == "SHW")
    assert len(ours) == len(theirs) == 4
    for piece, one in zip(ours, theirs, strict=True):
        assert piece.start == pytest.approx(one.stats.starttime.timestamp, abs=1e-5)
        assert np.array_equal(piece.samples, one.data)
    clipping = {channel.station for channel, pieces in recording.items() if any(map(clipped_stretches, pieces))}
    assert {"EDM", "SEP", "YEL"} <= clipping and "JUN" not in clipping

"""VELEST, SIMUL, NonLinLoc, hypoDD, HYPO71, Nordic and Pyrocko, against ObsPy, real files and their columns."""

import re
from collections import Counter

import pytest

from tests.formats import samples
from tests.formats.test_catalogues import obspy_events
from tests.helpers import parse, read, rows_of
from workbench.core.errors import InputError
from workbench.core.locations import FIGURES
from workbench.core.progress import Progress
from workbench.core.times import iso
from workbench.formats import recognition
from workbench.formats.source import Source
from workbench.project.exporting import export
from workbench.project.importing import import_paths


@pytest.mark.parametrize("name", ["velest", "simul", "hypodd", "hypo71", "nonlinloc", "snuffler"])
def test_each_format_says_the_same_of_one_event(name):
    contents = parse(samples.BY_FORMAT[name])
    picks = contents.entries[0].picks if contents.entries else contents.pick_groups[0][1]
    assert sorted((p.station, p.phase, iso(p.time)[:22], p.weight_class) for p in picks) == [
        ("AAAA", "P", "1999-12-31T23:59:59.50", 0),
        ("AAAA", "S", "2000-01-01T00:00:01.25", 2),
        ("BB", "P", "2000-01-01T00:01:39.75", 4),
    ]
    for entry in contents.entries[:1]:
        assert (*entry.hypocentre[1:], entry.event.magnitude) == (-17.5, 179.25, -1.2, -0.4)


@pytest.mark.parametrize("name", ["velest_stations", "simul_stations", "nonlinloc_control", "pyrocko"])
def test_each_format_says_the_same_of_two_stations(name):
    stations = parse(samples.BY_FORMAT[name]).stations
    places = [(one.code, one.latitude, one.longitude, one.elevation_m) for one in stations]
    assert places == [("AAAA", -17.5, -179.25, -120), ("BB", 7.25, 9.5, 1500)]
    corrections_s = [(one.p_correction_s, one.s_correction_s) for one in stations]
    assert corrections_s == ([(None, None)] * 2 if name == "pyrocko" else [(-0.06, 0.25), (0.1, -0.2)])


def test_p_and_s_layers_with_different_tops_are_merged():
    (model,) = parse(samples.VELEST_MODEL).models
    assert (model.top_km, model.vp, model.vs) == ((-2, 1, 3, 5), (4, 4, 6, 6), (2, 2.5, 2.5, 3.5))


def test_a_gradient_becomes_thin_layers():
    (model,) = parse(samples.NONLINLOC_CONTROL).models
    assert (model.top_km, model.vp, model.vs) == ((0, 1, 2), (4.05, 4.15, 6), (2.025, 2.075, 3.5))


def test_a_rotated_grid_gives_errors_but_no_covariance():
    figures = parse(samples.NONLINLOC_LOCATION).entries[0].figures
    assert (figures["depth_error_km"], "covariance_xx_km2" in figures) == (3, False)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (samples.VELEST.replace("  2.75", "******"), r"line 2: '\*+' is not a number"),
        (samples.VELEST.replace("101.25", "101.2"), "line 2: the line is not made of fields"),
        (samples.VELEST.replace(" 0 1 1  0 5", "1 January"), "line 4: an event must start"),
        (samples.VELEST_MODEL.replace("  3\n", "  4\n"), "line 5: 4 layers are announced, but 3 follow"),
        (samples.VELEST_STATIONS.replace("BB  ", "BB"), "line 3: the name, N or S"),
        (samples.HYPODD.replace("0.200   S", "0.200"), "line 3: a field is missing"),
        (samples.HYPO71.replace("0001010001", "0013010001"), "line 2: month must be"),
        (samples.NONLINLOC_LOCATION.replace("END_NLLOC", ""), "line 1: .* has no END_NLLOC"),
        ("LOCDELAY A P 1 0.1", "need the GTSRCE lines"),
    ],
)
def test_a_fault_is_named_with_its_line(content, message):
    with pytest.raises(InputError, match=message):
        parse(content)


@pytest.mark.parametrize(
    "content",
    [
        "LAYER top vp vs\n1 0.0 4.0 2.0\n2 3.0 6.0 3.5",
        "2\n0.0 4.0 2.0\n3.0 6.0 3.5",
        "# station lon lat elevation depth\nXX.A.00 20.5 10.5 300 0",
        "XX.A 10.5 20.5 300\nXX.B 10.6 20.6 400",
        "14.03.21 10.5 20.5 3.0 1.2",
    ],
)
def test_tables_are_not_taken_for_these_formats(write, content):
    source = Source(write("table.txt", content))
    assert not [module for module in recognition._WITH_SIGNATURE if module.recognises(source)]


def test_a_large_file_reports_progress(quakes):
    done = []
    recognition.read(Source(quakes / "parkfield/picks.pha", progress=Progress(lambda _, lines, __: done.append(lines))))
    assert done == [5000, 10000, 15000]


def test_hengills_classes_are_those_of_its_readme(quakes):
    entries = read(quakes / "hengill/velest/picks.cnv")[0].entries
    counts = Counter((pick.phase, pick.weight_class) for entry in entries for pick in entry.picks)
    assert [[counts[phase, one] for one in range(5)] for phase in "PS"] == [
        [2050, 635, 267, 51, 0],
        [25, 396, 1143, 590, 58],
    ]


@pytest.mark.parametrize("name", ["simul/EQKS", "reference/nlloc/input.obs"])
def test_hengills_other_files_give_the_same_instants_and_classes(quakes, name):
    contents = read(quakes / "hengill" / name)[0]
    groups = [entry.picks for entry in contents.entries] or [picks for _, picks in contents.pick_groups]
    for picks, entry in zip(groups, read(quakes / "hengill/velest/picks.cnv")[0].entries, strict=True):
        known = {(pick.station, pick.phase): pick for pick in entry.picks}
        for pick in picks:
            other = known[pick.station, pick.phase]
            assert abs(pick.time - other.time) < 0.021
            # The author gave an S minus P time the poorer of its two classes.
            of_p = known[pick.station, "P"].weight_class if name == "simul/EQKS" else 0
            assert pick.weight_class == max(other.weight_class, of_p)


def test_hyp_figures_are_those_that_nonlinloc_printed(quakes):
    (entry,) = read(quakes / "hengill/reference/nlloc/first_event.hyp")[0].entries
    row = rows_of(quakes / "hengill/reference/nlloc/octtree_gau.csv")[0]
    assert entry.figures.keys() == set(FIGURES)
    columns = {"weighted_rms_s": "rms_s", "longest_semi_axis_km": "len3_km", "covariance_xz_km2": "cov_xz"}
    for name, column in {**columns, "gap_deg": "gap_deg", "expected_longitude": "exp_lon"}.items():
        assert entry.figures[name] == pytest.approx(float(row[column]), rel=1e-4)
    assert entry.figures["horizontal_error_km"] == pytest.approx(0.136831, rel=1e-3)


def assert_as_in_obspy(entries, path, time_s=1e-5):
    for entry, event in zip(entries, obspy_events(path), strict=True):
        origin = event.origins[0]
        assert entry.time == pytest.approx(origin.time.timestamp, abs=time_s)
        assert entry.hypocentre[1:3] == pytest.approx((origin.latitude, origin.longitude), abs=1e-5)
        assert entry.hypocentre.depth_km == pytest.approx(origin.depth / 1000, abs=5e-4)
        assert [pick.name for pick in entry.picks] == [pick.phase_hint for pick in event.picks]
        for ours, theirs in zip(entry.picks, event.picks, strict=True):
            assert ours.station in theirs.waveform_id.station_code
            assert abs(ours.time - theirs.time.timestamp) < time_s


@pytest.mark.parametrize(
    "name", ["anchorage/reference/summary.hyp", "anchorage/reference/mainshock.hyp", "parkfield/picks.pha"]
)
def test_real_files_read_as_in_obspy(quakes, name):
    assert_as_in_obspy(read(quakes / name)[0].entries, quakes / name)


@pytest.mark.parametrize("name", ["picks.pha", "picks.nor"])
def test_obspy_reads_what_is_written(quakes, store, tmp_path, name):
    import_paths(store, [quakes / "whataroa/sfiles", quakes / "hengill/reference/nlloc/first_event.hyp"])
    export(store, "events", tmp_path / name)
    assert_as_in_obspy(store.entries(), tmp_path / name, time_s=0.006)


def exported_lines(store, source, what, path):
    import_paths(store, [source])
    export(store, what, path)
    return path.read_text().splitlines(), source.read_text().splitlines()


def test_a_cnv_is_written_in_the_columns_of_the_original(quakes, store, tmp_path):
    ours, theirs = exported_lines(store, quakes / "hengill/velest/picks.cnv", "picks", tmp_path / "picks.cnv")
    # All but VELEST's own kind of RMS.
    without_rms = re.compile(r".{10}(?=  EVID)")
    assert [without_rms.sub("", line) for line in ours] == [without_rms.sub("", line) for line in theirs]


def test_a_sta_is_written_in_the_columns_of_the_original(quakes, store, tmp_path):
    source = quakes / "hengill/reference/velest45_author/final.sta"
    ours, theirs = exported_lines(store, source, "stations", tmp_path / "final.sta")
    assert ours[0] == theirs[0].strip()
    # All but the model number and the index.
    for one, other in zip(ours[1:], theirs[1:], strict=True):
        assert one[:28] + one[34:] == (other[:28] + other[34:47]).replace("-0.00", " 0.00")


def test_hypo71_is_written_in_the_columns_of_the_original(quakes, store, tmp_path):
    ours, theirs = exported_lines(store, quakes / "corinth/picks.phs", "picks", tmp_path / "picks.phs")
    assert set(ours) == {line.rstrip().replace("P.", "P ").replace("17040", "1704 ") for line in theirs}


def test_simul_is_written_in_its_columns(store, write, tmp_path):
    ours, _ = exported_lines(store, write("in", samples.SIMUL), "picks", tmp_path / "EQKS")
    assert [ours[0][:50], *ours[1:]] == [
        "991231 2359 58.50 17S30.00 179E15.00  -1.20   -0.4",
        "AAAAIPU0  1.00AAAAESP2  1.75BB  IP 4101.25",
        "",
    ]
    ours, theirs = exported_lines(store, write("in", samples.SIMUL_STATIONS), "stations", tmp_path / "STNS")
    assert ours[1:] == theirs[1:]

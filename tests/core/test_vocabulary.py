from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy import UTCDateTime
from obspy.geodetics import gps2dist_azimuth

from workbench.core.errors import InputError
from workbench.core.frame import LocalFrame
from workbench.core.locations import confidence_ellipse
from workbench.core.models import LayeredModel
from workbench.core.parameters import build, parameter
from workbench.core.picks import Pick, PickClasses
from workbench.core.sensors import StationKey, sensors_by_station
from workbench.core.stations import ChannelId, Station, Stations
from workbench.core.times import instant, iso, readable
from workbench.core.waveforms import Piece, Span, cut, finite_pieces, join
from workbench.formats.table.dates import parse_time


@given(st.integers(-2 * 10**15, 4 * 10**15))
def test_instants_keep_their_microsecond(microseconds):
    text = iso(microseconds / 1e6)
    assert UTCDateTime(text).ns == 1000 * microseconds
    assert iso(parse_time(text)) == text


def test_rounding_carries_into_the_next_day():
    time = instant(2019, 12, 31, 23, 59, 59.99999)
    assert iso(time) == "2019-12-31T23:59:59.999990Z"
    assert readable(time, 2) == "2020-01-01 00:00:00.00"


@pytest.mark.parametrize(
    ("uncertainty_s", "expected"), [(0.001, 0), (0.03, 0), (0.031, 1), (0.08, 1), (0.12, 2), (0.121, 3), (9, 3)]
)
def test_the_class_follows_the_uncertainty(uncertainty_s, expected):
    assert PickClasses().class_of(uncertainty_s) == expected


def test_setting_a_class_keeps_only_a_range_that_agrees():
    classes = PickClasses()
    measured = classes.with_range(Pick("A", "P", 0), 0.02, 0.08)
    assert measured.weight_class == 1
    assert classes.with_class(measured, 4).lower_s == 0.02
    assert classes.range_s(classes.with_class(measured, 2)) == (0.12, 0.12)


@given(st.floats(-80, 80), st.floats(-180, 180), st.floats(-100, 100), st.floats(-100, 100))
def test_the_local_frame_keeps_distances(latitude, longitude, x_km, y_km):
    frame = LocalFrame(latitude, longitude)
    place = [float(value) for value in frame.to_geographic(x_km, y_km)]
    assert gps2dist_azimuth(latitude, longitude, *place)[0] / 1000 == pytest.approx(np.hypot(x_km, y_km), abs=1e-3)
    assert frame.to_local(*place) == pytest.approx((x_km, y_km), abs=1e-6)


def test_a_frame_across_the_antimeridian_is_centred_on_it():
    assert abs(LocalFrame.around([0, 0], [179.9, -179.9]).longitude) == pytest.approx(180)


def test_stations_are_found_as_pick_files_name_them():
    made = [Station("AA", "ONE", 1, 1, 0), Station("BB", "ONE", 2, 2, 0), Station("", "two", 3, 3, 0)]
    stations = Stations(made)
    assert stations.find("ONE", "BB") is made[1]
    assert stations.find("ONE") is None
    assert stations.find("TWO", "CC") is made[2]


def test_the_ellipse_points_along_the_larger_variance():
    ellipse = confidence_ellipse(np.array([[2.5, 1.5], [1.5, 2.5]]))
    assert ellipse == pytest.approx((np.sqrt(2.3 * 4), np.sqrt(2.3), 45))


@pytest.mark.parametrize("layers", [((1, 0), (4, 5), (2, 3)), ((0,), (3,), (4,)), ((0,), (0,), (0,)), ((), (), ())])
def test_impossible_models_are_refused(layers):
    with pytest.raises(InputError):
        LayeredModel(*layers)


@given(st.lists(st.floats(0, 10), max_size=6), st.sampled_from([20.0, 100.0, 250.0, 99.999992]), st.randoms())
def test_cut_pieces_join_to_the_original(cuts_s, rate_hz, random):
    whole = Piece(1.7e9 + 0.123, rate_hz, np.arange(int(10 * rate_hz), dtype=np.float32))
    edges = [whole.start - 1, *sorted(whole.start + cut_s for cut_s in cuts_s), whole.end + 1]
    parts = [part for start, end in pairwise(edges) for part in cut([whole], start, end)]
    assert sum(len(part.samples) for part in parts) == len(whole.samples)
    parts += cut([whole], whole.start + 2, whole.start + 5)
    random.shuffle(parts)
    (joined,) = join(parts)
    assert np.array_equal(joined.samples, whole.samples)


def test_a_missing_sample_and_nan_are_gaps():
    ones = np.ones(10, np.float32)
    assert len(join([Piece(0, 100, ones), Piece(0.11, 100, ones)])) == 2
    assert [piece.start for piece in finite_pieces(0, 1, np.array([1, np.nan, np.inf, 2, 3]))] == [0, 3]


def test_the_sensor_for_picking_is_the_fast_seismometer_unless_another_is_chosen():
    codes = {".HN": 200, "00.LH": 1, "10.HH": 100}
    spans = [
        Span(ChannelId("X", "A", *f"{code}{c}".split(".")), 0, 1, rate) for code, rate in codes.items() for c in "ENZ"
    ]
    station = StationKey("X", "A")
    assert [one.label for one in sensors_by_station(spans)[station]] == ["10.HH ZNE", "00.LH ZNE", "HN ZNE"]
    assert sensors_by_station(spans, {"X.A": "HN ZNE"})[station][0].label == "HN ZNE"


@dataclass(frozen=True)
class Example:
    count: int = parameter(2, "", limits=(1, 5))
    widths_km: tuple[float, ...] | None = parameter(None, "", unit="km")


def test_parameters_come_from_text_or_values():
    assert build(Example, {"count": "3", "widths_km": "1, 2.5"}) == Example(3, (1.0, 2.5))
    assert build(Example, {"count": np.int64(3), "widths_km": [1]}) == Example(3, (1.0,))


@pytest.mark.parametrize("values", [{"count": 9}, {"count": 1.5}, {"count": "nan"}, {"widths_km": "a"}, {"other": 1}])
def test_bad_parameters_are_named(values):
    with pytest.raises(InputError, match=next(iter(values))):
        build(Example, values)

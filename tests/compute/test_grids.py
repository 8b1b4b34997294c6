import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.geodetics import gps2dist_azimuth
from scipy.interpolate import RegularGridInterpolator

from workbench.compute.grids.geometry import SectionLine, cut_surface, triangles_through, within_slab
from workbench.compute.grids.sampling import columns, resample
from workbench.compute.rays.layered import first_arrivals
from workbench.compute.rays.paths import ray_path
from workbench.core.coordinates import Coordinates


@given(st.integers(0, 10_000))
def test_interpolation_is_scipys(seed):
    random = np.random.default_rng(seed)
    axes = [np.cumsum(random.uniform(0.1, 3, random.integers(2, 7))) for _ in range(3)]
    values, wanted = (
        random.normal(size=tuple(map(len, axes))),
        [np.r_[a[0], random.uniform(a[0], a[-1], 3), a[-1] + 1] for a in axes],
    )
    theirs = RegularGridInterpolator(axes, values, bounds_error=False)(tuple(np.meshgrid(*wanted, indexing="ij")))
    assert resample(values, axes, wanted) == pytest.approx(theirs, abs=1e-5, nan_ok=True)
    scattered = columns(values, *axes[1:], *wanted[1:])
    assert scattered[0] == pytest.approx(theirs[0].diagonal(), abs=1e-5, nan_ok=True)


def test_data_reach_halfway_to_a_missing_node():
    found = resample(np.array([np.nan, 2, 4]), [np.arange(3.0)], [np.array([0.4, 0.6, 1, 1.5])])
    assert found == pytest.approx([np.nan, 2, 2, 3], nan_ok=True)


def test_a_turned_frame_has_its_y_axis_along_the_azimuth():
    coordinates = Coordinates.local(-17, 179.95, 30)
    metres, azimuth, _ = gps2dist_azimuth(-17, 179.95, *map(float, place := coordinates.to_geographic(0, 20)))
    assert (metres, azimuth) == pytest.approx((20_000, 30), abs=0.01)
    assert np.array(coordinates.from_geographic(*place)) == pytest.approx([0, 20], abs=1e-6)


@given(st.floats(-70, 70), st.floats(-180, 180), st.floats(0, 360), st.floats(1, 900))
def test_a_section_has_its_length_and_finds_its_own_points(latitude, longitude, azimuth_deg, length_km):
    line = SectionLine(latitude, longitude, azimuth_deg, length_km)
    start, end = np.column_stack(line.places([0, length_km])).tolist()
    assert gps2dist_azimuth(*start, *end)[0] / 1000 == pytest.approx(length_km, rel=1e-4)
    again, along_km, across_km = SectionLine.between(start, end), np.linspace(0, length_km, 5), np.linspace(-3, 3, 5)
    places = line.places(along_km, across_km)
    assert np.array(again.project(*places)) == pytest.approx(np.array([along_km, across_km]), abs=1e-4)
    assert line.may_be_within(3, *places).all()


def test_a_dipping_plane_is_cut_along_its_strike():
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 60))
    points = np.column_stack([x, y, 2 * x])
    segments = cut_surface(points, points[:, 2] - 0.5, triangles_through(points))
    assert segments[..., 0] == pytest.approx(0.25) and np.abs(np.diff(segments[..., 1])).sum() > 1.5


def test_a_line_is_trimmed_to_the_slab():
    points = np.array([[0.0, 0], [10, 0], [10, 4], [20, 4]])
    segments = within_slab(points, np.array([-5.0, 0, 0, 10]), np.array([[0, 1], [1, 2], [2, 3]]), 1)
    assert segments.tolist() == [[[8, 0], [10, 0]], [[10, 0], [10, 4]], [[10, 4], [11, 4]]]


@given(st.floats(-2.9, 9), st.floats(-2.9, 2), st.floats(0.01, 60))
def test_a_drawn_ray_takes_the_time_of_the_first_arrival(source_km, receiver_km, distance_km):
    tops_km, speeds = np.array([-3.0, 0, 1, 3, 6]), np.array([3.0, 5, 4, 5.5, 6.5])
    path = ray_path(tops_km, speeds, source_km, receiver_km, distance_km)
    middles_km = (path[1:, 1] + path[:-1, 1]) / 2
    sides = [speeds[np.searchsorted(tops_km, middles_km + nudge) - 1] for nudge in (-1e-7, 1e-7)]
    time_s = np.sum(np.hypot(*np.diff(path, axis=0).T) / np.maximum(*sides))
    assert path[[0, -1]].ravel() == pytest.approx([0, source_km, distance_km, receiver_km], abs=1e-6)
    assert time_s == pytest.approx(
        first_arrivals(tops_km, speeds, source_km, receiver_km, np.array([distance_km]))[0][0], abs=1e-3
    )

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from workbench.compute.rays.layered import incidences, travel_times
from workbench.core.models import LayeredModel


def model_of(tops, speeds):
    return LayeredModel(tuple(tops), tuple(speeds), tuple(speed / 2 for speed in speeds))


def time_of(model, source_km, receiver_km, distance_km):
    return travel_times(model, "P", source_km, [receiver_km], [distance_km])[0][0]


TWO_LAYERS = model_of([0, 2], [3, 5])
WITH_SLOW_LAYER = model_of([-2, 0, 1, 3, 6], [3, 5, 4, 5.5, 6.5])
depths, distances = st.floats(-3, 9), st.floats(0, 60)


@given(depths, depths, distances)
def test_a_homogeneous_medium_gives_straight_lines(source_km, receiver_km, distance_km):
    expected = np.hypot(distance_km, source_km - receiver_km) / 4
    assert time_of(model_of([0, 1, 5], [4, 4, 4]), source_km, receiver_km, distance_km) == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize("source_km", [-0.5, 1, 2])
def test_the_head_wave_takes_over_as_the_closed_form_says(source_km):
    distances_km = np.linspace(6, 40, 50)
    head = distances_km / 5 + (2 - source_km + 3) * np.sqrt(1 / 9 - 1 / 25)
    direct = np.hypot(distances_km, source_km + 1) / 3
    times, _ = travel_times(TWO_LAYERS, "P", source_km, np.full(50, -1), distances_km)
    assert times == pytest.approx(np.minimum(head, direct), abs=1e-9)


def test_no_head_wave_arrives_inside_its_critical_distance():
    assert time_of(TWO_LAYERS, 2, 0, 0.5) == pytest.approx(np.hypot(0.5, 2) / 3)


def test_a_borehole_under_a_fast_lid_hears_the_wave_along_its_underside():
    expected = 30 / 5 + (1 + 1.5) * np.sqrt(1 / 16 - 1 / 25)
    assert time_of(model_of([0, 1], [5, 4]), 2, 2.5, 30) == pytest.approx(expected)


@pytest.mark.parametrize("distance_km", [0, 1, 4, 9, 30])
def test_the_direct_wave_through_a_slow_layer_obeys_fermat(distance_km):
    levels, speeds = np.array([7, 6, 3, 1, 0, -1.2]), np.array([6.5, 5.5, 4, 5, 3])

    def time_along(crossings):
        return np.sum(np.hypot(np.diff([0, *crossings, distance_km]), np.diff(levels)) / speeds)

    least = minimize(time_along, np.linspace(0, distance_km, 6)[1:-1], tol=1e-12).fun
    assert time_of(WITH_SLOW_LAYER, 7, -1.2, distance_km) == pytest.approx(least, abs=1e-6)


@given(st.sampled_from([0, 1, 3, 6]), depths, distances)
def test_time_is_continuous_across_interfaces_and_reciprocal(interface_km, receiver_km, distance_km):
    times = [time_of(WITH_SLOW_LAYER, interface_km + step, receiver_km, distance_km) for step in (-1e-7, 0, 1e-7)]
    assert np.ptp(times) < 1e-5
    assert time_of(WITH_SLOW_LAYER, receiver_km, interface_km, distance_km) == times[1]


@pytest.mark.parametrize("distance_km", [0.5, 3, 12, 50])
def test_the_ray_parameter_is_the_slope_of_the_travel_time(distance_km):
    times, slopes = travel_times(WITH_SLOW_LAYER, "P", 2, [-1] * 3, distance_km + np.array([-1e-3, 0, 1e-3]))
    assert slopes[1] == pytest.approx((times[2] - times[0]) / 2e-3, abs=1e-5)


def test_incidence_is_measured_from_the_upward_vertical():
    assert incidences(model_of([0], [4]), 3, [0, 0, 6], [0, 3, 3]) == pytest.approx([0, 45, 135], abs=0.02)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from workbench.compute.minimum_1d.inversion import _limited_solution
from workbench.compute.minimum_1d.normal_equations import hypocentre_steps, reduced_system, trace_rays
from workbench.compute.minimum_1d.problem import Observations, State
from workbench.compute.rays.derivatives import head_wave_legs, trace_ray
from workbench.compute.rays.layered import first_arrivals

TOPS, SPEEDS = np.array([-2.0, 0, 1, 3, 6]), np.array([3.0, 5, 4, 5.5, 6.5])


def ray(source_km, receiver_km, distance_km, speeds=SPEEDS, tops=TOPS):
    path_km = np.empty(len(tops))
    found = trace_ray(
        tops, speeds, head_wave_legs(tops, speeds), float(source_km), float(receiver_km), float(distance_km), path_km
    )
    return *found, path_km


depths = st.floats(-3, 9) | st.sampled_from(TOPS.tolist())


@given(depths, depths, st.floats(0, 60))
def test_times_are_those_of_the_locators_rays_and_the_paths_add_up_to_them(source_km, receiver_km, distance_km):
    time_s, _, _, path_km = ray(source_km, receiver_km, distance_km)
    assert time_s == pytest.approx(
        first_arrivals(TOPS, SPEEDS, source_km, receiver_km, np.array([distance_km]))[0][0], abs=1e-6
    )
    assert np.sum(path_km / SPEEDS) == pytest.approx(time_s, abs=1e-5)


def test_a_head_wave_from_a_source_on_the_interface_in_closed_form():
    time_s, outward, _, path_km = ray(2, -1, 20, np.array([3.0, 5]), np.array([0.0, 2]))
    assert (time_s, outward) == pytest.approx((20 / 5 + 3 * 0.8 / 3, 1 / 5))
    assert path_km == pytest.approx([3 / 0.8, 20 - 3 * 0.75])


def test_a_source_above_its_station_in_closed_form():
    assert ray(-2, 2, 3, np.array([4.0]), np.array([0.0]))[:3] == pytest.approx((5 / 4, 0.6 / 4, -0.8 / 4))


PLACES = {
    "on an interface": (3, -1),
    "above a borehole station": (-0.7, 4),
    "under a slow layer": (3.5, -1.2),
    "in a slow layer": (2, -0.5),
    "both in a slow layer": (1.4, 1.9),
}


@pytest.mark.parametrize("distance_km", [0.3, 4, 13, 55])
@pytest.mark.parametrize(("source_km", "receiver_km"), PLACES.values(), ids=PLACES)
def test_derivatives_equal_finite_differences(source_km, receiver_km, distance_km):
    """Depth is differenced downwards, since on an interface the two sides differ."""
    time_s, outward, downward, path_km = ray(source_km, receiver_km, distance_km)
    step = 1e-5
    assert (ray(source_km, receiver_km, distance_km + step)[0] - time_s) / step == pytest.approx(outward, abs=1e-4)
    assert (ray(source_km + step, receiver_km, distance_km)[0] - time_s) / step == pytest.approx(downward, abs=1e-4)
    by_speed = [(ray(source_km, receiver_km, distance_km, SPEEDS + step * one)[0] - time_s) / step for one in np.eye(5)]
    assert by_speed == pytest.approx(-path_km / SPEEDS**2, abs=1e-4)


def test_eliminating_the_hypocentres_gives_the_step_of_the_whole_system():
    random, events, stations = np.random.default_rng(0), 6, 7
    readings = np.vstack([random.permutation(np.argwhere(np.ones((stations, 2))))[:10] for _ in range(events)])
    station, phase = readings.T.copy()
    places_km = random.uniform([-8, -8, -1.5], [8, 8, 0.5], (stations, 3))
    data = Observations(
        np.arange(0, 61, 10), station, phase, random.uniform(1, 4, 60), random.uniform(0.2, 2, 60), places_km, TOPS
    )
    state = State(
        np.array([SPEEDS, SPEEDS / 1.8]),
        np.zeros((2, stations)),
        random.uniform([0, -3, -3, 0.2], [0.1, 3, 3, 7], (events, 4)),
    )

    def residuals(flat):
        parts = np.split(flat, [10, 10 + 2 * stations])
        return trace_rays(
            data, State(*(one.reshape(old.shape) for one, old in zip(parts, state, strict=True)))
        ).residual_s

    flat = np.concatenate([part.ravel() for part in state])
    design = np.transpose([(residuals(flat - one) - residuals(flat + one)) / 2e-5 for one in 1e-5 * np.eye(len(flat))])
    weighted = design.T * data.weight
    expected = np.linalg.solve(weighted @ design + 0.3 * np.eye(len(flat)), weighted @ residuals(flat))

    rays, damping = trace_rays(data, state), np.full(4, 0.3)
    matrix, right = reduced_system(data, state, rays, damping)
    shared = np.linalg.solve(matrix + 0.3 * np.eye(len(right)), right)
    own = hypocentre_steps(
        data, state, rays, damping, shared[:10].reshape(2, -1), shared[10:].reshape(2, -1), np.array([-99.0, 99])
    )
    assert np.concatenate([shared, own.ravel()]) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_limited_steps_equal_scipys_bounded_least_squares(seed):
    from scipy.optimize import lsq_linear

    random = np.random.default_rng(seed)
    design, values, bounds = random.normal(size=(30, 9)), random.normal(0, 3, 30), np.array([0.2] * 4 + [np.inf] * 5)
    ours = _limited_solution(design.T @ design, design.T @ values, np.vstack([np.eye(4), -np.eye(4)]), np.full(8, 0.2))
    assert ours == pytest.approx(lsq_linear(design, values, (-bounds, bounds), tol=1e-14).x, abs=1e-4)

"""The oct-tree against brute force and linear theory, with straight rays computed here."""

from dataclasses import replace

import numpy as np
import pytest

from workbench.compute.quakes.locator import Search, locate
from workbench.compute.quakes.volume import SearchVolume
from workbench.compute.rays.layered import travel_times
from workbench.core.frame import LocalFrame, azimuthal_gap
from workbench.core.models import LayeredModel
from workbench.core.picks import Pick
from workbench.core.stations import Station

FRAME = LocalFrame(45, 7)
SPEEDS = {"P": 4.0, "S": 2.0}
MODEL = LayeredModel.homogeneous(4, 2)
PLACES_KM = np.array([[4, 1, -0.5], [-3, 4, -1.5], [-4, -3, 0], [2, -5, -1], [0.5, 0, -2], [6, 6, 0.3]])
VOLUME = SearchVolume(FRAME, 30, -2, 14)


def search_for(source_km, places_km=PLACES_KM, phases="PS", error_s=0.02, **options):
    readings = []
    for number, place_km in enumerate(places_km):
        station = Station("", f"S{number}", *map(float, FRAME.to_geographic(*place_km[:2])), -1000 * place_km[2])
        for phase in phases:
            time = 100 + np.linalg.norm(place_km - source_km) / SPEEDS[phase]
            readings.append((Pick(station.code, phase, time, id=len(readings)), station))
    return Search(readings, [error_s] * len(readings), MODEL, VOLUME, **options)


def in_km(hypocentre):
    return np.array([*FRAME.to_local(hypocentre.latitude, hypocentre.longitude), hypocentre.depth_km])


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("edt", [False, True])
def test_exact_picks_give_back_the_source(seed, edt):
    source_km = np.random.default_rng(seed).uniform([-9, -9, -1], [9, 9, 10])
    location = locate(search_for(source_km, edt=edt))
    assert in_km(location.hypocentre) == pytest.approx(source_km, abs=0.01)
    assert location.hypocentre.time == pytest.approx(100, abs=0.003)
    assert not location.warning


@pytest.mark.parametrize("error_s", [0.02, 0.001])
@pytest.mark.parametrize("source_km", [(1, 1, 3), (0, 0, 6.0)], ids=["anywhere", "on a corner of the first cells"])
def test_the_covariance_of_a_narrow_peak_is_the_linear_one(source_km, error_s):
    rays = source_km - PLACES_KM
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    design = np.vstack([np.column_stack([rays / speed, np.ones(len(rays))]) for speed in SPEEDS.values()])
    expected = np.linalg.inv(design.T @ design)[:3, :3] * error_s**2
    location = locate(search_for(np.array(source_km), error_s=error_s, scatter_samples=20_000))
    assert location.covariance_km2 == pytest.approx(expected, abs=0.03 * expected.max())
    assert np.cov(location.scatter_km.T) == pytest.approx(expected, abs=0.08 * expected.max())


def test_a_wide_curved_density_has_the_moments_of_a_dense_grid():
    search = search_for(np.array([8, -2, 3]), PLACES_KM[:5], "P", error_s=0.08)
    axes = np.arange(-15, 15, 0.2) + 0.1, np.arange(-15, 15, 0.2) + 0.1, np.arange(-2, 14, 0.2) + 0.1
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    origins = [
        pick.time - np.linalg.norm(grid - at, axis=1) / 4
        for (pick, _), at in zip(search.readings, PLACES_KM, strict=False)
    ]
    density = np.exp(-0.5 * 5 * np.var(origins, axis=0) / 0.08**2)
    location = locate(search)
    assert in_km(location.expectation) == pytest.approx(np.average(grid, axis=0, weights=density), abs=0.05)
    assert location.covariance_km2 == pytest.approx(np.cov(grid.T, aweights=density), abs=0.15)


def test_equal_differential_times_shrug_off_a_wrong_pick():
    source_km, search = np.array([1, 1, 3]), search_for(np.array([1, 1, 3]))
    pick, station = search.readings[0]
    search = replace(search, readings=[(replace(pick, time=pick.time + 1.5), station), *search.readings[1:]])
    assert np.linalg.norm(in_km(locate(search).hypocentre) - source_km) > 0.5
    robust = locate(replace(search, edt=True))
    assert in_km(robust.hypocentre) == pytest.approx(source_km, abs=0.02)
    assert robust.arrivals[0].residual_s == pytest.approx(1.5, abs=0.01) and robust.arrivals[0].weight < 0.01


def test_station_corrections_are_added_to_the_predicted_time():
    search = search_for(np.array([1, 1, 3]))
    late = [
        (replace(p, time=p.time + 0.1 * at), replace(s, p_correction_s=0.1 * at, s_correction_s=0.1 * at))
        for at, (p, s) in enumerate(search.readings)
    ]
    assert in_km(locate(replace(search, readings=late)).hypocentre) == pytest.approx([1, 1, 3], abs=0.01)


def test_the_tables_lose_nothing_that_matters_in_a_layered_model():
    model = LayeredModel((-2, 0, 1.5, 4), (2.5, 4, 5.2, 6.3), (1.3, 2.2, 3, 3.6))
    source_km, search = np.array([-5, 3, 1.3]), search_for(np.zeros(3))
    readings = []
    for (pick, station), at in zip(search.readings, np.repeat(PLACES_KM, 2, axis=0), strict=True):
        (time,), _ = travel_times(model, pick.phase, source_km[2], [at[2]], [np.hypot(*(at - source_km)[:2])])
        readings.append((replace(pick, time=time), station))
    location = locate(replace(search, readings=readings, model=model))
    assert in_km(location.hypocentre) == pytest.approx(source_km, abs=0.01)


def test_a_solution_on_the_edge_says_which():
    assert "eastern edge" in locate(search_for(np.array([15.5, 0, 3]))).warning


def test_the_gap_wraps_around_north():
    assert azimuthal_gap([100, 200, 250]) == 210

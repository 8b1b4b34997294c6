"""First arrivals in flat layers: the direct wave and head waves, between points at any two depths."""

import math

import numpy as np
from numpy.typing import ArrayLike

from workbench.compute.kernels import kernel, vector_kernel
from workbench.core.arrays import Floats
from workbench.core.models import LayeredModel

# Of the ray's length, before the last step of Newton's method, which squares it.
_TOLERANCE = 3e-4


def travel_times(
    model: LayeredModel, phase: str, source_depth_km: float, receiver_depths_km: ArrayLike, distances_km: ArrayLike
) -> tuple[Floats, Floats]:
    """Times and ray parameters from one source to many receivers."""
    depths_km, distances_km = np.array(receiver_depths_km, float), np.array(distances_km, float)
    return _to_receivers(*model.profile(phase), float(source_depth_km), depths_km, distances_km)


def incidences(
    model: LayeredModel, source_depth_km: float, receiver_depths_km: ArrayLike, distances_km: ArrayLike
) -> Floats:
    """Degrees between the first P ray at each receiver and the upward vertical."""
    step_km = 1e-3
    here, horizontal = travel_times(model, "P", source_depth_km, receiver_depths_km, distances_km)
    above, _ = travel_times(model, "P", source_depth_km, np.subtract(receiver_depths_km, step_km), distances_km)
    return np.degrees(np.arctan2(horizontal, (above - here) / step_km))


@kernel
def _to_receivers(
    tops_km: Floats, velocities: Floats, source_depth_km: float, depths_km: Floats, distances_km: Floats
) -> tuple[Floats, Floats]:
    times, ray_parameters = np.empty(len(depths_km)), np.empty(len(depths_km))
    for one in range(len(depths_km)):
        found = first_arrivals(tops_km, velocities, source_depth_km, depths_km[one], distances_km[one : one + 1])
        times[one], ray_parameters[one] = found[0][0], found[1][0]
    return times, ray_parameters


@kernel
def first_arrivals(
    tops_km: Floats, velocities: Floats, depth_km: float, other_depth_km: float, distances_km: Floats
) -> tuple[Floats, Floats]:
    """Times and ray parameters at several distances. The two depths can be swapped."""
    upper_km, lower_km = min(depth_km, other_depth_km), max(depth_km, other_depth_km)
    times, ray_parameters = np.empty(len(distances_km)), np.empty(len(distances_km))
    _direct_wave(tops_km, velocities, upper_km, lower_km, distances_km, times, ray_parameters)
    for layer in range(1, len(tops_km)):
        interface_km = tops_km[layer]
        if upper_km < interface_km < lower_km:
            continue
        speed = max(velocities[layer], velocities[layer - 1])
        delay_s, critical_km = _head_wave_legs(tops_km, velocities, upper_km, lower_km, interface_km, speed)
        for index in range(len(distances_km)):
            time = delay_s + distances_km[index] / speed
            if distances_km[index] >= critical_km and time < times[index]:
                times[index], ray_parameters[index] = time, 1 / speed
    return times, ray_parameters


@kernel
def _thickness_km(tops_km: Floats, layer: int, depth_km: float, other_depth_km: float) -> float:
    """How much of a layer lies between two depths."""
    upper_km, lower_km = min(depth_km, other_depth_km), max(depth_km, other_depth_km)
    if layer > 0:
        upper_km = max(upper_km, tops_km[layer])
    if layer + 1 < len(tops_km):
        lower_km = min(lower_km, tops_km[layer + 1])
    return max(lower_km - upper_km, 0.0)


@kernel
def _head_wave_legs(
    tops_km: Floats, velocities: Floats, upper_km: float, lower_km: float, interface_km: float, speed: float
) -> tuple[float, float]:
    """Delay Σ h sqrt(1/v² − 1/V²) and reach Σ h tan(i) of the two legs to an interface of speed V.

    Both are infinite where a layer on the way is as fast, since no head wave exists then.
    """
    delay_s = critical_km = 0.0
    for layer in range(len(tops_km)):
        thickness_km = _thickness_km(tops_km, layer, upper_km, interface_km)
        thickness_km += _thickness_km(tops_km, layer, lower_km, interface_km)
        if thickness_km > 0:
            if velocities[layer] >= speed:
                return math.inf, math.inf
            vertical_slowness = math.sqrt(1 / velocities[layer] ** 2 - 1 / speed**2)
            delay_s += thickness_km * vertical_slowness
            critical_km += thickness_km / (speed * vertical_slowness)
    return delay_s, critical_km


@kernel
def lag(velocity: float, fastest: float) -> float:
    """1 − (v / fastest)², and exactly zero for the fastest: a ray that grazes a thin layer magnifies any rounding."""
    return (fastest - velocity) * (fastest + velocity) / (fastest * fastest)


@vector_kernel
def _direct_wave(
    tops_km: Floats,
    velocities: Floats,
    upper_km: float,
    lower_km: float,
    distances_km: Floats,
    times: Floats,
    ray_parameters: Floats,
) -> None:
    """Newton's method on X(q) = Σ h a q / sqrt(1 + (1 − a²) q²), for all distances at once.

    q is the tangent of the ray's angle in the fastest layer and a = v / v_fastest. X is concave,
    so the iteration rises from q = 0 to the root without overshooting, even for grazing rays.
    """
    thickness_km = np.empty(len(tops_km))
    fastest = 0.0
    for layer in range(len(tops_km)):
        thickness_km[layer] = _thickness_km(tops_km, layer, upper_km, lower_km)
        at_level = upper_km == lower_km and (layer == 0 or tops_km[layer] <= upper_km)
        if at_level:
            fastest = velocities[layer]
        elif thickness_km[layer] > 0:
            fastest = max(fastest, velocities[layer])
    count = len(distances_km)
    tangents, misses_km, slopes_km = np.zeros(count), np.empty(count), np.empty(count)
    level = lower_km - upper_km < 1e-9
    for _ in range(0 if level else 60):
        for index in range(count):
            misses_km[index], slopes_km[index] = distances_km[index], 0.0
        for layer in range(len(tops_km)):
            if thickness_km[layer] > 0:
                ratio, behind = velocities[layer] / fastest, lag(velocities[layer], fastest)
                for index in range(count):
                    shrink = 1 / math.sqrt(1 + behind * tangents[index] ** 2)
                    misses_km[index] -= thickness_km[layer] * ratio * shrink * tangents[index]
                    slopes_km[index] += thickness_km[layer] * ratio * shrink**3
        unfinished = 0
        for index in range(count):
            tangents[index] += misses_km[index] / slopes_km[index]
            unfinished += abs(misses_km[index]) > _TOLERANCE * (distances_km[index] + lower_km - upper_km)
        if not unfinished:
            break
    # T = p X + Σ h sqrt(1/v² − p²) is stationary in p, so the remaining miss hardly matters.
    for index in range(count):
        sine = 1.0 if level else tangents[index] / math.sqrt(1 + tangents[index] ** 2)
        ray_parameters[index] = sine / fastest
        times[index] = ray_parameters[index] * distances_km[index]
    for layer in range(len(tops_km)):
        if thickness_km[layer] > 0:
            for index in range(count):
                squared = 1 / velocities[layer] ** 2 - ray_parameters[index] ** 2
                times[index] += thickness_km[layer] * math.sqrt(max(squared, 0.0))

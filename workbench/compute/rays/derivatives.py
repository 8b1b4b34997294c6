"""First arrivals in flat layers with their derivatives, one ray at a time, for inversions.

The rays are those of `layered`. Here the legs of head waves are tabulated once for a model, so that
trying an interface costs the same however many layers there are.
"""

import math

import numpy as np

from workbench.compute.kernels import kernel, vector_kernel
from workbench.compute.rays.layered import lag
from workbench.core.arrays import Floats

_BLOCKED = 1e15
# Rows of the table of legs.
_DELAY, _REACH, _DELAY_PER_KM, _REACH_PER_KM = range(4)


@kernel
def head_wave_legs(tops_km: Floats, velocities: Floats) -> Floats:
    """By interface and layer: the delay and reach from the interface to the layer's near side, and per km in it."""
    count = len(tops_km)
    legs = np.zeros((count, count, 4))
    for interface in range(1, count):
        speed = max(velocities[interface], velocities[interface - 1])
        for first, stop, step in ((interface - 1, -1, -1), (interface, count, 1)):
            delay_s = reach_km = 0.0
            for layer in range(first, stop, step):
                slower = velocities[layer] < speed
                vertical = math.sqrt(1 / velocities[layer] ** 2 - 1 / speed**2) if slower else _BLOCKED
                tangent = 1 / (speed * vertical) if slower else _BLOCKED
                legs[interface, layer] = delay_s, reach_km, vertical, tangent
                if 0 < layer < count - 1:
                    delay_s += vertical * (tops_km[layer + 1] - tops_km[layer])
                    reach_km += tangent * (tops_km[layer + 1] - tops_km[layer])
    return legs


@vector_kernel
def trace_ray(
    tops_km: Floats,
    velocities: Floats,
    legs: Floats,
    source_km: float,
    receiver_km: float,
    distance_km: float,
    path_km: Floats,
) -> tuple[float, float, float]:
    """The time, and its derivatives by distance and by the source's depth.

    `path_km` receives the ray's length in each layer; the derivative by a layer's velocity is −length / v².
    A source on an interface counts as just below it.
    """
    count, source_layer, receiver_layer = len(tops_km), 0, 0
    source_km += 1e-8
    for layer in range(1, count):
        source_layer += tops_km[layer] <= source_km
        receiver_layer += tops_km[layer] <= receiver_km
    upper, lower = min(source_layer, receiver_layer), max(source_layer, receiver_layer)
    upper_km, lower_km = min(source_km, receiver_km), max(source_km, receiver_km)

    # The direct wave, by Newton's method on the tangent of its angle in the fastest layer.
    fastest = tangent = 0.0
    for layer in range(count):
        top_km = upper_km if layer == upper else tops_km[layer]
        bottom_km = lower_km if layer >= lower else tops_km[layer + 1]
        path_km[layer] = max(bottom_km - top_km, 1e-9) if upper <= layer <= lower else 0.0
        fastest = max(fastest, velocities[layer] * (upper <= layer <= lower))
    for _ in range(60):
        miss_km, slope_km = distance_km, 0.0
        for layer in range(upper, lower + 1):
            ratio = velocities[layer] / fastest
            shrink = 1 / math.sqrt(1 + lag(velocities[layer], fastest) * tangent * tangent)
            miss_km -= path_km[layer] * ratio * shrink * tangent
            slope_km += path_km[layer] * ratio * shrink * shrink * shrink
        tangent += miss_km / slope_km
        if abs(miss_km) < 1e-4 * (distance_km + lower_km - upper_km):
            break
    secant = math.sqrt(1 + tangent * tangent)
    horizontal, time, downward = tangent / (secant * fastest), 0.0, 0.0
    for layer in range(upper, lower + 1):
        cosine = math.sqrt(1 + lag(velocities[layer], fastest) * tangent * tangent) / secant
        time += path_km[layer] * cosine / velocities[layer]
        path_km[layer] /= cosine
        if layer == source_layer:
            downward = math.copysign(cosine / velocities[layer], source_km - receiver_km)
    time += horizontal * distance_km

    refractor, along_km = 0, 0.0
    for interface in range(1, count):
        if upper < interface <= lower:
            continue
        delay_s = reach_km = 0.0
        for layer, depth_km in ((source_layer, source_km), (receiver_layer, receiver_km)):
            inside_km = tops_km[layer + 1] - depth_km if layer < interface else depth_km - tops_km[layer]
            delay_s += legs[interface, layer, _DELAY] + inside_km * legs[interface, layer, _DELAY_PER_KM]
            reach_km += legs[interface, layer, _REACH] + inside_km * legs[interface, layer, _REACH_PER_KM]
        slowness = 1 / max(velocities[interface], velocities[interface - 1])
        if reach_km <= distance_km and delay_s + distance_km * slowness < time:
            time, horizontal, refractor, along_km = (
                delay_s + distance_km * slowness,
                slowness,
                interface,
                distance_km - reach_km,
            )
    if refractor:
        path_km[:] = 0
        for layer in range(min(upper, refractor), max(lower + 1, refractor)):
            top_km = tops_km[layer] if layer else -math.inf
            bottom_km = tops_km[layer + 1] if layer + 1 < count else math.inf
            for depth_km in (source_km, receiver_km):
                near_km, far_km = min(depth_km, tops_km[refractor]), max(depth_km, tops_km[refractor])
                if min(far_km, bottom_km) > max(near_km, top_km):
                    crossed_km = min(far_km, bottom_km) - max(near_km, top_km)
                    path_km[layer] += crossed_km * math.sqrt(1 + legs[refractor, layer, _REACH_PER_KM] ** 2)
        path_km[refractor - (velocities[refractor] < velocities[refractor - 1])] += along_km
        downward = math.copysign(legs[refractor, source_layer, _DELAY_PER_KM], source_km - tops_km[refractor])
    return time, horizontal, downward

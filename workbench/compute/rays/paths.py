"""The course of a first arrival through flat layers, for drawing."""

from itertools import pairwise

import numpy as np

from workbench.compute.rays.derivatives import head_wave_legs, trace_ray
from workbench.core.arrays import Floats


def ray_path(tops_km: Floats, velocities: Floats, source_km: float, receiver_km: float, distance_km: float) -> Floats:
    """Its corners, as rows of distance and depth."""
    lengths_km, legs = np.empty(len(tops_km)), head_wave_legs(tops_km, velocities)
    _, slowness, _ = trace_ray(tops_km, velocities, legs, source_km, receiver_km, distance_km, lengths_km)
    sines = slowness * velocities
    turns_km = [source_km, receiver_km]
    grazed = np.flatnonzero((lengths_km > 1e-6) & (sines > 1 - 1e-9))
    if len(grazed) and (lengths_km > 1e-6).sum() > 1:
        faces_km = tops_km[max(grazed[0], 1) : grazed[0] + 2]
        turns_km[1:1] = [faces_km[np.abs(faces_km - source_km).argmin()]] * 2
    corners_km = [source_km]
    for start_km, end_km in pairwise(turns_km):
        crossed = tops_km[1:][(tops_km[1:] - start_km) * (tops_km[1:] - end_km) < 0]
        corners_km += [*crossed[:: 1 if end_km > start_km else -1], end_km]
    depths_km = np.array(corners_km)
    layers = np.maximum(np.searchsorted(tops_km, (depths_km[1:] + depths_km[:-1]) / 2) - 1, 0)
    steps_km = np.abs(np.diff(depths_km)) * np.tan(np.arcsin(np.minimum(sines[layers], 1 - 1e-12)))
    # The level stretch, if there is one, covers the rest of the distance.
    steps_km[np.abs(np.diff(depths_km)).argmin()] += distance_km - steps_km.sum()
    return np.column_stack([np.append(0, steps_km.cumsum()), depths_km])

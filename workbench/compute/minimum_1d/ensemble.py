"""Starting models for an ensemble, proposed from the data."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from workbench.compute.minimum_1d.problem import Observations
from workbench.core.arrays import Floats

Range = tuple[float, float]

_PROPOSED_LAYERS = 10


class Ranges(NamedTuple):
    surface_vp: Range
    gradient_per_s: Range
    vp_vs: Range
    fastest_vp: float


def propose_tops_km(station_depths_km: Floats, event_depths_km: Floats) -> Floats:
    """From the highest station to below the earthquakes, thickening downwards."""
    top_km = station_depths_km.min()
    extent_km = max(np.percentile(event_depths_km, 95) - top_km, 0.5)
    grain_km = 10.0 ** math.floor(math.log10(extent_km / 25))
    tops_km = top_km + 1.25 * extent_km * np.linspace(0, 1, _PROPOSED_LAYERS) ** 1.25
    return np.unique(np.round(np.floor(tops_km / grain_km) * grain_km, 6))


def propose_ranges(data: Observations, hypocentres: Floats) -> Ranges:
    """From straight-line speeds: those of short paths bound the surface, and those of long ones the depths."""
    event = np.repeat(np.arange(len(hypocentres)), np.diff(data.first_pick))
    lengths_km = np.linalg.norm(hypocentres[event, 1:] - data.stations_km[data.station], axis=1)
    speeds = lengths_km / np.maximum(data.time_s, 1e-3)
    is_p = data.phase == 0
    near, far = (lengths_km <= np.percentile(lengths_km[is_p], 25)), (lengths_km >= np.percentile(lengths_km[is_p], 90))
    near_vp, far_vp = (float(np.clip(np.median(speeds[is_p & some]), 1.0, 8.0)) for some in (near, far))
    fastest = min(1.3 * max(near_vp, far_vp), 8.3)
    depth_km = max(np.median(hypocentres[:, 3]) - data.tops_km[0], 0.5)

    pair = event * len(data.stations_km) + data.station
    _, p_at, s_at = np.intersect1d(pair[is_p], pair[~is_p], return_indices=True)
    ratio = float(np.clip(np.median(speeds[is_p][p_at] / speeds[~is_p][s_at]), 1.55, 2.4)) if len(p_at) else 1.73
    steepest = 1.2 * (fastest - 0.55 * near_vp) / depth_km
    return Ranges((0.55 * near_vp, 1.1 * near_vp), (0.0, steepest), (ratio - 0.15, ratio + 0.15), fastest)


def starting_models(tops_km: Floats, ranges: Ranges, about: int, with_s: bool = True) -> Floats:
    """By model, phase and layer: a regular grid over surface Vp, gradient and Vp/Vs of about so many models."""
    spans = [
        ranges.surface_vp,
        ranges.gradient_per_s,
        ranges.vp_vs if with_s else (sum(ranges.vp_vs) / 2, sum(ranges.vp_vs) / 2),
    ]
    counts, left = [], about
    for place, (low, high) in enumerate(spans):
        varied = sum(one != other for one, other in spans[place:])
        counts.append(max(round(left ** (1 / varied)), 1) if low != high else 1)
        left = max(round(left / counts[-1]), 1)
    axes = [
        np.linspace(*span, count) if count > 1 else [np.mean(span)] for span, count in zip(spans, counts, strict=True)
    ]
    surface, gradient, ratio = np.array(list(product(*axes))).T[:, :, None]
    thickness_km = np.diff(tops_km, append=2 * tops_km[-1] - tops_km[-2] if len(tops_km) > 1 else tops_km[0])
    vp = np.minimum(
        surface + gradient * (tops_km + thickness_km / 2 - tops_km[0]), np.maximum(ranges.fastest_vp, surface)
    )
    return np.stack([vp, vp / ratio], axis=1)

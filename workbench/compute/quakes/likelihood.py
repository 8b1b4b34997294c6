"""How well a trial hypocentre explains an event's picks, with the origin time eliminated."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from workbench.compute.kernels import vector_kernel
from workbench.compute.rays.tables import DISTANCE_NODES
from workbench.core.arrays import Floats, Integers, Samples

_VECTOR = 32


class Problem(NamedTuple):
    """One event's picks and tables, in the form that the kernels take."""

    x_km: Samples  # these three come from `padded`
    y_km: Samples
    depth_km: Samples
    time_s: Floats  # since any nearby instant, less the station correction
    precision: Floats  # one over the variance, in 1/s²
    table_start: Integers  # where each pick's table begins among the values of `slowness`
    slowness: Samples
    table_depths_km: Floats
    table_reach_km: float
    pair_precision: Samples  # from `pair_precisions`; empty for the Gaussian likelihood
    pair_weight: Samples  # its square root


def padded(values: ArrayLike) -> Samples:
    """With zeros up to whole vectors: a loop's odd remainder would take longer than all the rest."""
    values = np.asarray(values, np.float32)
    return np.concatenate([values, np.zeros((*values.shape[:-1], -values.shape[-1] % _VECTOR), np.float32)], axis=-1)


def pair_precisions(variances_s2: Floats) -> Samples:
    """1 / (σa² + σb²) for each pair of different picks."""
    return padded((1 - np.eye(len(variances_s2))) / np.add.outer(variances_s2, variances_s2))


def blurred(problem: Problem, cell_km: float) -> Problem:
    """The EDT problem with its errors widened by what travel times change across a cell."""
    slowness = problem.slowness.reshape(-1)[problem.table_start + problem.slowness[0].size // 2]
    variances_s2 = 1 / problem.precision + (0.4 * cell_km * slowness) ** 2
    pair_precision = pair_precisions(variances_s2)
    return problem._replace(
        precision=1 / variances_s2, pair_precision=pair_precision, pair_weight=np.sqrt(pair_precision)
    )


@vector_kernel
def log_likelihoods(problem: Problem, points_km: Floats, values: Floats) -> None:
    """Of each row of x, y and depth. Callers pass several, because a call costs as much as a few dozen picks."""
    count = len(problem.time_s)
    origins_s, agreement = workspace(count)
    lengths_km, columns = workspace(count)
    depths_km, slowness = problem.table_depths_km, problem.slowness.reshape(-1)
    scale = np.float32((DISTANCE_NODES - 1) ** 2 / problem.table_reach_km)
    below, beside = np.uint64(DISTANCE_NODES), np.uint64(1)
    for point in range(len(points_km)):
        x_km, y_km, depth_km = np.float32(points_km[point, 0]), np.float32(points_km[point, 1]), points_km[point, 2]
        row = min(max(np.searchsorted(depths_km, depth_km) - 1, 0), len(depths_km) - 2)
        down = np.float32((depth_km - depths_km[row]) / (depths_km[row + 1] - depths_km[row]))
        # The square roots have a loop of their own, which the compiler turns into vector instructions.
        for pick in range(len(problem.x_km)):
            east_km, north_km = x_km - problem.x_km[pick], y_km - problem.y_km[pick]
            up_km = np.float32(depth_km) - problem.depth_km[pick]
            squared = east_km * east_km + north_km * north_km
            columns[pick] = min(np.sqrt(scale * np.sqrt(squared)), np.float32(DISTANCE_NODES - 1.001))
            lengths_km[pick] = np.sqrt(squared + up_km * up_km)
        # Each pick implies an origin time: its own time less the tabulated travel time.
        for pick in range(count):
            column = np.int32(columns[pick])
            at, out = (
                np.uint64(problem.table_start[pick] + row * DISTANCE_NODES + column),
                columns[pick] - np.float32(column),
            )
            upper = slowness[at] + out * (slowness[at + beside] - slowness[at])
            lower = slowness[at + below] + out * (slowness[at + below + beside] - slowness[at + below])
            origins_s[pick] = problem.time_s[pick] - lengths_km[pick] * (upper + down * (lower - upper))
        if len(problem.pair_weight):
            values[point] = equal_differential_time(problem, origins_s, agreement)
        else:
            # −χ²/2 at the best origin time (Tarantola and Valette, 1982).
            values[point] = -0.5 * _weighted_scatter(problem.precision, origins_s, count)[1]


@vector_kernel
def workspace(count: int) -> tuple[Samples, Samples]:
    """Two rows with a value for each pick, and room for padding."""
    return np.zeros(count + _VECTOR, np.float32), np.zeros(count + _VECTOR, np.float32)


@vector_kernel
def _weighted_scatter(weights: Floats | Samples, origins_s: Samples, count: int) -> tuple[float, float]:
    """Σ w, and Σ w (t − mean)² about the weighted mean."""
    total = first = second = 0.0
    for pick in range(count):
        offset_s = np.float64(origins_s[pick] - origins_s[0])
        total += weights[pick]
        first += weights[pick] * offset_s
        second += weights[pick] * offset_s * offset_s
    return total, second - first**2 / total


@vector_kernel
def equal_differential_time(problem: Problem, origins_s: Samples, agreement: Samples) -> float:
    """N log Σ exp(−(ta − tb)² / 2 σab²) / σab over pairs, less a penalty for disagreeing origin times.

    A wrong pick spoils only its own pairs. `agreement` receives each pick's share of the sum,
    which also weights the variance of the origin times in the penalty.
    """
    count, width = problem.pair_weight.shape
    mean_variance_s2 = 0.0
    for one in range(count):
        share = np.float32(0)
        for other in range(width):
            difference_s = origins_s[one] - origins_s[other]
            exponent = np.float32(0.5) * difference_s * difference_s * problem.pair_precision[one, other]
            share += problem.pair_weight[one, other] * _decay(exponent)
        agreement[one] = share
        mean_variance_s2 += 1 / (problem.precision[one] * count)
    total, scatter_s2 = _weighted_scatter(agreement, origins_s, count)
    return count * math.log(total) - scatter_s2 / total / (2 * mean_variance_s2)


@vector_kernel
def _decay(exponent: np.float32) -> np.float32:
    """exp(−x) to 3 parts in 10⁵ of its peak, as a polynomial that vectorises. It never reaches zero."""
    small = min(exponent, np.float32(50)) * np.float32(1 / 64)
    value = np.float32(1) - small * (np.float32(1) - small * (np.float32(0.5) - small * np.float32(1 / 6)))
    for _ in range(6):
        value *= value
    return value

"""How well a trial hypocentre explains an event's picks, with the origin time eliminated."""

import math
from typing import NamedTuple

import numpy as np

from workbench.compute.kernels import vector_kernel
from workbench.compute.rays.tables import DISTANCE_NODES
from workbench.core.arrays import Floats, Integers, Samples


class Problem(NamedTuple):
    """One event's picks and tables, in the form that the kernels take."""

    x_km: Floats
    y_km: Floats
    depth_km: Floats
    time_s: Floats  # since any nearby instant, less the station correction
    precision: Floats  # one over the variance, in 1/s²
    slot: Integers  # which table serves each pick
    slowness: Samples
    table_depths_km: Floats
    table_reach_km: float
    pair_precision: Samples  # from `pair_precisions`; empty for the Gaussian likelihood
    pair_weight: Samples  # its square root


def pair_precisions(variances_s2: Floats) -> Samples:
    """1 / (σa² + σb²) for each pair of different picks. Rows are padded with zeros to whole vectors."""
    count = len(variances_s2)
    precisions = np.zeros((count, -(-count // 16) * 16), np.float32)
    precisions[:, :count] = (1 - np.eye(count)) / np.add.outer(variances_s2, variances_s2)
    return precisions


@vector_kernel
def log_likelihood(problem: Problem, x_km: float, y_km: float, depth_km: float, work: Samples) -> float:
    """`work` comes from `workspace`."""
    origins_s = work[0]
    origin_estimates(problem, x_km, y_km, depth_km, origins_s, work[1])
    if len(problem.pair_weight):
        return equal_differential_time(problem, origins_s, work[1])
    return _gaussian(problem.precision, origins_s)


@vector_kernel
def workspace(problem: Problem) -> Samples:
    return np.zeros((2, len(problem.time_s) + 16), np.float32)


@vector_kernel
def origin_estimates(
    problem: Problem, x_km: float, y_km: float, depth_km: float, origins_s: Samples, columns: Samples
) -> None:
    """The origin time that each pick implies: its time less the tabulated travel time."""
    depths_km = problem.table_depths_km
    row, last = 0, len(depths_km) - 1
    while last - row > 1:
        middle = (row + last) // 2
        row, last = (middle, last) if depths_km[middle] <= depth_km else (row, middle)
    down = np.float32((depth_km - depths_km[row]) / (depths_km[row + 1] - depths_km[row]))
    scale = np.float32((DISTANCE_NODES - 1) ** 2 / problem.table_reach_km)
    # The square roots have a loop of their own, which the compiler turns into vector instructions.
    for pick in range(len(problem.time_s)):
        squared = (x_km - problem.x_km[pick]) ** 2 + (y_km - problem.y_km[pick]) ** 2
        columns[pick] = np.sqrt(scale * np.sqrt(np.float32(squared)))
        origins_s[pick] = np.sqrt(np.float32(squared + (depth_km - problem.depth_km[pick]) ** 2))
    slowness = problem.slowness
    for pick in range(len(problem.time_s)):
        slot, column = problem.slot[pick], min(int(columns[pick]), DISTANCE_NODES - 2)
        out = columns[pick] - np.float32(column)
        upper, lower = slowness[slot, row, column], slowness[slot, row + 1, column]
        upper += out * (slowness[slot, row, column + 1] - upper)
        lower += out * (slowness[slot, row + 1, column + 1] - lower)
        origins_s[pick] = problem.time_s[pick] - origins_s[pick] * (upper + down * (lower - upper))


@vector_kernel
def _weighted_scatter(weights: Floats | Samples, origins_s: Samples, count: int) -> tuple[float, float]:
    """Σ w, and Σ w (t − mean)² about the weighted mean."""
    total = first = second = 0.0
    for pick in range(count):
        offset_s = float(origins_s[pick] - origins_s[0])
        total += weights[pick]
        first += weights[pick] * offset_s
        second += weights[pick] * offset_s**2
    return total, second - first**2 / total


@vector_kernel
def _gaussian(precision: Floats, origins_s: Samples) -> float:
    """−χ²/2 at the best origin time (Tarantola and Valette, 1982)."""
    return -0.5 * _weighted_scatter(precision, origins_s, len(precision))[1]


@vector_kernel
def equal_differential_time(problem: Problem, origins_s: Samples, agreement: Samples) -> float:
    """N log Σ exp(−(ta − tb)² / 2 σab²) / σab over pairs, less a penalty for disagreeing origin times.

    A wrong pick spoils only its own pairs. `agreement` receives each pick's share of the sum,
    which also weights the variance of the origin times in the penalty.
    """
    count, padded = problem.pair_weight.shape
    mean_variance_s2 = 0.0
    for one in range(count):
        share = np.float32(0)
        for other in range(padded):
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

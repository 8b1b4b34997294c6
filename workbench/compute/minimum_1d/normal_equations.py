"""Residuals, derivatives and normal equations, with the hypocentres eliminated event by event.

The unknowns that events share are numbered: P velocities, S velocities, P corrections, S corrections.
For one event, with H the derivatives by its hypocentre, G those by the shared unknowns and W the weights,
eliminating the hypocentre leaves Gᵀ W G − Bᵀ B, where B = L⁻¹ Hᵀ W G and L Lᵀ = Hᵀ W H + damping.
So the cost grows linearly with the number of events.
"""

import math
from typing import NamedTuple

import numpy as np

from workbench.compute.kernels import vector_kernel
from workbench.compute.minimum_1d.problem import Observations, State
from workbench.compute.rays.derivatives import head_wave_legs, trace_ray
from workbench.core.arrays import Floats


class Rays(NamedTuple):
    """A row for each pick."""

    residual_s: Floats
    by_hypocentre: Floats
    path_km: Floats


@vector_kernel
def trace_rays(data: Observations, state: State) -> Rays:
    count, tops_km = len(data.time_s), data.tops_km
    residual_s, by_hypocentre, path_km = np.empty(count), np.empty((count, 4)), np.empty((count, len(tops_km)))
    for phase in range(2):
        velocities = state.velocities[phase]
        legs, lengths_km = head_wave_legs(tops_km, velocities), np.empty(len(tops_km))
        for event in range(len(state.hypocentres)):
            origin_s, x_km, y_km, depth_km = state.hypocentres[event]
            for pick in range(data.first_pick[event], data.first_pick[event + 1]):
                if data.phase[pick] != phase:
                    continue
                station = data.station[pick]
                east_km, north_km = x_km - data.stations_km[station, 0], y_km - data.stations_km[station, 1]
                distance_km = math.sqrt(east_km * east_km + north_km * north_km) + 1e-12
                time_s, outward, downward = trace_ray(
                    tops_km, velocities, legs, depth_km, data.stations_km[station, 2], distance_km, lengths_km
                )
                residual_s[pick] = data.time_s[pick] - origin_s - time_s - state.corrections_s[phase, station]
                by_hypocentre[pick, 0], by_hypocentre[pick, 3] = 1.0, downward
                by_hypocentre[pick, 1], by_hypocentre[pick, 2] = (
                    outward * east_km / distance_km,
                    outward * north_km / distance_km,
                )
                for layer in range(len(tops_km)):
                    path_km[pick, layer] = lengths_km[layer]
    return Rays(residual_s, by_hypocentre, path_km)


@vector_kernel
def cholesky(matrix: Floats) -> None:
    """In place, in the lower triangle. NaN spreads if the matrix is not positive definite."""
    for row in range(len(matrix)):
        for column in range(row + 1):
            rest = matrix[row, column]
            for inner in range(column):
                rest -= matrix[row, inner] * matrix[column, inner]
            matrix[row, column] = np.sqrt(rest) if row == column else rest / matrix[column, column]


@vector_kernel
def _event_factor(data: Observations, rays: Rays, event: int, damping: Floats) -> Floats:
    """L, from Hᵀ W H + damping."""
    factor = np.diag(damping)
    for pick in range(data.first_pick[event], data.first_pick[event + 1]):
        for row in range(4):
            for column in range(row + 1):
                factor[row, column] += (
                    data.weight[pick] * rays.by_hypocentre[pick, row] * rays.by_hypocentre[pick, column]
                )
    cholesky(factor)
    return factor


@vector_kernel
def reduced_system(data: Observations, state: State, rays: Rays, damping: Floats) -> tuple[Floats, Floats]:
    """The normal matrix and right-hand side of the shared unknowns, undamped."""
    layers, stations = len(data.tops_km), len(data.stations_km)
    size = 2 * (layers + stations)
    # The residual rides along as one more column, which gives the right-hand side.
    matrix, by_velocity = np.zeros((size + 1, size + 1)), np.empty(layers)
    for event in range(len(state.hypocentres)):
        first, stop = data.first_pick[event], data.first_pick[event + 1]
        # Only the columns that this event touches: velocities, a correction for each pick, the residual.
        columns = np.arange(2 * layers + stop - first + 1)
        columns[-1], coupling = size, np.zeros((4, len(columns)))
        for pick in range(first, stop):
            phase, weight, own = data.phase[pick], data.weight[pick], 2 * layers + pick - first
            columns[own] = correction = 2 * layers + phase * stations + data.station[pick]
            for layer in range(layers):
                by_velocity[layer] = -rays.path_km[pick, layer] / state.velocities[phase, layer] ** 2
            matrix[correction, correction] += weight
            matrix[size, correction] += weight * rays.residual_s[pick]
            for layer in range(layers):
                if by_velocity[layer] != 0:
                    row, weighted = phase * layers + layer, weight * by_velocity[layer]
                    matrix[correction, row] += weighted
                    matrix[size, row] += weighted * rays.residual_s[pick]
                    for other in range(layer + 1):
                        matrix[row, phase * layers + other] += weighted * by_velocity[other]
                    for axis in range(4):
                        coupling[axis, row] += weighted * rays.by_hypocentre[pick, axis]
            for axis in range(4):
                coupling[axis, own] = weight * rays.by_hypocentre[pick, axis]
                coupling[axis, -1] += weight * rays.by_hypocentre[pick, axis] * rays.residual_s[pick]
        factor = _event_factor(data, rays, event, damping)
        for axis in range(4):
            for column in range(len(columns)):
                for earlier in range(axis):
                    coupling[axis, column] -= factor[axis, earlier] * coupling[earlier, column]
                coupling[axis, column] /= factor[axis, axis]
        for one in range(len(columns)):
            a, b, c, d = coupling[0, one], coupling[1, one], coupling[2, one], coupling[3, one]
            row = np.uint64(columns[one])
            for other in range(one + 1):
                product = (
                    a * coupling[0, other] + b * coupling[1, other] + c * coupling[2, other] + d * coupling[3, other]
                )
                matrix[row, np.uint64(columns[other])] -= product
    # Each pair went into one triangle or the other.
    whole = matrix + matrix.T - np.diag(np.diag(matrix))
    return whole[:size, :size].copy(), whole[size, :size].copy()


@vector_kernel
def hypocentre_steps(
    data: Observations,
    state: State,
    rays: Rays,
    damping: Floats,
    velocity_steps: Floats,
    correction_steps: Floats,
    depth_limits_km: Floats,
) -> Floats:
    """Each event's answer to what the shared steps leave of its residuals.

    `depth_limits_km` are the least depth and the longest step. Where one binds, the rest adapt to it.
    """
    steps, per_km = np.zeros((len(state.hypocentres), 4)), velocity_steps / state.velocities**2
    for event in range(len(steps)):
        step, factor = steps[event], _event_factor(data, rays, event, damping)
        for pick in range(data.first_pick[event], data.first_pick[event + 1]):
            left_s = rays.residual_s[pick] - correction_steps[data.phase[pick], data.station[pick]]
            for layer in range(len(data.tops_km)):
                left_s += rays.path_km[pick, layer] * per_km[data.phase[pick], layer]
            for axis in range(4):
                step[axis] += data.weight[pick] * rays.by_hypocentre[pick, axis] * left_s
        for axis in range(4):
            for earlier in range(axis):
                step[axis] -= factor[axis, earlier] * step[earlier]
            step[axis] /= factor[axis, axis]
        # Depth is last, so it comes first on the way back.
        for axis in range(3, -1, -1):
            for later in range(axis + 1, 4):
                step[axis] -= factor[later, axis] * step[later]
            step[axis] /= factor[axis, axis]
            if axis == 3:
                least_km = max(-depth_limits_km[1], depth_limits_km[0] - state.hypocentres[event, 3])
                step[3] = max(min(step[3], depth_limits_km[1]), least_km)
    return steps

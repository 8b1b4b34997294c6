"""Damped least squares with limited steps, from one starting model."""

from typing import NamedTuple

import numpy as np

from workbench.compute.kernels import vector_kernel
from workbench.compute.minimum_1d.normal_equations import Rays, cholesky, hypocentre_steps, reduced_system, trace_rays
from workbench.compute.minimum_1d.problem import Controls, Observations, State
from workbench.core.arrays import Floats

_STEPS_BACK = 4
_CONVERGED = 2e-4
_LEAST_VP_VS, _SLOWEST, _FASTEST = 1.3, 0.1, 12.0
_HELD = 1e12


class Fit(NamedTuple):
    state: State
    rays: Rays
    iterations: int
    diverged: bool


def rms_s(fit: Fit) -> float:
    return float(np.sqrt(np.mean(fit.rays.residual_s**2)))


def velest_rms_s(data: Observations, fit: Fit) -> float:
    """The measure that VELEST prints: of weight × residual, although the fit weights their squares."""
    return float(np.sqrt(np.mean((data.weight * fit.rays.residual_s) ** 2)))


def invert(data: Observations, start: State, controls: Controls, iterations: int, to_convergence: bool = False) -> Fit:
    """A step that raises the misfit is halved, up to four times; if that doesn't help, the run ends."""
    state, rays = start, trace_rays(data, start)
    misfit, done = _misfit(data, rays), 0
    while done < iterations and np.isfinite(misfit):
        step = _step(data, state, rays, controls)
        if not all(np.isfinite(part).all() for part in step):
            return Fit(state, rays, done, diverged=True)
        for share in 0.5 ** np.arange(_STEPS_BACK + 1):
            trial = State(*(now + share * change for now, change in zip(state, step, strict=True)))
            trial_rays = trace_rays(data, trial)
            if (trial_misfit := _misfit(data, trial_rays)) < misfit:
                break
        else:
            break
        gain = 1 - trial_misfit / misfit
        state, rays, misfit, done = trial, trial_rays, trial_misfit, done + 1
        if to_convergence and gain < _CONVERGED:
            break
    return Fit(state, rays, done, diverged=not np.isfinite(misfit) or (done == 0 < iterations and _is_far(data, rays)))


def _misfit(data: Observations, rays: Rays) -> float:
    return float(np.sum(data.weight * rays.residual_s**2))


def _is_far(data: Observations, rays: Rays) -> bool:
    """A start that no step improves is either the answer already, or hopeless."""
    return _misfit(data, rays) > 0.01 * float(np.sum(data.weight * data.time_s**2))


def _step(data: Observations, state: State, rays: Rays, controls: Controls) -> State:
    damping, layers = np.array(controls.hypocentre_damping), state.velocities.size
    matrix, right = reduced_system(data, state, rays, damping)
    diagonal = np.full(len(right), controls.station_damping if controls.solve_corrections else _HELD)
    diagonal[:layers], diagonal[layers + controls.reference_station] = controls.velocity_damping, _HELD
    shared = _limited_solution(
        matrix + np.diag(diagonal), right, *_velocity_limits(state.velocities, controls, data.has_s)
    )
    shared[diagonal == _HELD] = 0

    velocities = np.clip(state.velocities + shared[:layers].reshape(2, -1), _SLOWEST, _FASTEST)
    if not controls.low_velocity_layers:
        # The solver leaves its limits by a hair; a model that starts with a slow layer may need a few steps.
        below = np.maximum.accumulate(velocities, axis=1)
        velocities = np.where(below - velocities < 0.01, below, velocities)
    if not data.has_s:
        velocities[1] = velocities[0] * state.velocities[1] / state.velocities[0]
    steps = velocities - state.velocities, shared[layers:].reshape(2, -1)
    depth_limits_km = np.array([controls.min_depth_km, controls.max_depth_step_km])
    return State(*steps, hypocentre_steps(data, state, rays, damping, *steps, depth_limits_km))


def _velocity_limits(velocities: Floats, controls: Controls, with_s: bool) -> tuple[Floats, Floats]:
    """A and b of A × step ≤ b. A limit that the model breaks already is approached by a step that is allowed."""
    layers, each = velocities.shape[1], np.eye(velocities.size)
    orders = [(each[layers:] * _LEAST_VP_VS - each[:layers])[: layers * with_s]]
    if not controls.low_velocity_layers:
        orders += [-np.diff(each[:layers], axis=0), -np.diff(each[layers:], axis=0)]
    order = np.vstack(orders)
    room = np.maximum(-order @ velocities.ravel(), -controls.max_velocity_step / layers)
    return np.vstack([each, -each, order]), np.concatenate([np.full(2 * len(each), controls.max_velocity_step), room])


@vector_kernel
def _limited_solution(matrix: Floats, right: Floats, limits: Floats, room: Floats) -> Floats:
    """Minimise ½ xᵀ M x − rᵀ x, with limits on the first unknowns, by Hildreth's ascent on their multipliers.

    Cutting steps off after solving would leave the other unknowns answering a step that is not taken.
    """
    size, limited = len(right), limits.shape[1]
    # In reverse order, the limited unknowns are the last block of the factor, with the others eliminated.
    factor, solution = matrix[::-1, ::-1].copy(), right[::-1].copy()
    cholesky(factor)
    first = size - limited
    _forward(factor, solution, 0)
    normals = np.zeros((len(limits), size))
    for limit in range(len(limits)):
        normals[limit, first:] = limits[limit, ::-1]
        _forward(factor, normals[limit], first)
    normals = normals[:, first:].copy()
    squares, multipliers, point = (normals * normals).sum(axis=1), np.zeros(len(limits)), solution[first:]
    for _ in range(300):
        largest = 0.0
        for limit in range(len(limits)):
            excess = -room[limit]
            for index in range(limited):
                excess += normals[limit, index] * point[index]
            change = max(excess / squares[limit], -multipliers[limit])
            if change != 0:
                multipliers[limit] += change
                largest = max(largest, abs(change) * squares[limit])
                for index in range(limited):
                    point[index] -= change * normals[limit, index]
        if largest < 1e-5:
            break
    for row in range(size - 1, -1, -1):
        solution[row] /= factor[row, row]
        for column in range(row):
            solution[column] -= factor[row, column] * solution[row]
    return solution[::-1].copy()


@vector_kernel
def _forward(factor: Floats, values: Floats, first: int) -> None:
    """Solve L y = values in place, where the values before `first` are zero."""
    for row in range(first, len(values)):
        rest = values[row]
        for column in range(first, row):
            rest -= factor[row, column] * values[column]
        values[row] = rest / factor[row, row]

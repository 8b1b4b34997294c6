"""Oct-tree sampling of a hypocentre's probability density (Lomax and others, 2000, 2009)."""

import heapq
import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from workbench.compute.kernels import kernel
from workbench.compute.quakes.likelihood import Problem, blurred, log_likelihoods
from workbench.core.arrays import Floats, Integers

_FIRST_CELLS = 900
_DEEPEST_LEVEL = 20
_SCOUTED_PEAKS, _SCOUTED_LEVELS = 4, 8
_LEAF = -1
_MOVES = np.array(list(product((-1.0, 0.0, 1.0), repeat=3)))


class _Tree(NamedTuple):
    """Cells in order of creation: the first grid, then eight children at a time."""

    centre_km: Floats
    level: Integers
    first_child: Integers
    log_density: Floats
    corner_km: Floats
    first_size_km: Floats
    shape: Integers


@dataclass(frozen=True)
class Density:
    """The probability of each cell of a tiling of the search volume. Rows are x, y and depth."""

    centre_km: Floats
    size_km: Floats
    probability: Floats
    most_likely_km: Floats

    @classmethod
    def search(cls, problem: Problem, lower_km: Floats, upper_km: Floats, evaluations: int) -> Self:
        shape = _first_grid(upper_km - lower_km, min(_FIRST_CELLS, evaluations // 8))
        room = evaluations + 8 * _SCOUTED_PEAKS * _SCOUTED_LEVELS
        tree = _Tree(
            np.empty((room, 3)),
            np.zeros(room, np.int64),
            np.full(room, _LEAF, np.int64),
            np.empty(room),
            lower_km,
            (upper_km - lower_km) / shape,
            shape,
        )
        first = np.indices(tuple(shape)).reshape(3, -1).T
        tree.centre_km[: len(first)] = lower_km + (first + 0.5) * tree.first_size_km
        is_edt = len(problem.pair_weight) > 0
        peaks_km = (
            _scout(problem, tree.centre_km[: len(first)], tree.first_size_km, lower_km, upper_km) if is_edt else []
        )
        count = _grow(problem, tree, evaluations, np.reshape(peaks_km, (-1, 3)))

        best = np.argmax(tree.log_density[:count])
        most_likely_km = _climb(
            problem, tree.centre_km[best], tree.first_size_km / 2.0 ** tree.level[best], lower_km, upper_km
        )

        leaves = np.flatnonzero(tree.first_child[:count] == _LEAF)
        scale = np.ldexp(1.0, -tree.level[leaves])
        mass = np.exp(tree.log_density[leaves] - tree.log_density[leaves].max()) * scale * scale * scale
        size_km = scale[:, None] * tree.first_size_km
        return cls(tree.centre_km[leaves], size_km, mass / mass.sum(), most_likely_km)

    def moments(self) -> tuple[Floats, Floats]:
        """Expectation and covariance, summed over the cells rather than estimated from a sample."""
        mean_km = np.einsum("c,ci->i", self.probability, self.centre_km)
        offsets_km = (self.centre_km - mean_km).T.copy()
        return mean_km, np.einsum("ic,jc->ij", offsets_km * self.probability, offsets_km)

    def sample(self, count: int, random: np.random.Generator) -> Floats:
        cumulative = np.cumsum(self.probability)
        cells = np.searchsorted(cumulative, random.random(count) * cumulative[-1])
        return self.centre_km[cells] + (random.random((count, 3)) - 0.5) * self.size_km[cells]


def _first_grid(extent_km: Floats, cells: int) -> Integers:
    """Nearly cubic cells, and no more than asked for however flat or narrow the volume is."""
    shape = np.ones(3, np.int64)
    while True:
        finer = shape + np.eye(3, dtype=np.int64)[np.argmax(extent_km / shape)]
        if finer.prod() > cells:
            return shape
        shape = finer


@kernel
def _grow(problem: Problem, tree: _Tree, evaluations: int, peaks_km: Floats) -> int:
    """Split the cell of highest probability again and again; return the number of cells.

    A cell's coarser neighbours are split before it. Without that, a narrow peak is cut off where
    it reaches into a large cell whose centre happens to fit badly.
    """
    count = tree.shape[0] * tree.shape[1] * tree.shape[2]
    for peak_km in peaks_km:
        for _ in range(_SCOUTED_LEVELS):
            leaf = _leaf_at(tree, peak_km[0], peak_km[1], peak_km[2], _SCOUTED_LEVELS)
            if leaf != _LEAF:
                _split(tree, leaf, count)
                count += 8
    queue = [(math.inf, 0)]
    evaluated = 0
    while True:
        log_likelihoods(problem, tree.centre_km[evaluated:count], tree.log_density[evaluated:count])
        for cell in range(evaluated, count):
            if tree.level[cell] < _DEEPEST_LEVEL:
                heapq.heappush(queue, (tree.level[cell] * math.log(8) - tree.log_density[cell], cell))
        evaluated = count
        if count >= evaluations:
            return count
        while tree.first_child[queue[0][1]] != _LEAF:
            heapq.heappop(queue)
        _split(tree, _next_to_split(tree, queue[0][1]), count)
        count += 8


@kernel
def _split(tree: _Tree, cell: int, first_child: int) -> None:
    tree.first_child[cell] = first_child
    quarter = 0.25 / (1 << tree.level[cell])
    for octant in range(8):
        tree.level[first_child + octant] = tree.level[cell] + 1
        for axis in range(3):
            offset_km = (quarter if octant >> axis & 1 else -quarter) * tree.first_size_km[axis]
            tree.centre_km[first_child + octant, axis] = tree.centre_km[cell, axis] + offset_km


@kernel
def _next_to_split(tree: _Tree, cell: int) -> int:
    """A coarser leaf across one of the cell's faces, or else the cell itself."""
    level, (x_km, y_km, depth_km) = tree.level[cell], tree.centre_km[cell]
    for face in range(6):
        axis = face // 2
        step_km = (face % 2 * 2 - 1) * tree.first_size_km[axis] / (1 << level)
        east, north, down = x_km + step_km * (axis == 0), y_km + step_km * (axis == 1), depth_km + step_km * (axis == 2)
        neighbour = _leaf_at(tree, east, north, down, level)
        if neighbour != _LEAF:
            return neighbour
    return cell


@kernel
def _leaf_at(tree: _Tree, x_km: float, y_km: float, depth_km: float, below_level: int) -> int:
    """The leaf that holds a point, if there is one and its level is less than `below_level`."""
    point_km, cell = (x_km, y_km, depth_km), 0
    for axis in range(3):
        place = (point_km[axis] - tree.corner_km[axis]) / tree.first_size_km[axis]
        if not 0 <= place < tree.shape[axis] + 1e-9:
            return _LEAF
        cell = cell * tree.shape[axis] + min(int(place), tree.shape[axis] - 1)
    while tree.level[cell] < below_level:
        if tree.first_child[cell] == _LEAF:
            return cell
        octant = 0
        for axis in range(3):
            octant += (point_km[axis] > tree.centre_km[cell, axis]) << axis
        cell = tree.first_child[cell] + octant
    return _LEAF


def _scout(problem: Problem, centres_km: Floats, cell_km: Floats, lower_km: Floats, upper_km: Floats) -> list[Floats]:
    """Peaks for the tree to start from, found on a blurred likelihood that is sharpened step by step.

    The equal-differential-time likelihood is a web of sheets as thin as the pick errors. Sampled at
    the centres of large cells, a chance crossing of a few looks better than the cell where all meet.
    """
    stages = [(blurred(problem, cell_km.max() / scale), cell_km / scale) for scale in (1, 3, 9, 27)]
    values = np.empty(len(centres_km))
    log_likelihoods(stages[0][0], centres_km, values)
    peaks_km = list(centres_km[np.argsort(-values)[:_SCOUTED_PEAKS]])
    for stage, step_km in stages:
        climbed = (_climb(stage, peak_km, step_km, lower_km, upper_km, finest=1 / 4) for peak_km in peaks_km)
        peaks_km = list({tuple(np.round(peak_km / step_km)): peak_km for peak_km in climbed}.values())
    return peaks_km


def _climb(
    problem: Problem, point_km: Floats, cell_km: Floats, lower_km: Floats, upper_km: Floats, finest: float = 1 / 64
) -> Floats:
    """From the best cell's centre to the peak, so that locations don't line up on the lattice."""
    step, values = 0.5, np.empty(len(_MOVES))
    for _ in range(24):
        trials_km = np.clip(point_km + _MOVES * (step * cell_km), lower_km, upper_km)
        log_likelihoods(problem, trials_km, values)
        if values.max() > values[len(_MOVES) // 2]:
            point_km = trials_km[values.argmax()]
        elif (step := step / 2) < finest:
            break
    return point_km

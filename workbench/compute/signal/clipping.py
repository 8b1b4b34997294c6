"""Where a sensor or digitiser ran into its limit."""

import numpy as np

from workbench.compute.kernels import finite_kernel
from workbench.core.arrays import Samples
from workbench.core.waveforms import Piece

_NEAR_LIMIT = 0.01
_LEAST_RUNS = 2


def clipped_stretches(piece: Piece) -> list[tuple[float, float]]:
    """Start and end of each flat top.

    A flat top is three or more samples within 1 % of the range from an extreme, entered or left by a step
    five times that. The step tells it from the round crest of a slow wave.
    """
    samples = piece.samples
    lowest, highest = samples.min(), samples.max()
    margin = _NEAR_LIMIT * (highest - lowest)
    if _count_beyond(samples, lowest + margin, highest - margin) < 3 * _LEAST_RUNS or margin == 0:
        return []
    if samples[:16].tolist() == np.round(samples[:16]).tolist() and highest - lowest < 200:
        return []  # a few counts of noise are flat only by rounding
    places = np.flatnonzero((samples >= highest - margin) | (samples <= lowest + margin))
    breaks = (np.diff(places) > 1) | (np.abs(np.diff(samples[places])) > margin)
    firsts, lasts = places[np.append(True, breaks)], places[np.append(breaks, True)]
    before, after = samples[np.maximum(firsts - 1, 0)], samples[np.minimum(lasts + 1, len(samples) - 1)]
    step = np.maximum(np.abs(before - samples[firsts]), np.abs(after - samples[lasts]))
    flat = (lasts - firsts >= 2) & (step > 5 * margin)
    if flat.sum() < _LEAST_RUNS:
        return []
    times = piece.start + np.column_stack([firsts[flat], lasts[flat]]) / piece.rate_hz
    return [(start, end) for start, end in times.tolist()]


@finite_kernel
def _count_beyond(samples: Samples, low: float, high: float) -> int:
    """A quick look that clears most records."""
    count = 0
    for index in range(len(samples)):
        count += (samples[index] <= low) | (samples[index] >= high)
    return count

"""Butterworth filters. They equal SciPy's, but importing `scipy.signal` would double the time to first traces."""

from functools import lru_cache

import numpy as np

from workbench.compute.kernels import vector_kernel
from workbench.core.arrays import Floats, Samples
from workbench.core.bands import Band
from workbench.core.waveforms import Piece

_AT_ONCE = 4


@lru_cache(maxsize=64)
def butterworth(band: Band, rate_hz: float) -> Floats:
    """Rows of b0, b1, b2, a1, a2, by the bilinear transform. The order must be even.

    Sections that do nothing fill the last group of four.
    """
    prototype = np.exp(1j * np.pi * (2 * np.arange(band.order // 2) + band.order + 1) / (2 * band.order))
    low, high = (np.tan(np.pi * (corner or 0) / rate_hz) for corner in (band.low_hz, band.high_hz))
    if low and high:
        half = prototype * (high - low) / 2
        poles = np.concatenate([half + np.sqrt(half**2 - low * high), half - np.sqrt(half**2 - low * high)])
        numerator = np.tile((high - low) * np.array([1, 0, -1]), (len(poles), 1))
    elif low:
        poles, numerator = low / prototype, np.tile([1, -2, 1], (len(prototype), 1))
    else:
        poles, numerator = high * prototype, np.tile(high**2 * np.array([1, 2, 1]), (len(prototype), 1))
    digital = (1 + poles) / (1 - poles)
    sections = np.column_stack([numerator / np.abs(1 - poles)[:, None] ** 2, -2 * digital.real, np.abs(digital) ** 2])
    return np.vstack([sections, np.tile([1.0, 0, 0, 0, 0], (-len(sections) % _AT_ONCE, 1))])


def filtered(piece: Piece, band: Band) -> Piece:
    """The filter starts as if the first sample had always been there, so that an offset doesn't ring."""
    if not band:
        return piece
    sections, samples = butterworth(band, piece.rate_hz), piece.samples
    for _ in range(2 if band.zero_phase else 1):
        level = samples[0]
        samples = run_sections(sections, np.zeros((len(sections), 2)), samples, float(level))
        if not band.low_hz:
            samples += level
        if band.zero_phase:
            samples = samples[::-1].copy()
    return Piece(piece.start, piece.rate_hz, samples)


@vector_kernel
def run_sections(sections: Floats, state: Floats, samples: Samples, level: float) -> Samples:
    """Filter `samples` less `level`. `state` carries over to the next call, for records that come in parts.

    Four sections share one pass, so that their state stays in registers and they overlap in the processor.
    """
    output = np.empty(len(samples), np.float32)
    # Too small to matter, this keeps a dead channel from decaying into slow denormal numbers.
    hum = 1e-30
    for first in range(0, len(sections), _AT_ONCE):
        a, b, c, d = sections[first], sections[first + 1], sections[first + 2], sections[first + 3]
        ka, kb = (a[0], a[1], a[2], a[3], a[4]), (b[0], b[1], b[2], b[3], b[4])
        kc, kd = (c[0], c[1], c[2], c[3], c[4]), (d[0], d[1], d[2], d[3], d[4])
        a1, a2, b1, b2 = state[first, 0], state[first, 1], state[first + 1, 0], state[first + 1, 1]
        c1, c2, d1, d2 = state[first + 2, 0], state[first + 2, 1], state[first + 3, 0], state[first + 3, 1]
        for index in range(len(samples)):
            value = samples[index] - level if first == 0 else output[index]
            hum = -hum if index % 64 == 0 else hum
            value, a1, a2 = _section(ka, value + hum, a1, a2)
            value, b1, b2 = _section(kb, value, b1, b2)
            value, c1, c2 = _section(kc, value, c1, c2)
            output[index], d1, d2 = _section(kd, value, d1, d2)
        state[first, 0], state[first, 1], state[first + 1, 0], state[first + 1, 1] = a1, a2, b1, b2
        state[first + 2, 0], state[first + 2, 1], state[first + 3, 0], state[first + 3, 1] = c1, c2, d1, d2
    return output


@vector_kernel
def _section(k: tuple[float, float, float, float, float], x: float, s1: float, s2: float) -> tuple[float, float, float]:
    """One step of the transposed direct form II: the output and the new state."""
    y = k[0] * x + s1
    return y, k[1] * x + s2 - k[3] * y, k[2] * x - k[4] * y

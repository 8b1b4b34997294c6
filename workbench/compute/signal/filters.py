"""Butterworth filters. They equal SciPy's, but importing `scipy.signal` would double the time to first traces."""

from functools import lru_cache

import numpy as np

from workbench.compute.kernels import fused_kernel
from workbench.core.arrays import Floats, Samples
from workbench.core.bands import Band
from workbench.core.waveforms import Piece

_AT_ONCE = 4
_Factors = tuple[float, float, float, float]


@lru_cache(maxsize=64)
def butterworth(band: Band, rate_hz: float) -> Floats:
    """Rows of b0, b1, b2, a1, a2, by the bilinear transform. The order must be even.

    Sections that do nothing fill the last group of four.
    """
    prototype = np.exp(1j * np.pi * (2 * np.arange(band.order // 2) + band.order + 1) / (2 * band.order))
    low, high = (np.tan(np.pi * (corner or 0) / rate_hz) for corner in (band.low_hz, band.high_hz))
    if low and high:
        half = prototype * (high - low) / 2
        # The two poles from one of the prototype stay together, so that no pass leaves the band very weak.
        poles = (half[:, None] + np.outer(np.sqrt(half**2 - low * high), [1, -1])).ravel()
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


@fused_kernel
def run_sections(sections: Floats, state: Floats, samples: Samples, level: float) -> Samples:
    """Filter `samples` less `level`. `state` carries over to the next call, for records that come in parts.

    Four sections share one pass, so that their state stays in registers and they overlap in the processor.
    """
    output = np.empty(len(samples), np.float32)
    for first in range(0, len(sections), _AT_ONCE):
        k, w = sections[first:], state[first:]
        gain = k[0, 0] * k[1, 0] * k[2, 0] * k[3, 0]
        source, offset = (samples, level) if first == 0 else (output, 0.0)
        ka, kb, kc, kd = _factors(k[0]), _factors(k[1]), _factors(k[2]), _factors(k[3])
        a, b, c, d = (w[0, 0], w[0, 1]), (w[1, 0], w[1, 1]), (w[2, 0], w[2, 1]), (w[3, 0], w[3, 1])
        for index in range(len(samples)):
            value, a = _section(ka, source[index] - offset, a)
            value, b = _section(kb, value, b)
            value, c = _section(kc, value, c)
            value, d = _section(kd, value, d)
            output[index] = gain * value
        (w[0, 0], w[0, 1]), (w[1, 0], w[1, 1]), (w[2, 0], w[2, 1]), (w[3, 0], w[3, 1]) = a, b, c, d
    return output


@fused_kernel
def _factors(section: Floats) -> _Factors:
    return section[1] / section[0], section[2] / section[0], -section[3], -section[4]


@fused_kernel
def _section(k: _Factors, value: float, before: tuple[float, float]) -> tuple[float, tuple[float, float]]:
    """One step of direct form II without its gain: the output and the new state."""
    now = (value + k[3] * before[1]) + k[2] * before[0]
    return (now + k[1] * before[1]) + k[0] * before[0], (now, before[0])

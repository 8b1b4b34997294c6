"""From counts to ground motion."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Floats
from workbench.core.waveforms import Piece

# Counts per m/s at each frequency.
Response = Callable[[Floats], NDArray[np.complex128]]

_DERIVATIVES = {"displacement": -1, "velocity": 0, "acceleration": 1}
_WATER_LEVEL = 1e-3


def remove_response(piece: Piece, response: Response, quantity: str, lowest_hz: float) -> Piece:
    """Spectral division under a water level of 60 dB, in metres and seconds.

    Cosine ramps take out what lies below half of `lowest_hz` and above 90 % of the Nyquist frequency.
    """
    from scipy import fft

    count, nyquist_hz = len(piece.samples), piece.rate_hz / 2
    along = np.arange(count, dtype=float)
    samples = piece.samples - np.polyval(np.polyfit(along, piece.samples, 1), along) if count > 1 else along
    taper = max(min(count / 20, piece.rate_hz / lowest_hz), 1)
    samples *= _ramp(along, 0, taper) * _ramp(along[::-1], 0, taper)

    length = fft.next_fast_len(2 * count, real=True)
    frequencies_hz = fft.rfftfreq(length, 1 / piece.rate_hz)[1:]
    gain = response(frequencies_hz)
    floor = _WATER_LEVEL * np.abs(gain).max()
    gain = np.where(np.abs(gain) < floor, floor * np.exp(1j * np.angle(gain)), gain)
    passed = _ramp(frequencies_hz, lowest_hz / 2, lowest_hz) * _ramp(
        -frequencies_hz, -0.9 * nyquist_hz, -0.8 * nyquist_hz
    )
    inverse = passed * (2j * np.pi * frequencies_hz) ** _DERIVATIVES[quantity] / gain
    motion = fft.irfft(fft.rfft(samples, length) * np.concatenate([[0], inverse]), length)
    return Piece(piece.start, piece.rate_hz, motion[:count].astype(np.float32))


def _ramp(values: Floats, zero_at: float, one_at: float) -> Floats:
    return np.sin(np.pi / 2 * np.clip((values - zero_at) / (one_at - zero_at), 0, 1)) ** 2

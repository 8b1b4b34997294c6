"""Spectrograms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.waveforms import Piece


class Spectrogram(NamedTuple):
    start: float
    end: float
    nyquist_hz: float
    power_db: Floats  # time by frequency, one-sided density; NaN in gaps


def spectrogram(pieces: Sequence[Piece], start: float, end: float, columns: int = 400) -> Spectrogram:
    """Hann windows centred on evenly spaced instants. Their length follows the span shown."""
    rate_hz = max(piece.rate_hz for piece in pieces)
    length = int(2 ** np.clip(np.round(np.log2((end - start) * rate_hz / 12)), 4, 10))
    bins = max(length, 256)
    window = np.hanning(length)
    instants = start + (np.arange(columns) + 0.5) * (end - start) / columns
    power_db = np.full((columns, bins // 2 + 1), np.nan)
    for piece in pieces:
        firsts = np.round((instants - piece.start) * rate_hz).astype(int) - length // 2
        inside = (firsts >= 0) & (firsts + length <= len(piece.samples)) & (piece.rate_hz > 0.99 * rate_hz)
        frames = piece.samples[firsts[inside, None] + np.arange(length)].astype(float)
        spectra = np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * window, bins)
        power_db[inside] = 10 * np.log10(2 * np.abs(spectra) ** 2 / (rate_hz * np.sum(window**2)) + 1e-300)
    return Spectrogram(start, end, rate_hz / 2, power_db)

"""Gaps that someone has filled with zeros or with the last value, whose ends would look like onsets."""

from collections.abc import Iterable

from workbench.compute.kernels import kernel
from workbench.core.arrays import Samples
from workbench.core.waveforms import Piece

# No working sensor repeats one value for this long, even when it clips.
_SHORTEST_S, _FEWEST_SAMPLES = 0.5, 30


def without_filled_gaps(pieces: Iterable[Piece]) -> list[Piece]:
    return [
        Piece(piece.start + first / piece.rate_hz, piece.rate_hz, piece.samples[first:stop])
        for piece in pieces
        for first, stop in _live_stretches(piece.samples, max(round(_SHORTEST_S * piece.rate_hz), _FEWEST_SAMPLES))
    ]


@kernel
def _live_stretches(samples: Samples, shortest: int) -> list[tuple[int, int]]:
    stretches, live_from, equal_from = [(0, 0)][:0], 0, 0
    for index in range(1, len(samples) + 1):
        if index == len(samples) or samples[index] != samples[index - 1]:
            if index - equal_from >= shortest:
                if equal_from > live_from:
                    stretches.append((live_from, equal_from))
                live_from = index
            equal_from = index
    if live_from < len(samples):
        stretches.append((live_from, len(samples)))
    return stretches

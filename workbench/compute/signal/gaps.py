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
    """A long enough run of one value holds two neighbouring probes, so most samples need no look."""
    stretches, live_from, step = [(0, 0)][:0], 0, shortest // 2
    checked_to = 0
    for probe in range(0, len(samples) - step, step):
        if probe >= checked_to and samples[probe] == samples[probe + step]:
            first, checked_to = probe, probe + 1
            while first > 0 and samples[first - 1] == samples[probe]:
                first -= 1
            while checked_to < len(samples) and samples[checked_to] == samples[probe]:
                checked_to += 1
            if checked_to - first >= shortest:
                if first > live_from:
                    stretches.append((live_from, first))
                live_from = checked_to
    if live_from < len(samples):
        stretches.append((live_from, len(samples)))
    return stretches

"""Finding P and S onsets: energy ratios say roughly where, and a change of variance says exactly where."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from workbench.compute.signal.rotation import common_parts
from workbench.core.arrays import Floats
from workbench.core.waveforms import Piece, cut

Window = tuple[float, float]

_SIGNAL_S, _NOISE_S = 0.3, 2.0
# Ratios of energy after to before.
_LEAST_P_RISE, _LEAST_S_RISE = 5.0, 2.0
_LEAST_S_AFTER_P_S = 0.15


class Onset(NamedTuple):
    time: float
    uncertainty_s: float
    polarity: str = ""


@dataclass(frozen=True)
class Motion:
    """A station's filtered components over a stretch without gaps. The vertical comes first."""

    start: float
    rate_hz: float
    rows: Floats
    has_vertical: bool = True

    @classmethod
    def of(cls, components: Sequence[Sequence[Piece]], start: float, end: float) -> Self | None:
        """The longest stretch between two instants that all the components with any signal recorded."""
        within = [cut(list(pieces), start, end) for pieces in components]
        live = [pieces for pieces in within if any(np.ptp(piece.samples) for piece in pieces)]
        group = max(common_parts(live) if live else [], key=lambda parts: len(parts[0].samples), default=None)
        if not group or len(group[0].samples) < 20:
            return None
        return cls(
            group[0].start, group[0].rate_hz, np.array([piece.samples for piece in group], float), live[0] is within[0]
        )

    def index(self, time: float) -> int:
        return min(max(round((time - self.start) * self.rate_hz), 0), self.rows.shape[1])

    def time(self, index: float) -> float:
        return self.start + float(index) / self.rate_hz

    def count(self, seconds: float) -> int:
        return max(round(seconds * self.rate_hz), 4)

    @cached_property
    def horizontals(self) -> Floats:
        return self.rows[1:] if len(self.rows) > 1 else self.rows

    @cached_property
    def energy(self) -> Floats:
        return np.square(self.rows).sum(axis=0)

    def rise(self, energy: Floats, after_s: float = _SIGNAL_S, before_s: float = _NOISE_S) -> Floats:
        """The mean energy after each sample over that before it; one where there is too little before."""
        after, before = _means(energy, 0, self.count(after_s)), _means(energy, -self.count(before_s), 0)
        rise = after / (before + 1e-9 * energy.mean() + 1e-300)
        rise[: self.count(min(before_s, 0.5))] = rise[-self.count(after_s) // 2 :] = 1
        return rise


def _means(values: Floats, first: int, stop: int) -> Floats:
    """For each place, the mean of the values from `first` to `stop` places away that exist."""
    sums, places = np.concatenate([[0], np.cumsum(values)]), np.arange(len(values))
    lower, upper = np.clip(places + first, 0, len(values)), np.clip(places + stop, 0, len(values))
    return np.maximum(sums[upper] - sums[lower], 0) / np.maximum(upper - lower, 1)


def change_point(
    motion: Motion, rows: Floats, first: int, stop: int, allowed: tuple[int, int] | None = None
) -> Onset | None:
    """Where the variance of the rows rises between two samples: the minimum of Akaike's criterion (Maeda, 1985).

    AIC(k) = k log var(x[:k]) + (n − k) log var(x[k:]), summed over the rows. The uncertainty joins the
    width of exp(−AIC/2), tempered because samples are not independent, and the time that the signal
    takes to climb out of the noise.
    """
    first = max(first, 0)
    window = rows[:, first:stop]
    count = window.shape[1]
    if count < 10 or not window.any():
        return None
    sums, before = np.cumsum(np.square(window), axis=1), np.arange(1, count)
    floor = 1e-8 * sums[:, -1:].max() / count
    early, late = sums[:, :-1] / before + floor, (sums[:, -1:] - sums[:, :-1]) / (count - before) + floor
    criterion = (before * np.log(early) + (count - before) * np.log(late)).sum(axis=0)
    lowest, highest = (
        (3, count - 3) if allowed is None else (max(allowed[0] - first, 3), min(allowed[1] - first, count - 3))
    )
    criterion[(before < lowest) | (before > highest) | (late.sum(axis=0) <= early.sum(axis=0))] = np.inf
    if not np.isfinite(criterion.min()):
        return None
    at = int(before[criterion.argmin()])

    signal = rows[:, first + at : first + at + motion.count(_SIGNAL_S)]
    period = 2 * np.pi * math.sqrt(np.square(signal).sum() / (np.square(np.diff(signal)).sum() + 1e-300))
    period = min(period, 4 * signal.shape[1])
    weights = np.exp(-(criterion - criterion.min()) / (2 * max(period / 2, 1) * math.sqrt(len(rows))))
    spread = math.sqrt(np.average((before - at) ** 2.0, weights=weights))
    clarity = math.sqrt(np.square(signal).mean() / early[:, at - 1].mean())
    uncertainty = math.sqrt(spread**2 + (period / max(clarity, 1)) ** 2 + 1)
    return Onset(motion.time(first + at - 0.5), uncertainty / motion.rate_hz)


def _first_motion(motion: Motion, onset: Onset) -> str:
    """The sign of the first swing, if that stands well clear of the noise."""
    at, vertical = motion.index(onset.time), motion.rows[0]
    noise = vertical[max(at - motion.count(1), 0) : max(at - 1, 1)].std()
    swing = vertical[max(at - 1, 0) : at + motion.count(0.08)]
    strong = np.flatnonzero(np.abs(swing) > 3 * noise)
    if (
        not motion.has_vertical
        or not len(strong)
        or onset.uncertainty_s > 0.03
        or np.max(swing * np.sign(swing[strong[0]])) < 6 * noise
    ):
        return ""
    return "up" if swing[strong[0]] > 0 else "down"


def snap(motion: Motion, phase: str, time: float, reach_s: float) -> Onset | None:
    """The onset within `reach_s` of a rough pick."""
    rows = motion.rows[:1] if phase == "P" else motion.horizontals
    first, stop = motion.index(time - reach_s), motion.index(time + reach_s)
    onset = change_point(
        motion, rows, motion.index(time - 2 * reach_s), motion.index(time + 1.5 * reach_s), (first, stop)
    )
    return onset._replace(polarity=_first_motion(motion, onset)) if onset and phase == "P" else onset


def find_p(motion: Motion, window: Window) -> Onset | None:
    """The start of the strongest burst in the window: S is often the larger rise, so earlier ones are tried."""
    first, stop = motion.index(window[0]), motion.index(window[1])
    vertical, whole = motion.rise(np.square(motion.rows[0])), motion.rise(motion.energy)
    rise = np.maximum(vertical, whole)
    if stop - first < 3 or rise[first:stop].max() < _LEAST_P_RISE:
        return None
    at = first + int(rise[first:stop].argmax())
    quiet = _means(motion.energy, -motion.count(_NOISE_S), 0)
    while (latest := at - motion.count(_SIGNAL_S)) > first:
        # An earlier rise belongs to the same burst if the ground doesn't fall quiet again in between.
        least = np.minimum.accumulate(_means(motion.energy, 0, motion.count(0.5))[first:latest][::-1])[::-1]
        joined = np.where(least > 1.6 * quiet[first:latest], rise[first:latest], 0)
        earlier = first + int(joined.argmax())
        if joined.max() < _LEAST_P_RISE or earlier >= latest - 2:
            break
        at = earlier
    rows = motion.rows[:1] if vertical[at] > whole[at] / 2 else motion.rows
    onset = change_point(
        motion,
        rows,
        at - motion.count(1.5),
        at + motion.count(_SIGNAL_S + 0.1),
        (at - motion.count(0.6), stop + motion.count(_SIGNAL_S)),
    )
    return onset and onset._replace(polarity=_first_motion(motion, onset))


def is_shear(motion: Motion, onset: Onset) -> bool:
    """Whether the motion after an onset is mostly horizontal."""
    at = motion.index(onset.time)
    energies = np.square(motion.rows[:, at : at + motion.count(_SIGNAL_S)]).sum(axis=1)
    return bool(motion.has_vertical and len(energies) > 1 and energies[1:].mean() > 1.5 * energies[0])


def find_s(motion: Motion, window: Window, p_time: float | None) -> Onset | None:
    """The rise that leads to the strongest horizontal motion in the window, against the coda of P."""
    earliest = motion.index(window[0] - 1 if p_time is None else p_time + _LEAST_S_AFTER_P_S / 2)
    first = motion.index(window[0] if p_time is None else max(window[0], p_time + _LEAST_S_AFTER_P_S))
    stop = motion.index(window[1])
    if stop - first < 5:
        return None
    energy = np.square(motion.horizontals).sum(axis=0)
    after = _means(energy, 0, motion.count(_SIGNAL_S))[earliest:stop]
    before = _means(energy[earliest:], -motion.count(1.0), 0)[: stop - earliest]
    # Strong, and sudden: either alone would choose the coda of P, or a ripple in the noise.
    score = np.where(after > _LEAST_S_RISE * before, after * np.log(after / (before + 1e-9 * after + 1e-300) + 1), 0)
    score[: max(first - earliest, 4)] = 0
    if not score.any():
        return None
    at = earliest + int(score.argmax())
    first_used = max(earliest, at - motion.count(1.5))
    onset = change_point(
        motion, motion.horizontals, first_used, at + motion.count(_SIGNAL_S), (first, stop + motion.count(_SIGNAL_S))
    )
    if onset is None or (len(motion.rows) == 1 and p_time is None):
        return None
    # S is read against a coda, and on a lone vertical could be a conversion.
    return onset._replace(uncertainty_s=onset.uncertainty_s * (2.5 if len(motion.rows) == 1 else 1.0))


def find_burst(motions: Sequence[Motion], window: Window, moveout_s: float) -> float | None:
    """When the network begins to shake: the first time in the window that is nearly as clear as the clearest."""
    step_s = 0.1
    times = np.arange(window[0], window[1], step_s)
    clarity = np.zeros(len(times))
    for motion in motions:
        rise = np.log(np.maximum(motion.rise(motion.energy, after_s=1.0, before_s=3.0), 1))
        padded_times = np.arange(len(times) + round(moveout_s / step_s)) * step_s + window[0]
        sampled = np.interp(padded_times, motion.start + np.arange(len(rise)) / motion.rate_hz, rise, left=0, right=0)
        sampled[len(times) :] = 0  # what comes after the window is the next event's
        clarity += np.lib.stride_tricks.sliding_window_view(sampled, len(sampled) - len(times) + 1).max(axis=1)
    if not len(times) or not clarity.any():
        return None
    # What several stations see together is an earthquake even if a larger one follows.
    first = int(np.argmax(clarity > (0.75 if len(motions) < 3 else 0.5) * clarity.max()))
    return float(times[first + int(clarity[first : first + round(2 / step_s)].argmax())])

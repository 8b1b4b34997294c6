"""Vp/Vs from the slope of S times against P times, with errors in both."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from workbench.core.arrays import Flags, Floats, Integers

_RANGE = (1.05, 4.0)
_ENOUGH_EVENTS = 10
# However well the rest agree, a pair within its own error is no outlier at the usual limit of 4.
_LEAST_SCATTER = 0.25


@dataclass(frozen=True)
class Pairs:
    """P and S at one station, a pair to an element. Events are numbered from zero; times count from any instant."""

    event: Integers
    p_s: Floats
    s_s: Floats
    p_error_s: Floats
    s_error_s: Floats

    def where(self, kept: Flags | Integers) -> "Pairs":
        return Pairs(*(values[kept] for values in vars(self).values()))

    def variances_s2(self, ratio: float) -> Floats:
        return self.s_error_s**2 + (ratio * self.p_error_s) ** 2

    def intercepts_s(self, ratio: float) -> Floats:
        """For each event, the weighted mean of tS − ratio × tP."""
        weights = 1 / self.variances_s2(ratio)
        totals = np.bincount(self.event, weights)
        return np.bincount(self.event, weights * (self.s_s - ratio * self.p_s)) / np.where(totals, totals, np.nan)

    def misfits(self, ratio: float) -> Floats:
        residuals_s = self.s_s - ratio * self.p_s - self.intercepts_s(ratio)[self.event]
        return residuals_s**2 / self.variances_s2(ratio)


class Slope(NamedTuple):
    vp_vs: float
    error: float  # one standard deviation


def fit_slope(pairs: Pairs) -> Slope | None:
    """One slope, and an intercept for each event. None if the pairs don't settle it.

    It minimises Σ (tS − r tP − c)² / (σS² + r² σP²). Ordinary regression would be biased low by the errors of P.
    """
    events = len(np.unique(pairs.event))
    freedom = len(pairs.event) - events - 1
    if freedom < 1:
        return None
    ratio = minimize_scalar(
        lambda trial: pairs.misfits(trial).sum(), bounds=_RANGE, method="bounded", options={"xatol": 1e-7}
    ).x
    step = 1e-3
    lower, at, upper = (pairs.misfits(ratio + offset) for offset in (-step, 0, step))
    curvature = (lower - 2 * at + upper).sum() / step**2
    if curvature <= 1e-6 or not _RANGE[0] + step < ratio < _RANGE[1] - step:
        return None
    if events < _ENOUGH_EVENTS:
        # The scatter can widen the error that the picks' uncertainties give, but a few pairs can't narrow it.
        return Slope(float(ratio), float(np.sqrt(2 / curvature * max(at.sum() / freedom, 1))))
    # From how much the events disagree, since the pairs of one event share its errors.
    pulls = np.bincount(pairs.event, (upper - lower) / (2 * step))
    return Slope(float(ratio), float(np.sqrt(np.sum(pulls**2) * events / (events - 1)) / curvature))


def find_outliers(pairs: Pairs, limit: float) -> Flags:
    """Pairs further from their event's line than `limit` times the usual scatter, measured in their own errors.

    Each round drops only the worst pair of an event, because one bad pair shifts its whole line.
    """
    outlier = np.zeros(len(pairs.event), bool)
    for _ in range(20):
        kept = np.flatnonzero(~outlier)
        some = pairs.where(kept)
        slope = fit_slope(some)
        misses = np.sqrt(some.misfits(slope.vp_vs if slope else 1.73))
        misses[np.bincount(some.event)[some.event] < 3] = 0
        worst = np.zeros(some.event.max() + 1)
        np.maximum.at(worst, some.event, misses)
        scatter = max(1.48 * np.median(misses[misses > 0]), _LEAST_SCATTER) if misses.any() else 1
        dropped = (misses == worst[some.event]) & (misses > limit * scatter)
        if not dropped.any():
            break
        outlier[kept[dropped]] = True
    return outlier

"""Seismograms drawn straight into pixels, at a cost that follows the screen rather than the record's length."""

import math

import numpy as np
from numpy.typing import NDArray

from workbench.compute.kernels import finite_kernel
from workbench.core.arrays import Samples

Pixels = NDArray[np.uint32]

_BEYOND = 1e30


@finite_kernel
def envelope(samples: Samples, stride: int) -> Samples:
    """Rows of the least and the greatest of every `stride` samples."""
    extremes = np.empty((2, -(-len(samples) // stride)), np.float32)
    for place in range(extremes.shape[1]):
        low = high = samples[place * stride]
        for index in range(np.uint64(place * stride), np.uint64(min((place + 1) * stride, len(samples)))):
            low, high = min(low, samples[index]), max(high, samples[index])
        extremes[0, place], extremes[1, place] = low, high
    return extremes


def empty_columns(count: int) -> Samples:
    """Rows of low and high, with nothing between them yet."""
    columns = np.empty((2, count), np.float32)
    columns[0], columns[1] = _BEYOND, -_BEYOND
    return columns


@finite_kernel
def cover(columns: Samples, lows: Samples, highs: Samples, first_at: float, spacing: float, joined: bool) -> None:
    """Widen each column's range by the values that fall in it.

    Value i lies `first_at + i * spacing` columns from the left edge. `joined` values are samples, and
    the line between them counts too; otherwise each stands for the stretch up to the next.
    """
    last = len(lows) - 1
    per_column = 1 / spacing
    right = first_at + (last if joined else last + 1) * spacing
    exact = joined and per_column < 4
    for column in range(max(math.floor(first_at), 0), min(math.floor(right) + 1, columns.shape[1])):
        start = min(max((column - first_at) * per_column, 0.0), last)
        end = min(max((column + 1 - first_at) * per_column, 0.0), last)
        low, high = columns[0, column], columns[1, column]
        if exact:
            at_start, at_end = _between(lows, start), _between(lows, end)
            low, high = min(low, at_start, at_end), max(high, at_start, at_end)
        # Where values are dense, sharing one with the column before joins them well enough.
        for index in range(np.uint64(int(start) + exact), np.uint64(int(end) + 1)):
            low, high = min(low, lows[index]), max(high, highs[index])
        columns[0, column], columns[1, column] = low, high


@finite_kernel
def _between(samples: Samples, place: float) -> float:
    index = int(place)
    return samples[index] + np.float32(place - index) * (samples[min(index + 1, len(samples) - 1)] - samples[index])


@finite_kernel
def measure(columns: Samples) -> tuple[float, float, float]:
    """The middle of a trace, its largest excursion from there, and its mean excursion. Zeros if it is empty."""
    zero = np.float32(0)
    total = count = zero
    for column in range(columns.shape[1]):
        filled = columns[0, column] <= columns[1, column]
        total += (columns[0, column] + columns[1, column]) if filled else zero
        count += np.float32(filled)
    if not count:
        return 0.0, 0.0, 0.0
    middle = total / (count + count)
    peak = total = zero
    for column in range(columns.shape[1]):
        excursion = max(columns[1, column] - middle, middle - columns[0, column], zero)
        peak = max(peak, excursion)
        total += excursion
    return float(middle), float(peak), float(total / count)


@finite_kernel
def paint(lane: Pixels, columns: Samples, middle: float, scale: float, pen: float, ink: int, paper: int) -> None:
    """Fill a lane with one trace, `scale` pixels to its unit and `pen` pixels thick.

    There may be several columns to a pixel, which smooths steep lines. Colours are 0xAARRGGBB.
    """
    height, width = lane.shape
    finer = columns.shape[1] // width
    centre, half = np.float32(height / 2), np.float32(pen / 2)
    tops, bottoms = np.empty((finer, width), np.float32), np.empty((finer, width), np.float32)
    spread = int(pen * finer) - 1 if finer > 1 else 0
    for part in range(finer):
        for x in range(width):
            # A steep line is as wide as the pen, so each column takes in its neighbours.
            first = max(x * finer + part - spread // 2, 0)
            low, high = columns[0, first], columns[1, first]
            for column in range(first + 1, min(first + spread + 1, columns.shape[1])):
                low, high = min(low, columns[0, column]), max(high, columns[1, column])
            tops[part, x] = min(centre - (high - middle) * scale, height) - half if low <= high else height
            bottoms[part, x] = max(centre - (low - middle) * scale, 0) + half if low <= high else 0
    coverage = np.empty(width, np.float32)
    ink_rb, ink_g = np.uint32(ink & 0xFF00FF), np.uint32(ink & 0xFF00)
    paper_rb, paper_g = np.uint32(paper & 0xFF00FF), np.uint32(paper & 0xFF00)
    for y in range(height):
        coverage[:] = 0
        upper, lower = np.float32(y), np.float32(y + 1)
        for part in range(finer):
            for x in range(width):
                inside = min(bottoms[part, x], lower) - max(tops[part, x], upper)
                coverage[x] += inside if inside > 0 else np.float32(0)
        for x in range(width):
            share = np.uint32(np.int32(coverage[x] * np.float32(256 / finer)))
            rest = np.uint32(256 - share)
            red_blue = np.uint32(ink_rb * share + paper_rb * rest) >> 8 & 0xFF00FF
            green = np.uint32(ink_g * share + paper_g * rest) >> 8 & 0xFF00
            lane[y, x] = 0xFF000000 | red_blue | green

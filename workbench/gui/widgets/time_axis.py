"""Ticks for an axis of seconds or of clock time."""

import math

from workbench.core.times import clock, readable

_STEPS_S = (
    *(mantissa * 10.0**power for power in range(-4, 1) for mantissa in (1, 2, 5)),
    *(10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 10800, 21600, 43200),
    *(86400 * days for days in (1, 2, 5, 10, 30, 90, 180, 365, 1825, 3650)),
)


def ticks(start: float, end: float, most: float, as_clock: bool) -> list[tuple[float, str]]:
    """At most about `most` round values and their labels."""
    step = next((step for step in _STEPS_S if (end - start) / step <= max(most, 1)), _STEPS_S[-1])
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    values = [count * step for count in range(math.ceil(start / step), math.floor(end / step) + 1)]
    if not as_clock:
        return [(value, f"{value + 0.0:.{decimals}f}") for value in values]
    if step >= 86400:
        return [(value, readable(value)[:10]) for value in values]
    return [(value, clock(value, decimals)[: 5 if step >= 60 else None]) for value in values]

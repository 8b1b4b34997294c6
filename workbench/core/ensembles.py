"""Reading an ensemble of 1-D models. Velocities are by model, phase and layer, the best model first."""

import numpy as np

from workbench.core.arrays import Flags, Floats, Integers

_BANDWIDTH = 0.015  # of the velocity
_NEARLY_AS_TYPICAL = 0.9


def well_sampled(rays: Integers, events: Integers) -> Flags:
    """By phase and layer: crossed by 5 % of the phase's rays and at least 30, and not below all but a few earthquakes.

    Under the earthquakes there are only head waves, which can't tell a layer's velocity from its depth.
    """
    below = np.cumsum(events[::-1])[::-1]
    return (rays >= np.maximum(0.05 * rays.max(axis=1, keepdims=True), 30)) & (below >= 0.05 * events.sum())


def suggest(velocities: Floats, counts: Flags) -> int:
    """The place of the best model among those that follow the most frequent velocities in the layers that count."""
    values = velocities[:, counts if counts.any() else ~counts]
    closeness = np.array([np.exp(-0.5 * ((values - one) / (_BANDWIDTH * one)) ** 2).sum(axis=0) for one in values])
    typical = (closeness / closeness.max(axis=0)).mean(axis=1)
    return int(np.argmax(typical >= _NEARLY_AS_TYPICAL * typical.max()))

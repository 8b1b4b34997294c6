"""Layered models of the ground."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Floats, Integers
from workbench.core.errors import InputError


def layer_at(tops_km: ArrayLike, depths_km: ArrayLike) -> Integers:
    """An interface belongs to the layer below it, and the first layer reaches up without end."""
    return np.maximum(np.searchsorted(tops_km, depths_km, side="right") - 1, 0)


@dataclass(frozen=True)
class LayeredModel:
    """Layers of constant velocity. The first reaches up to any station and the last has no bottom."""

    top_km: tuple[float, ...]
    vp: tuple[float, ...]
    vs: tuple[float, ...]
    name: str = field(default="", compare=False)
    id: int = field(default=0, compare=False)

    def __post_init__(self) -> None:
        if not 0 < len(self.top_km) == len(self.vp) == len(self.vs):
            raise InputError("A model needs at least one layer, with a top, Vp and Vs for each.")
        for upper, lower in pairwise(self.top_km):
            if not upper < lower:
                raise InputError(f"Layer tops must increase with depth, but {lower:g} km follows {upper:g} km.")
        for top_km, vp, vs in zip(self.top_km, self.vp, self.vs, strict=True):
            if not 0 < vs < vp < 20:
                raise InputError(
                    f"The layer at {top_km:g} km has Vp {vp:g} and Vs {vs:g} km/s; 0 < Vs < Vp < 20 must hold."
                )

    @classmethod
    def homogeneous(cls, vp: float, vp_vs: float) -> Self:
        return cls((0.0,), (vp,), (vp / vp_vs,), f"homogeneous, Vp {vp:g} km/s, Vp/Vs {vp_vs:g}")

    def profile(self, phase: str) -> tuple[Floats, Floats]:
        """Layer tops and the velocities of P or S."""
        return np.array(self.top_km, float), np.array(self.vp if phase == "P" else self.vs, float)

"""Faults, wells and interpretations: named lines and points in the ground."""

from dataclasses import dataclass, field
from typing import Any

from workbench.core.arrays import Floats

DRAWN_KINDS = ("boundary", "fault", "outline", "note")
CLOSED_KINDS = ("outline", "body")
UNPLACED = "unplaced_model"  # a key of `details`


@dataclass(frozen=True, eq=False)
class Feature:
    """Each part has rows of latitude, longitude and depth in km. A depth of NaN is on the ground.

    Imported kinds are `fault` (traces), `fault surface` (one part of loose points) and `well` (from its head down).
    An interpretation is of DRAWN_KINDS, or a `body` (rings at several depths, with its figures in `details`).
    The `details` of one made on a model that is not placed name that model under UNPLACED.
    """

    kind: str
    name: str
    parts: tuple[Floats, ...]
    details: dict[str, Any] = field(default_factory=dict)
    id: int = 0

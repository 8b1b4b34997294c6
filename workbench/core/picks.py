"""Picks and their uncertainty classes."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

from workbench.core.errors import InputError
from workbench.core.stations import same_code, same_network

PHASES = ("P", "S")
UNUSED = 4


@dataclass(frozen=True, slots=True)
class Pick:
    station: str
    phase: str  # P or S
    time: float
    weight_class: int = 0
    # How much earlier and later the onset could be. None: not measured, so the class's value holds.
    lower_s: float | None = None
    upper_s: float | None = None
    network: str = ""
    location: str = ""
    channel: str = ""
    phase_name: str = ""  # Pg, Sn and so on, where a file gave more than P or S
    polarity: str = ""  # up or down
    onset: str = ""  # impulsive or emergent
    automatic: bool = False
    event_id: int = field(default=0, compare=False)
    id: int = field(default=0, compare=False)

    @property
    def name(self) -> str:
        return self.phase_name or self.phase

    @property
    def measured_s(self) -> float | None:
        """Half the width of the measured range."""
        return None if self.lower_s is None or self.upper_s is None else (self.lower_s + self.upper_s) / 2

    def is_at(self, station: str, network: str = "") -> bool:
        return same_code(self.station, station) and same_network(self.network, network)


@dataclass(frozen=True)
class PickClasses:
    """The largest uncertainty of classes 0, 1 and 2. Class 3 lies beyond, and class 4 is not used."""

    limits_s: tuple[float, ...] = (0.03, 0.08, 0.12)

    def __post_init__(self) -> None:
        limits = self.limits_s
        if len(limits) != 3 or not 0 < limits[0] < limits[1] < limits[2] < 1e3:
            raise InputError("The class limits must be three rising times above zero, as in 0.03, 0.08, 0.12.")

    def class_of(self, uncertainty_s: float) -> int:
        return bisect_left(self.limits_s, round(uncertainty_s, 6))

    def value_s(self, weight_class: int) -> float:
        """The uncertainty that stands for a class: its limit, or twice the last limit beyond that."""
        return self.limits_s[weight_class] if weight_class < 3 else 2 * self.limits_s[2]

    def uncertainty_s(self, pick: Pick) -> float:
        return pick.measured_s or self.value_s(pick.weight_class)

    def range_s(self, pick: Pick) -> tuple[float, float]:
        """How much earlier and later than the pick its onset could be."""
        if pick.lower_s is None or pick.upper_s is None:
            return self.value_s(pick.weight_class), self.value_s(pick.weight_class)
        return pick.lower_s, pick.upper_s

    def with_range(self, pick: Pick, lower_s: float, upper_s: float) -> Pick:
        """The pick with a measured range, and the class that follows from it."""
        lower_s, upper_s = round(lower_s, 6), round(upper_s, 6)
        weight_class = self.class_of((lower_s + upper_s) / 2)
        return replace(pick, lower_s=lower_s, upper_s=upper_s, weight_class=weight_class)

    def with_class(self, pick: Pick, weight_class: int) -> Pick:
        """The pick in another class. A measured range stays unless it contradicts the class."""
        measured_s = pick.measured_s
        if weight_class == UNUSED or (measured_s and self.class_of(measured_s) == weight_class):
            return replace(pick, weight_class=weight_class)
        return replace(pick, weight_class=weight_class, lower_s=None, upper_s=None)

    @classmethod
    def of(cls, limits_s: Iterable[float]) -> Self:
        return cls(tuple(float(limit) for limit in limits_s))


def precedence(pick: Pick) -> tuple[bool, bool, float]:
    """Of several picks of one phase at a station, the lowest counts: in use, manual, earliest."""
    return pick.weight_class == UNUSED, pick.automatic, pick.time

"""Events and where they are."""

from dataclasses import dataclass, field
from typing import NamedTuple

from workbench.core.times import to_datetime

STATES = ("new", "reviewed", "rejected")
TYPES = (
    "earthquake",
    "volcano-tectonic",
    "long-period",
    "hybrid",
    "tremor",
    "induced",
    "explosion",
    "rockfall",
    "regional",
    "distant",
    "noise",
)


class Hypocentre(NamedTuple):
    time: float
    latitude: float
    longitude: float
    depth_km: float


@dataclass(frozen=True, slots=True)
class Event:
    """An event as it was imported or made. Locating it adds a `Location` and leaves this as it is."""

    name: str
    time: float
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    magnitude: float | None = None
    magnitude_type: str = ""
    state: str = "new"
    type: str = ""
    note: str = ""
    # What the source said of its own location, under the names of `locations.FIGURES`.
    reported: dict[str, float] = field(default_factory=dict, compare=False)
    id: int = field(default=0, compare=False)

    @property
    def hypocentre(self) -> Hypocentre | None:
        """An epicentre without a depth is put at sea level."""
        if self.latitude is None or self.longitude is None:
            return None
        return Hypocentre(self.time, self.latitude, self.longitude, self.depth_km or 0.0)


def name_for(time: float) -> str:
    """The name of an event that came without one."""
    return to_datetime(time // 1).strftime("%Y%m%d-%H%M%S")

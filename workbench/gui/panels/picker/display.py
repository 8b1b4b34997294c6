"""How the picker shows the records. It is kept with the project, and changes no result."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from workbench.core.bands import Band
from workbench.core.parameters import parameter
from workbench.gui.traces import FILTERS
from workbench.gui.widgets.trace_stack import SCALINGS
from workbench.steps.seismograms import FRAMES

CUSTOM = "Custom"

# Each setting that has a fixed set of values: its title, and the text of each value.
CHOICES: dict[str, tuple[str, dict[str, str]]] = {
    "filter": ("Filter", {name: name for name in (*FILTERS, CUSTOM)}),
    "frame": ("Rotation", {frame: frame for frame in FRAMES}),
    "quantity": (
        "Quantity",
        {"counts": "Counts", "displacement": "Displacement", "velocity": "Velocity", "acceleration": "Acceleration"},
    ),
    "scaling": ("Scaling", SCALINGS),
    "order": ("Sort", {"distance": "By distance", "time": "By time", "name": "By name"}),
    "align": (
        "Align",
        {
            "origin": "On origin",
            "pick P": "On P pick",
            "pick S": "On S pick",
            "predicted P": "On predicted P",
            "predicted S": "On predicted S",
        },
    ),
    "components": ("Section shows", {"0": "Vertical", "1": "N, R or Q", "2": "E or T", "all": "All three"}),
    "gesture": ("Click picks", {"auto": "Click: P or S", "P": "Click: P", "S": "Click: S"}),
}


@dataclass(frozen=True)
class CustomFilter:
    """A Butterworth filter. Leave a corner empty for a low- or high-pass."""

    low_hz: float | None = parameter(None, "The lower corner.", unit="Hz", limits=(0.005, 1e5))
    high_hz: float | None = parameter(None, "The upper corner.", unit="Hz", limits=(0.01, 1e5))
    order: str = parameter("4", "Poles at each corner. Fewer ring less.", choices=("2", "4", "6", "8"))

    def __post_init__(self) -> None:
        Band(self.low_hz, self.high_hz)


@dataclass(frozen=True)
class Display:
    filter: str = next(iter(FILTERS))
    frame: str = "ZNE"
    quantity: str = "counts"
    scaling: str = "station"
    order: str = "distance"
    align: str = "origin"
    components: str = "0"
    gesture: str = "auto"
    custom: tuple[float | None, float | None, int] = (3.0, 15.0, 4)
    zero_phase: bool = False
    spectrogram: bool = False
    particle_motion: bool = False

    @property
    def band(self) -> Band:
        return replace(Band(*FILTERS.get(self.filter, self.custom)), zero_phase=self.zero_phase)

    @classmethod
    def restored(cls, saved: dict[str, Any] | None) -> Self:
        """What is no longer offered falls back on its default."""
        values = {name: value for name, value in (saved or {}).items() if name in asdict(cls())}
        return cls(**{n: v for n, v in values.items() if n not in CHOICES or v in CHOICES[n][1]})

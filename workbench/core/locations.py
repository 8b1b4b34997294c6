"""What locating an event gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from workbench.core.arrays import Floats, Samples
from workbench.core.events import Event, Hypocentre
from workbench.core.frame import azimuthal_gap
from workbench.core.picks import Pick

# Chi-square values that enclose 68.3 % of a Gaussian in two and in three dimensions.
_ELLIPSE_SCALE = 2.30
_ELLIPSOID_SCALE = 3.53
# The words by which a warning says that the volume was too small.
EDGE = "edge of the search volume"


class Arrival(NamedTuple):
    """How a pick fits a location. The weights of the picks that were used average one."""

    pick_id: int
    residual_s: float
    weight: float
    distance_km: float
    azimuth: float


class Ellipse(NamedTuple):
    """Semi-axes, and the azimuth of the longer."""

    major_km: float
    minor_km: float
    azimuth: float


class Quality(NamedTuple):
    """A location's figures of merit, named as in exported tables. Errors enclose 68 %."""

    rms_s: float
    weighted_rms_s: float
    gap_deg: float
    p_picks: int
    s_picks: int
    nearest_station_km: float
    horizontal_error_km: float
    depth_error_km: float
    longest_semi_axis_km: float


_EXPECTATION = ("expected_latitude", "expected_longitude", "expected_depth_km")
_COVARIANCE = tuple(f"covariance_{axes}_km2" for axes in ("xx", "xy", "xz", "yy", "yz", "zz"))
_UPPER_TRIANGLE = np.triu_indices(3)
FIGURES = (*Quality._fields, *_EXPECTATION, *_COVARIANCE)


@dataclass(frozen=True)
class Location:
    hypocentre: Hypocentre  # the most likely point
    expectation: Hypocentre
    covariance_km2: Floats  # x east, y north, z down
    quality: Quality
    arrivals: tuple[Arrival, ...]
    scatter_km: Samples  # rows of x, y, z relative to the hypocentre, drawn from the density
    warning: str = ""

    @property
    def figures(self) -> dict[str, float]:
        """Quality, expectation and covariance as flat columns."""
        values = (*self.quality, *self.expectation[1:], *self.covariance_km2[_UPPER_TRIANGLE].tolist())
        return dict(zip(FIGURES, values, strict=True))

    @classmethod
    def from_figures(
        cls,
        hypocentre: Hypocentre,
        figures: Mapping[str, Any],
        arrivals: tuple[Arrival, ...],
        scatter_km: Samples,
        warning: str,
    ) -> Self:
        covariance_km2 = np.empty((3, 3))
        covariance_km2[_UPPER_TRIANGLE] = covariance_km2.T[_UPPER_TRIANGLE] = [figures[n] for n in _COVARIANCE]
        expectation = Hypocentre(hypocentre.time, *(figures[name] for name in _EXPECTATION))
        quality = Quality(*(figures[name] for name in Quality._fields))
        return cls(hypocentre, expectation, covariance_km2, quality, arrivals, scatter_km, warning)


class Unlocated(NamedTuple):
    reason: str


@dataclass(frozen=True)
class CatalogueEntry:
    """An event with all that catalogue formats say about it."""

    event: Event
    picks: list[Pick] = field(default_factory=list)
    location: Location | None = None

    @property
    def hypocentre(self) -> Hypocentre | None:
        return self.location.hypocentre if self.location else self.event.hypocentre

    @property
    def time(self) -> float:
        return self.location.hypocentre.time if self.location else self.event.time

    @property
    def figures(self) -> dict[str, float]:
        return self.location.figures if self.location else self.event.reported


def confidence_ellipse(covariance_km2: Floats) -> Ellipse:
    """The 68 % ellipse of the first two coordinates, with its azimuth from the second towards the first."""
    variances, axes = np.linalg.eigh(covariance_km2[:2, :2])
    minor_km, major_km = np.sqrt(_ELLIPSE_SCALE * np.maximum(variances, 0))
    return Ellipse(float(major_km), float(minor_km), float(np.degrees(np.arctan2(*axes[:, 1])) % 180))


def semi_axes_km(covariance_km2: Floats) -> Floats:
    """Of the 68 % ellipsoid, shortest first."""
    return np.sqrt(_ELLIPSOID_SCALE * np.maximum(np.linalg.eigvalsh(covariance_km2), 0))


def quality_of(phases: Sequence[str], arrivals: Sequence[Arrival], covariance_km2: Floats) -> Quality:
    squares_s2 = np.square([arrival.residual_s for arrival in arrivals])
    return Quality(
        rms_s=float(np.sqrt(squares_s2.mean())),
        weighted_rms_s=float(np.sqrt(np.average(squares_s2, weights=[one.weight for one in arrivals]))),
        gap_deg=azimuthal_gap([arrival.azimuth for arrival in arrivals]),
        p_picks=phases.count("P"),
        s_picks=phases.count("S"),
        nearest_station_km=min(arrival.distance_km for arrival in arrivals),
        horizontal_error_km=confidence_ellipse(covariance_km2).major_km,
        depth_error_km=float(np.sqrt(covariance_km2[2, 2])),
        longest_semi_axis_km=float(semi_axes_km(covariance_km2)[-1]),
    )

"""What the window asks the rendering process to draw. Lengths are km east, north and up, exaggerated."""

from typing import Any, NamedTuple

from workbench.core.arrays import Floats, Integers
from workbench.core.grids import Values

Colour = tuple[int, ...]


class Volume(NamedTuple):
    rgba: Any  # by z, y, x and channel
    box: Floats  # the lowest and the highest corner


class IsoSurface(NamedTuple):
    """Where the values pass through zero."""

    values: Values  # by z, y and x
    box: Floats
    colour: Colour


class Sheet(NamedTuple):
    points: Floats  # by row, column and axis
    rgba: Any  # a picture stretched over them
    opacity: float = 1.0
    clipped: bool = False


class Mesh(NamedTuple):
    points: Floats
    cells: Integers  # rows of one, two or three points
    colour: Colour
    size: float = 1.0  # of points and lines, in pixels
    opacity: float = 1.0


Part = Volume | IsoSurface | Sheet | Mesh


class Shot(NamedTuple):
    """One frame. The answer is its rows of red, green and blue bytes, from the bottom."""

    changes: dict[str, Part | None]
    eye: Floats
    target: Floats
    up: Floats
    view_angle_deg: float
    clip: Floats
    size: tuple[int, int]
    pixel_ratio: float
    background: Colour
    sharp: bool

"""From a scene to the parts of its 3-D view."""

from functools import lru_cache, partial
from typing import Any

import numpy as np
from PyQt6.QtGui import QColor

from workbench.compute.grids.sampling import even_axis, resample
from workbench.core.arrays import Floats
from workbench.core.grids import Values
from workbench.gui.panels.model_3d.parts import IsoSurface, Mesh, Sheet, Volume
from workbench.gui.panels.model_3d.renderer import Recipes
from workbench.gui.panels.model_3d.space import Space
from workbench.gui.viewing.colours import INK, Colouring
from workbench.gui.viewing.overlays import outline
from workbench.steps.viewing.fields import Field
from workbench.steps.viewing.planes import Plane, Slice, section_of
from workbench.steps.viewing.scene import Scene
from workbench.steps.viewing.surroundings import SAMPLES, Shape, fine

_RELIEF_STRIDE = 4


def _rgb(key: str) -> tuple[int, ...]:
    return tuple(QColor(INK[key]).getRgb()[:3])


def recipes(space: Space) -> Recipes:
    scene, view, around = space.scene, space.scene.view, space.scene.surroundings
    colouring, field = Colouring.of(scene), scene.field
    found: Recipes = {}

    def add(name: str, make: Any, *inputs: object) -> None:
        found[name] = (scene.model, scene.exaggeration, view.air, around.topographies, *inputs), partial(make, space)

    if view.volume:
        add("volume", _volume, field, colouring, scene.opacity.tolist())
    for level in view.iso_surfaces or ():
        add(f"iso {level}", partial(_iso_surface, level), field, colouring, view.clip)
    if view.iso_below is not None or view.iso_above is not None:
        add("iso-volume", _iso_volume, field, colouring, view.clip, view.iso_below, view.iso_above)
    if view.slice_plane:
        add(
            "slice",
            lambda one: _plane(one, Slice(scene, scene.depth_km)),
            field,
            colouring,
            scene.depth_km,
            view.outline_at,
        )
    if view.section_plane:
        add("section", lambda one: _plane(one, section_of(scene)), field, colouring, scene.line, view.outline_at)
    if view.topography_opacity and around.topographies:
        add("topography", _topography, around, view.topography_opacity)
    if view.earthquakes and len(around.earthquakes):
        add("earthquakes", _earthquakes, around)
    groups: dict[str, list[Shape]] = {"rays": [scene.rays]} if scene.rays else {}
    for _, shape in scene.shapes():
        groups.setdefault(shape.feature.kind, []).append(shape)
    for kind, shapes in groups.items():
        add(kind, partial(_shapes, kind, shapes), [one.feature for one in shapes])
    return found


@lru_cache(maxsize=1)
def _resampled(field: Field) -> tuple[list[Floats], Values, Values | None]:
    axes = [even_axis(axis, least=64, most=200) for axis in field.axes]
    trust = None if field.trust is None else resample(field.trust, field.axes, axes)[::-1]
    return axes, resample(field.values, field.axes, axes), trust


def _even(scene: Scene) -> tuple[Values, Values | None]:
    """The values and their trust on evenly spaced nodes, from the bottom up."""
    (depth_km, y, x), values, trust = _resampled(scene.field)
    ground_km = resample(scene.surroundings.ground_km, [fine(y), fine(x)], [y, x])
    return scene.without_air(values, depth_km[:, None, None], np.asarray(ground_km, float))[::-1], trust


def _volume(space: Space) -> Volume:
    scene = space.scene
    return Volume(Colouring.of(scene).paint(*_even(scene), scene.opacity), space.box)


def _clipped(space: Space) -> tuple[Values, Floats, Floats]:
    """The trusted values inside the clipping box, their own box, and the spacing."""
    values, trust = _even(space.scene)
    spacing = (space.box[1] - space.box[0]) / (np.array(values.shape[::-1]) - 1)
    first, last = np.round((space.clip - space.box[0]) / spacing).astype(int)
    first = np.maximum(np.minimum(first, last - 1), 0)
    last = np.maximum(last, first + 1)
    inside = tuple(map(slice, first[::-1], last[::-1] + 1))
    values = values[inside] if trust is None else np.where(trust[inside] > 0, values[inside], np.float32("nan"))
    return values, space.box[0] + spacing * [first, last], spacing


def _iso_surface(level: float, space: Space) -> IsoSurface:
    values, box, _ = _clipped(space)
    return IsoSurface(values - level, box, Colouring.of(space.scene).rgb(level))


def _iso_volume(space: Space) -> IsoSurface:
    """Closed where it meets the box, the mask or no data."""
    (values, box, spacing), view = _clipped(space), space.scene.view
    bounds = [(side, level) for side, level in ((-1, view.iso_below), (1, view.iso_above)) if level is not None]
    # A lower bound above the upper one asks for both tails.
    combine = np.maximum if len(bounds) == 2 and bounds[1][1] > bounds[0][1] else np.minimum
    excess = combine.reduce([side * (values - level) for side, level in bounds])
    outside = -float(np.ptp(space.scene.limits))
    colour = Colouring.of(space.scene).rgb(float(np.median(values[excess > 0])) if (excess > 0).any() else 0)
    closed = np.pad(np.nan_to_num(excess, nan=outside / 10), 1, constant_values=100 * outside)
    return IsoSurface(closed, box + np.array([-spacing, spacing]), colour)


def _plane(space: Space, plane: Plane) -> Sheet:
    field = space.scene.field
    trust = None if field.trust is None else plane.sample(field, field.trust)
    rgba = Colouring.of(space.scene).paint(plane.sample(field, field.values), trust)
    for line in outline(plane, field):
        dashes = line[np.arange(len(line)) % 7 < 4]
        rows, columns = (np.searchsorted(axis[1:-1], dashes[:, at]) for at, axis in ((1, plane.v), (0, plane.u)))
        for down, across in np.ndindex(2, 2):
            rgba[rows + down, columns + across] = (*_rgb("quality"), 255)
    if isinstance(plane, Slice):
        return Sheet(space.points(plane.u[[0, -1]], plane.v[[0, -1], None], plane.depth_km), rgba)
    x, y = space.scene.model.place(*(one[::10] for one in plane.track))
    return Sheet(space.points(x, y, plane.v[[0, -1], None]), rgba)


def _topography(space: Space) -> Sheet:
    """A coarse mesh under a fine picture of the relief, lit from the north-west."""
    scene, model = space.scene, space.scene.model
    x, y, height_km = fine(model.x), fine(model.y), -scene.surroundings.ground_km
    north, east = np.gradient(height_km, *(scene.size_km[1::-1] / (SAMPLES - 1)))
    light = (1 + 2 * (east - north)) / np.sqrt(1 + 8 * (east**2 + north**2))
    shaded = np.multiply.outer(np.nan_to_num(0.4 + 0.5 * light, nan=0.9), [226, 214, 188])
    rgba = np.dstack([shaded.clip(0, 255), 255 * np.isfinite(height_km)]).astype(np.uint8)
    known = height_km[np.isfinite(height_km)]
    depth_km = -np.nan_to_num(height_km, nan=float(np.median(known)) if len(known) else 0)
    points = space.points(x, y[:, None], depth_km)[::_RELIEF_STRIDE, ::_RELIEF_STRIDE]
    return Sheet(points, rgba, scene.view.topography_opacity, clipped=True)


def _earthquakes(space: Space) -> Mesh:
    points = space.of_places(space.scene.surroundings.earthquakes)
    return Mesh(points, np.arange(len(points))[:, None], _rgb("earthquake"), 7 if len(points) < 1000 else 4)


def _shapes(kind: str, shapes: list[Shape], space: Space) -> Mesh:
    surface = kind == "fault surface"
    firsts = np.cumsum([0, *(len(one.places) for one in shapes)])
    cells = np.vstack(
        [(one.triangles if surface else one.edges) + first for one, first in zip(shapes, firsts, strict=False)]
    )
    points = space.of_places(np.vstack([one.places for one in shapes]))
    if kind == "fault":  # traces may run on far beyond the model
        over = np.abs(points[:, :2] / space.box[1, :2]).max(axis=1) <= 1.02
        cells = cells[over[cells].all(axis=1)]
    if surface:
        return Mesh(points, cells, (120, 110, 105), opacity=0.55)
    return Mesh(points, cells, _rgb(kind), *((1, 0.5) if kind == "rays" else (1.5 if kind == "body" else 3, 1)))

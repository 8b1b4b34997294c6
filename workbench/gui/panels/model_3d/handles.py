"""The knobs that move the slice, the section and the faces of the clipping box."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from workbench.core.arrays import Floats
from workbench.gui.panels.model_3d.space import Camera, Space
from workbench.steps.viewing.scene import round_step


class Handle(NamedTuple):
    name: str
    point: Floats
    direction: Floats  # of unit length
    # The changes of the view for a move by so many km in that direction.
    moved: Callable[[float], dict[str, Any]]

    def dragged(self, camera: Camera, pixels: Floats) -> dict[str, Any]:
        step_km = camera.radius / 100
        per_km = (
            np.diff(camera.pixels(np.array([self.point, self.point + step_km * self.direction])), axis=0)[0] / step_km
        )
        return self.moved(float(pixels @ per_km / max(per_km @ per_km, (0.1 * camera.pixels_per_km) ** 2)))


def section_frame(space: Space) -> tuple[Floats, Floats]:
    """The section's centre on the top of the box, and its normal."""
    scene, line = space.scene, space.scene.line
    x, y = scene.model.place(*line.places(line.length_km / 2, np.array([0, 0.01])))
    centre, beside = space.points(x, y, scene.model.depth_km[0])
    return centre, (beside - centre) / np.linalg.norm(beside - centre)


def slice_corners(space: Space) -> Floats:
    model = space.scene.model
    return space.points(model.x[[0, 0, -1, -1, 0]], model.y[[0, -1, -1, 0, 0]], space.scene.depth_km)


def handles(space: Space, camera: Camera, clipping: bool) -> list[Handle]:
    if clipping:
        found = []
        for axis, side in np.ndindex(3, 2):
            point = space.clip.mean(axis=0)
            point[axis] = space.clip[side, axis]
            found.append(Handle(f"clip {axis} {side}", point, np.eye(3)[axis], partial(_move_face, space, axis, side)))
        return found
    corner = max(slice_corners(space), key=lambda point: point @ camera.right)
    return [
        Handle("slice", corner, np.eye(3)[2], partial(_move_slice, space)),
        Handle("section", *section_frame(space), partial(_move_section, space)),
    ]


def _move_slice(space: Space, km: float) -> dict[str, Any]:
    scene, step_km = space.scene, round_step(space.scene.size_km[2] / 400)
    depth_km = round(round((scene.depth_km - km / scene.exaggeration) / step_km) * step_km, 9)
    return {"depth_km": float(np.clip(depth_km, *scene.model.depth_km[[0, -1]])), "sheet_km": None, "slice_plane": True}


def _move_section(space: Space, km: float) -> dict[str, Any]:
    return {"section": space.scene.as_setting(space.scene.line.shifted(km)), "section_plane": True}


def _move_face(space: Space, axis: int, side: int, km: float) -> dict[str, Any]:
    """The clip's depths run down, against the space's third axis."""
    clip, share = list(space.scene.view.clip), km / float(space.box[1, axis] - space.box[0, axis])
    side, share = (1 - side, -share) if axis == 2 else (side, share)
    bounds = (clip[2 * axis] + 0.02, 1) if side else (0, clip[2 * axis + 1] - 0.02)
    clip[2 * axis + side] = round(float(np.clip(clip[2 * axis + side] + share, *bounds)), 3)
    return {"clip": tuple(clip)}

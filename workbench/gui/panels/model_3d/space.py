"""The space of the 3-D view, and the camera in it."""

from functools import cached_property
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.steps.viewing.scene import Scene
from workbench.steps.viewing.surroundings import DEPTH, X, Y

VIEW_ANGLE_DEG = 20.0
_MARGINS = (95, 48)  # pixels for the labels, beside and below


class Space:
    """Km along the model's x and y from its middle, and up. A model in degrees is scaled as at its middle."""

    def __init__(self, scene: Scene) -> None:
        self.scene, model = scene, scene.model
        self._origin = np.array([*model.middle, 0])
        self.scale = np.array([*scene.km_per_unit, -scene.exaggeration])
        self.box = self.points(model.x[[0, -1]], model.y[[0, -1]], model.depth_km[[-1, 0]])

    def points(self, x: Any, y: Any, depth_km: Any) -> Floats:
        return (np.stack(np.broadcast_arrays(x, y, depth_km), axis=-1) - self._origin) * self.scale

    def of_places(self, places: Floats) -> Floats:
        return self.points(places[..., X], places[..., Y], places[..., DEPTH])

    def in_model(self, point: Floats) -> Floats:
        """x, y and depth."""
        return point / self.scale + self._origin

    @cached_property
    def clip(self) -> Floats:
        shares = np.reshape(self.scene.view.clip, (3, 2)).T.astype(float)
        shares[:, 2] = 1 - shares[::-1, 2]
        return self.box[0] + shares * (self.box[1] - self.box[0])


class Camera:
    def __init__(self, space: Space, width: int, height: int) -> None:
        azimuth_deg, dip_deg, zoom, *shift = space.scene.view.camera
        azimuth, dip = np.radians([azimuth_deg, dip_deg])
        self.ahead = np.array([np.sin(azimuth) * np.cos(dip), np.cos(azimuth) * np.cos(dip), -np.sin(dip)])
        self.right = np.array([np.cos(azimuth), -np.sin(azimuth), 0])
        self.up = np.cross(self.right, self.ahead)
        self.radius = float(np.linalg.norm(space.box[1] - space.box[0])) / 2
        self.target = space.box.mean(axis=0) + self.radius * (shift[0] * self.right + shift[1] * self.up)
        self._distance = self.radius / np.tan(np.radians(VIEW_ANGLE_DEG / 2))
        self.eye = self.target - self._distance * self.ahead
        # Zooming narrows the lens, so the eye never enters the model.
        half = (space.box[1] - space.box[0]) / 2
        across_km = float(np.hypot(*half[:2]))
        upward_km = 1.15 * across_km * abs(np.sin(dip)) + half[2] * np.cos(dip)
        room = max(width / 2 - _MARGINS[0], width / 4), max(height / 2 - _MARGINS[1], height / 4)
        self.pixels_per_km = float(zoom * min(room[0] / across_km, room[1] / upward_km))
        self._middle = np.array([width, height]) / 2
        self.view_angle_deg = float(2 * np.degrees(np.arctan(height / 2 / self.pixels_per_km / self._distance)))

    def pixels(self, points: Floats) -> Floats:
        relative = points - self.eye
        flat = np.stack([relative @ self.right, -relative @ self.up], axis=-1)
        return self._middle + flat * (self.pixels_per_km * self._distance / (relative @ self.ahead))[..., None]

    def hit(self, pixel: Floats, point: Floats, normal: Floats) -> Floats:
        """Where the ray through a pixel meets a plane."""
        across, down = (pixel - self._middle) / self.pixels_per_km
        ray = self._distance * self.ahead + across * self.right - down * self.up
        return self.eye + ray * ((point - self.eye) @ normal) / (ray @ normal or 1e-12)

"""Shows the rendered picture and takes the mouse. Having no OpenGL itself, it floats and docks like any widget."""

from typing import Any, NamedTuple

import numpy as np
from PyQt6.QtCore import QRectF, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QImage, QMouseEvent, QPaintEngine, QPainter, QPaintEvent, QResizeEvent, QTransform, QWheelEvent
from PyQt6.QtWidgets import QWidget

from workbench.core.arrays import Floats
from workbench.gui import theme
from workbench.gui.panels.model_3d.dressing import box_edges, dress
from workbench.gui.panels.model_3d.handles import Handle, handles, section_frame, slice_corners
from workbench.gui.panels.model_3d.parts import Shot
from workbench.gui.panels.model_3d.renderer import NoOpenGL, Renderer
from workbench.gui.panels.model_3d.space import Camera, Space
from workbench.gui.panels.model_3d.staging import recipes
from workbench.gui.viewing.colours import INK
from workbench.gui.viewing.marks import Mark, Strokes, Symbols, paint_marks
from workbench.gui.viewing.viewer import Viewer
from workbench.steps.viewing.scene import Scene

_GRAB_PIXELS, _REST_MS = 9, 150


class Frame(NamedTuple):
    picture: QImage
    space: Space
    camera: Camera
    sharp: bool


class Canvas(QWidget):
    """Each change is drawn roughly at once, and sharply when things rest."""

    failed = pyqtSignal(str)

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer, self._renderer = viewer, Renderer()
        self._helper = viewer.session.new_helper()
        viewer.session.closing.connect(self._renderer.close)
        self.frame: Frame | None = None
        self.clipping, self.shows_handles = False, True
        self.pixel_ratio: float | None = None
        self._scene: Scene | None = None
        self._picture_of: object = None
        self._dressing: tuple[object, QImage] = None, QImage()
        self._grip: tuple[Floats, Frame, Handle | None, tuple[float, ...]] | None = None
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS, timeout=lambda: self._draw(sharp=True))
        self.setMouseTracking(True)
        self.setMinimumSize(120, 90)
        viewer.cursor_moved.connect(self.update)

    def show_scene(self, scene: Scene) -> None:
        self._scene = scene
        self._draw(sharp=False)

    def _draw(self, sharp: bool) -> None:
        if self._scene is None:
            return
        space, ratio = Space(self._scene), (self.pixel_ratio or self.devicePixelRatioF()) if sharp else 1.0
        camera, size = Camera(space, self.width(), self.height()), self.size() * ratio
        lens = camera.eye, camera.target, camera.up, camera.view_angle_deg
        paper, wanted = theme.colour("paper").getRgb()[:3], recipes(space)
        picture_of = (
            {name: key for name, (key, _) in wanted.items()},
            self._scene.view.camera,
            self._scene.view.clip,
            space.box.tolist(),
            self.size(),
            paper,
        )
        if self.frame and self.frame.sharp and picture_of == self._picture_of and not self._helper.busy:
            self._take(self.frame._replace(space=space))  # only what is painted over it has changed
            return
        self._picture_of = picture_of
        shot = Shot({}, *lens, space.clip, (size.width(), size.height()), ratio, paper, sharp)

        def render() -> Frame | str:
            try:
                pixels = self._renderer.shoot(wanted, shot)
            except NoOpenGL as error:
                return str(error)
            picture = QImage(pixels, *shot.size, 3 * shot.size[0], QImage.Format.Format_RGB888)
            return Frame(picture.mirrored().convertToFormat(QImage.Format.Format_RGB32), space, camera, sharp)

        self._rest.stop()
        self._helper.ask(render, self._take)

    def _take(self, frame: Frame | str) -> None:
        if isinstance(frame, str):
            self.failed.emit(frame)
            return
        self.frame = frame
        self.update()
        if not frame.sharp and frame.space.scene is self._scene and self._grip is None:
            self._rest.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._draw(sharp=False)

    def handles(self) -> list[Handle]:
        return handles(self.frame.space, self.frame.camera, self.clipping) if self.frame and self.shows_handles else []

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("paper"))
            if not self.frame:
                return
            picture, space, camera, _ = self.frame
            painter.drawImage(QRectF(self.rect()), picture)
            self._dress(painter, space, camera)
            accent, marks = theme.colour("accent").name(), list[Mark]()
            if self.clipping:
                marks.append(Strokes(list(camera.pixels(box_edges(space.clip)).reshape(-1, 2, 2)), accent))
            elif self.shows_handles:
                marks.append(Strokes([camera.pixels(slice_corners(space))], accent, dashed=True))
            for handle in self.handles():
                arms = handle.point + np.outer([-1, 1], handle.direction) * 14 / camera.pixels_per_km
                marks += [
                    Strokes([camera.pixels(arms)], accent, 2),
                    Symbols(camera.pixels(handle.point[None]), accent, size=9),
                ]
            if (cursor := self._viewer.cursor) and self.shows_handles:
                at = camera.pixels(space.points(*space.scene.model.place(*cursor[:2]), cursor[2]))
                marks.append(Strokes([at + np.array([-arm, arm]) for arm in 7 * np.eye(2)], INK["cursor"], 1.5))
            paint_marks(painter, marks, QTransform())

    def _dress(self, painter: QPainter, space: Space, camera: Camera) -> None:
        """On screen it is kept as a picture, which a moving cut or cursor leaves as it is."""
        ratio = self.devicePixelRatioF()
        if painter.paintEngine().type() != QPaintEngine.Type.Raster or painter.deviceTransform().m11() != ratio:
            dress(painter, space, camera, QRectF(self.rect()))
            return
        inputs = (
            space.scene.apart_from("section", "depth_km", "clip"),
            camera.pixels_per_km,
            self.size(),
            ratio,
            theme.current(),
        )
        if self._dressing[0] != inputs:
            layer = QImage(self.size() * ratio, QImage.Format.Format_ARGB32_Premultiplied)
            layer.setDevicePixelRatio(ratio)
            layer.fill(0)
            with QPainter(layer) as own:
                own.setFont(self.font())
                dress(own, space, camera, QRectF(self.rect()))
            self._dressing = inputs, layer
        painter.drawImage(0, 0, self._dressing[1])

    def _handle_at(self, pixel: Floats) -> Handle | None:
        if not self.frame:
            return None
        near = (one for one in self.handles() if np.hypot(*self.frame.camera.pixels(one.point) - pixel) <= _GRAB_PIXELS)
        return next(near, None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.frame:
            self._grip = _pixel(event), self.frame, self._handle_at(_pixel(event)), self._viewer.view.camera

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is None:
            self._hover(_pixel(event))
            return
        start, frame, handle, (azimuth_deg, dip_deg, zoom, right, up) = self._grip
        moved = _pixel(event) - start
        if handle:
            self._viewer.change(**handle.dragged(frame.camera, moved))
            return
        if event.buttons() == Qt.MouseButton.LeftButton and not event.modifiers():
            azimuth_deg, dip_deg = (azimuth_deg + 0.4 * moved[0]) % 360, np.clip(dip_deg + 0.4 * moved[1], -90, 90)
        else:
            right, up = [right, up] + moved * [-1, 1] / frame.camera.pixels_per_km / frame.camera.radius
        self._viewer.change(camera=tuple(np.round([azimuth_deg, dip_deg, zoom, right, up], 4).tolist()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grip = None
        if self.frame and not (self.frame.sharp and self.frame.space.scene is self._scene):
            self._draw(sharp=True)

    def wheelEvent(self, event: QWheelEvent) -> None:
        camera = list(self._viewer.view.camera)
        camera[2] = round(float(np.clip(camera[2] * 1.15 ** (event.angleDelta().y() / 120), 0.2, 50)), 4)
        self._viewer.change(camera=tuple(camera))

    def _hover(self, pixel: Floats) -> None:
        """The cursor lies on the nearer of the slice and the section."""
        if not self.frame:
            return
        self.setCursor(Qt.CursorShape.SizeAllCursor if self._handle_at(pixel) else Qt.CursorShape.ArrowCursor)
        _, space, camera, _ = self.frame
        scene = space.scene
        planes = [(space.points(*scene.model.middle, scene.depth_km), np.eye(3)[2])] * scene.view.slice_plane
        planes += [section_frame(space)] * scene.view.section_plane
        hits = (camera.hit(pixel, *plane) for plane in planes)
        inside = [one for one in hits if (one >= space.box[0] - 1e-6).all() and (one <= space.box[1] + 1e-6).all()]
        if inside:
            x, y, depth_km = space.in_model(min(inside, key=lambda one: one @ camera.ahead)).tolist()
            latitude, longitude = scene.model.coordinates.to_geographic(x, y)
            self._viewer.point_at((float(latitude), float(longitude), depth_km))


def _pixel(event: Any) -> Floats:
    return np.array([event.position().x(), event.position().y()])

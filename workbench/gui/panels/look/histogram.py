"""The editor of opacity and colours, over the histogram of the values."""

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QLinearGradient, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QColorDialog, QWidget

from workbench.core.arrays import Floats
from workbench.gui import theme
from workbench.gui.viewing.colours import Colouring
from workbench.gui.viewing.viewer import Viewer
from workbench.steps.viewing.scene import Scene

_MARGIN, _STRIP, _GRAB_PIXELS, _BINS, _STOPS = 8, 12, 8, 60, 9
_HELP = """Drag a point to set the volume's opacity; click to add one, right-click to remove it.
Drag the ends of the colour strip to set the limits; double-click it to choose a colour there."""


class Histogram(QWidget):
    scene: Scene

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer = viewer
        self._held: tuple[str, int] | None = None
        self._span = (0.0, 1.0)
        self.setFixedHeight(7 * self.fontMetrics().height())
        self.setToolTip(_HELP)

    def show_scene(self, scene: Scene) -> None:
        if self._held is None:
            (lowest, highest), spare = scene.limits, 0.15 * (scene.limits[1] - scene.limits[0])
            self._span = lowest - spare, highest + spare
        if getattr(self, "_drawn", None) != (
            drawn := (scene.field, Colouring.of(scene), scene.opacity.tolist(), self._span)
        ):
            self.scene, self._drawn = scene, drawn
            self.update()

    @property
    def area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_STRIP - self.fontMetrics().height() - 4)

    def x_of(self, value: float) -> float:
        return self.area.left() + self.area.width() * (value - self._span[0]) / (self._span[1] - self._span[0])

    def points(self) -> list[QPointF]:
        """The height is the root of the opacity, which gives the faint end more room."""
        left, right = map(self.x_of, self.scene.limits)
        return [
            QPointF(left + place * (right - left), self.area.bottom() - opacity**0.5 * self.area.height())
            for place, opacity in self.scene.opacity.tolist()
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        if not hasattr(self, "scene"):
            return
        area, (left, right), points = self.area, map(self.x_of, self.scene.limits), self.points()
        counts = np.diff(np.searchsorted(self.scene.field.sample, np.linspace(*self._span, _BINS + 1))) ** 0.5
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("paper"))
            for place, height in enumerate((area.height() * counts / max(counts.max(), 1)).tolist()):
                width = area.width() / _BINS
                painter.fillRect(
                    QRectF(area.left() + place * width, area.bottom() - height, width, height), theme.colour("line")
                )
            gradient = QLinearGradient(left, 0, right, 0)
            gradient.setStops(Colouring.of(self.scene).colour_map.getGradient().stops())
            painter.fillRect(QRectF(area.left(), area.bottom() + 3, area.width(), _STRIP), gradient)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(theme.colour("text"))
            for x, value in zip((left, right), self.scene.limits, strict=True):
                painter.fillRect(QRectF(x - 2, area.bottom() + 1, 4, _STRIP + 4), theme.colour("text"))
                painter.drawText(
                    QRectF(x - 40, 0, 80, self.height()),
                    Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom,
                    f"{value:.4g}",
                )
            painter.drawText(
                self.rect(), Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, self.scene.field.unit
            )
            painter.setPen(QPen(theme.colour("accent"), 1.5))
            painter.setBrush(theme.colour("paper"))
            painter.drawPolyline(QPolygonF(points))
            for point in points:
                painter.drawEllipse(point, 3.5, 3.5)

    def _place_and_opacity(self, at: QPointF) -> Floats:
        left, right = map(self.x_of, self.scene.limits)
        place, height = np.clip(
            [(at.x() - left) / (right - left), (self.area.bottom() - at.y()) / self.area.height()], 0, 1
        )
        return np.round([place, height**2], 4)

    def _set_opacity(self, rows: Floats) -> None:
        self._viewer.change(opacity=tuple(rows.ravel().tolist()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at, rows = event.position(), self.scene.opacity
        away = [(point - at).manhattanLength() for point in self.points()]
        point = int(np.argmin(away)) if min(away) <= _GRAB_PIXELS else None
        if event.button() == Qt.MouseButton.RightButton:
            if point is not None and len(rows) > 2:
                self._set_opacity(np.delete(rows, point, axis=0))
        elif point is not None:
            self._held = "opacity", point
        elif at.y() > self.area.bottom():
            ends = [
                end for end, value in enumerate(self.scene.limits) if abs(self.x_of(value) - at.x()) <= _GRAB_PIXELS
            ]
            self._held = ("limits", ends[0]) if ends else None
        else:
            new = self._place_and_opacity(at)
            self._held = "opacity", int(np.searchsorted(rows[:, 0], new[0]))
            self._set_opacity(np.insert(rows, self._held[1], new, axis=0))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is None:
            return
        (what, which), at = self._held, event.position()
        if what == "limits":
            limits = list(self.scene.limits)
            value = self._span[0] + (at.x() - self.area.left()) / self.area.width() * (self._span[1] - self._span[0])
            limits[which] = round(value, 2 - int(np.floor(np.log10(self._span[1] - self._span[0]))))
            if limits[0] < limits[1]:
                self._viewer.change(limits=tuple(limits))
        else:
            rows = self.scene.opacity
            bounds = np.r_[0, rows[:, 0], 1][[which, which + 2]]
            rows[which] = self._place_and_opacity(at)
            rows[which, 0] = np.clip(rows[which, 0], *bounds)
            self._set_opacity(rows)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = None
        self.show_scene(self._viewer.scene or self.scene)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.position().y() <= self.area.bottom():
            return
        colour_map = Colouring.of(self.scene).colour_map
        stops = list(
            self.scene.view.colours or (one.name() for one in colour_map.map(np.linspace(0, 1, _STOPS), "qcolor"))
        )
        stop = round(self._place_and_opacity(event.position())[0] * (len(stops) - 1))
        dialog = QColorDialog(QColor(stops[stop]), self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.colorSelected.connect(
            lambda one: self._viewer.change(colours=(*stops[:stop], one.name(), *stops[stop + 1 :]))
        )
        dialog.open()

"""The record section: every station, one above the other."""

import math
from collections.abc import Iterator

from PyQt6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QMouseEvent, QPainter

from workbench.gui import theme
from workbench.gui.panels.picker import marks
from workbench.gui.panels.picker.rows import Row
from workbench.gui.session import Session
from workbench.gui.traces import Traces
from workbench.gui.widgets.trace_stack import Align, Lane, TraceStack


class Section(TraceStack):
    """A click chooses a station, a drag pans."""

    chosen = pyqtSignal(object, object)  # the row, and the instant or None

    def __init__(self, session: Session, traces: Traces) -> None:
        super().__init__(traces)
        self._session = session
        self._rows: list[tuple[Row, int, int]] = []  # with the first lane and the number of lanes
        self.hovered: tuple[Row, float] | None = None
        self.magnified: tuple[float, float] | None = None  # what the station's view shows
        self._pressed_at = QPointF()

    def show_rows(self, rows: list[Row], components: str) -> None:
        lanes, self._rows = list[Lane](), []
        for row in rows:
            count = len(row.recipe.components) if row.recipe else 1
            shown = range(count) if components == "all" else [min(int(components), count - 1)]
            self._rows.append((row, len(lanes), len(shown)))
            lanes += [Lane(row.recipe, place, row.zero, row.station == self._session.station) for place in shown]
        self.set_lanes(lanes)

    def _areas(self) -> Iterator[tuple[Row, QRectF, int]]:
        return ((row, self.lane_rect(first, count), first) for row, first, count in self._rows)

    def area_of(self, row: Row) -> QRectF:
        return next(area for one, area, _ in self._areas() if one is row)

    def _row_at(self, y: float) -> Row | None:
        lane = self.lane_at(y)
        return next((row for row, first, count in self._rows if lane is not None and lane < first + count), None)

    def paint_gutter(self, painter: QPainter) -> None:
        current, line = self._session.current, self.fontMetrics().height()
        height = self.plot.height() / max(len(self._rows), 1)
        if height < line:
            font = painter.font()
            font.setPointSizeF(max(font.pointSizeF() * 0.8, 6))
            painter.setFont(font)
        every = math.ceil(0.8 * painter.fontMetrics().height() / height)
        chosen = next((at for at, (row, _, _) in enumerate(self._rows) if row.station == self._session.station), 0)
        for place, (row, area, _) in enumerate(self._areas()):
            # Where not all names fit, the chosen station's is among those that do.
            if (place - chosen) % every:
                continue
            label = QRectF(4, area.center().y() - line / 2, self.gutter - 8, line)
            bearing = current.bearing(row.station) if current else None
            distance = f"{bearing.distance_km:.{int(bearing.distance_km < 100)}f} km" if bearing else ""
            room = int(label.width()) - painter.fontMetrics().horizontalAdvance(distance) - 2
            painter.setPen(theme.colour("accent" if place == chosen else "text"))
            painter.drawText(
                label,
                Align.AlignVCenter,
                painter.fontMetrics().elidedText(row.station.code, Qt.TextElideMode.ElideLeft, room),
            )
            painter.setPen(theme.colour("faint"))
            painter.drawText(label, Align.AlignVCenter | Align.AlignRight, distance)
        painter.setFont(self.font())

    def paint_over(self, painter: QPainter) -> None:
        current, classes, roomy = (self._session.current, self._session.classes, self.fontMetrics().height() + 6)
        for row, area, first in self._areas():

            def to_x(time: float, zero: float = row.zero) -> float:
                return self.x_of(time - zero)

            if row.station == self._session.station and self.magnified:
                left, right = map(to_x, self.magnified)
                painter.fillRect(QRectF(left, area.bottom() - 2, right - left, 2), theme.colour("accent"))
            if not self.lanes[first].reach and area.height() > 9:
                loaded = not row.recipe or self.traces.is_loaded(row.recipe, row.zero + self.start, row.zero + self.end)
                painter.setPen(theme.colour("faint", 0.7))
                painter.drawText(
                    area.adjusted(0, -5, -8, 5),
                    Align.AlignVCenter | Align.AlignRight,
                    "no record" if loaded else "loading…",
                )
            if current:
                marks.paint_predictions(painter, area.adjusted(0, 1, 0, -1), to_x, current, row.station)
                for pick in current.picks_at(row.station):
                    marks.paint_pick(painter, area, to_x, pick, classes, 2)
                    if area.height() > roomy:
                        label = QRectF(to_x(pick.time) - 103, area.top(), 100, area.height())
                        painter.drawText(label, Align.AlignRight | Align.AlignTop, f"{pick.phase}{pick.weight_class}")
            if self.hovered and self.hovered[0] is row:
                painter.setPen(theme.colour("text", 0.6))
                painter.drawLine(QLineF(to_x(self.hovered[1]), area.top(), to_x(self.hovered[1]), area.bottom()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        row, x = self._row_at(event.position().y()), event.position().x()
        self.hovered = (row, row.zero + self.offset_at(x)) if row and x >= self.plot.left() else None
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        at = event.position()
        if (at - self._pressed_at).manhattanLength() < 4 and (row := self._row_at(at.y())):
            self.chosen.emit(row, row.zero + self.offset_at(at.x()) if at.x() >= self.plot.left() else None)

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered = None
        self.update()

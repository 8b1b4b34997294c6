"""The browser's traces, with the detector's ratio, triggers and detections over them."""

from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QMouseEvent, QPainter, QPen, QPolygonF

from workbench.core.sensors import StationKey
from workbench.gui import theme
from workbench.gui.panels.browser.preview import Preview
from workbench.gui.traces import Traces
from workbench.gui.widgets.trace_stack import Align, TraceStack

_EVENT_COLOURS = {"new": "accent", "reviewed": "good", "rejected": "faint"}
_GRAB_PIXELS = 5


class Records(TraceStack):
    """The axis is in instants. The left button selects a stretch of time, and the others pan."""

    selection_changed = pyqtSignal()
    event_clicked = pyqtSignal(int)

    def __init__(self, traces: Traces) -> None:
        super().__init__(traces)
        self.stations: list[StationKey] = []  # one for each lane
        self.events: list[tuple[int, float, str]] = []  # id, time and state of those in view
        self.selected_event = 0
        self.selection: tuple[float, float] | None = None
        self.preview: Preview | None = None
        self._anchor_x: float | None = None

    def paint_gutter(self, painter: QPainter) -> None:
        recipes = (lane.recipe for lane in self.lanes)
        notes = [recipe.components[0].name if recipe else "" for recipe in recipes]
        self.paint_names(painter, [(station.code, note) for station, note in zip(self.stations, notes, strict=True)])

    def paint_over(self, painter: QPainter) -> None:
        plot = self.plot
        if not any(lane.reach for lane in self.lanes):
            loading = any(
                one.recipe and not self.traces.is_loaded(one.recipe, self.start, self.end) for one in self.lanes
            )
            painter.setPen(theme.colour("faint"))
            painter.drawText(plot, Align.AlignCenter, "Loading…" if loading else "Nothing was recorded at this time.")
        if self.preview:
            self._paint_preview(painter, self.preview)
        for event_id, time, state in self.events:
            painter.setPen(QPen(theme.colour(_EVENT_COLOURS[state]), 3 if event_id == self.selected_event else 1))
            painter.drawLine(QLineF(self.x_of(time), 0, self.x_of(time), plot.bottom()))
        if self.selection:
            painter.fillRect(self._band(*self.selection, plot), theme.colour("accent", 0.18))

    def _band(self, start: float, end: float, area: QRectF) -> QRectF:
        left = self.x_of(start)
        return QRectF(left, area.top(), max(self.x_of(end) - left, 1), area.height())

    def _paint_preview(self, painter: QPainter, preview: Preview) -> None:
        """Each lane's height is twice the threshold, so a trigger is where the ratio passes the lane's middle."""
        for detection in preview.detections:
            painter.fillRect(self._band(detection.time, detection.end, self.plot), theme.colour("good", 0.16))
        for place, station in enumerate(self.stations):
            if (curve := preview.curves.get(str(station))) is None:
                continue
            area = self.lane_rect(place)
            per_ratio = area.height() / (2 * preview.on)
            if area.height() > 24:
                painter.setPen(QPen(theme.colour("event", 0.6), 1, Qt.PenStyle.DotLine))
                levels = [area.bottom() - level * per_ratio for level in (preview.on, preview.off)]
                painter.drawLines([QLineF(area.left(), y, area.right(), y) for y in levels])
            xs = area.left() + (curve[0] - self.start) / self.span_s * area.width()
            ys = area.bottom() - (curve[1] * per_ratio).clip(max=area.height())
            near = (xs > -area.width()) & (xs < 3 * area.width())
            painter.setPen(theme.colour("event"))
            painter.drawPolyline(QPolygonF(map(QPointF, xs[near].tolist(), ys[near].tolist())))
            strip = QRectF(area.left(), area.bottom() - 4, area.width(), 4)
            for trigger in preview.triggers:
                if trigger.station == str(station):
                    painter.fillRect(self._band(trigger.on, trigger.off, strip), theme.colour("p"))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and event.position().x() >= self.gutter:
            self._anchor_x = event.position().x()
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._anchor_x is not None:
            left, right = sorted((self._anchor_x, event.position().x()))
            self.select((self.offset_at(left), self.offset_at(right)))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        x, anchor_x, self._anchor_x = event.position().x(), self._anchor_x, None
        if anchor_x is not None and abs(x - anchor_x) < 3:
            self.select(None)
            away, event_id = min(((abs(self.x_of(time) - x), one) for one, time, _ in self.events), default=(1e9, 0))
            if away <= _GRAB_PIXELS:
                self.event_clicked.emit(event_id)

    def select(self, stretch: tuple[float, float] | None) -> None:
        self.selection = stretch
        self.selection_changed.emit()
        self.redraw()

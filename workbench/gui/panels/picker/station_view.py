"""The large view of one station's components, where picks are made with the mouse."""

from dataclasses import dataclass, replace

from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QMouseEvent, QPainter

from workbench.core.picks import UNUSED, Pick
from workbench.core.times import clock
from workbench.gui import theme
from workbench.gui.panels.picker import marks
from workbench.gui.panels.picker.editing import PickEditor
from workbench.gui.panels.picker.rows import Row
from workbench.gui.session import Session
from workbench.gui.traces import Traces
from workbench.gui.widgets.trace_stack import Align, Lane, TraceStack

_GRAB_PIXELS = 4
_DRAG_PIXELS = 3
_VERBS = {"new": "Pick", "time": "Move", "lower": "Set the uncertainty of", "upper": "Set the uncertainty of"}


@dataclass
class _Gesture:
    part: str  # new, time, lower or upper
    pressed_x: float
    first: Pick
    now: Pick


class StationView(TraceStack):
    """The axis is in instants: every lane's zero is 0. The right or middle button pans."""

    cursor_moved = pyqtSignal()

    def __init__(self, session: Session, traces: Traces, editor: PickEditor) -> None:
        super().__init__(traces)
        self._session = session
        self._editor = editor
        self.row: Row | None = None
        self.gesture_phase = "auto"
        self.cursor_time = 0.0
        self.cursor_component: int | None = None
        self.shaded: tuple[float, float] | None = None
        self._gesture: _Gesture | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def show_row(self, row: Row | None) -> None:
        if not row or not self.row or row.station != self.row.station:
            self._gesture = None
        self.row = row
        recipe = row.recipe if row else None
        self.set_lanes([Lane(recipe, place, 0.0) for place in range(len(recipe.components) if recipe else 1)])

    def place_cursor(self, time: float, component: int | None = None) -> None:
        self.cursor_time, self.cursor_component = time, component
        self.cursor_moved.emit()
        self.update()

    def _picks(self) -> list[Pick]:
        picks = self._session.current.picks_at(self.row.station) if self._session.current and self.row else []
        if self._gesture:
            return [*(pick for pick in picks if pick.id != self._gesture.now.id), self._gesture.now]
        return picks

    # Painting

    def redraw(self) -> None:
        super().redraw()
        self.update()  # the amplitudes beside the lanes change too

    def paint_gutter(self, painter: QPainter) -> None:
        line = self.fontMetrics().height()
        for place, lane in enumerate(self.lanes):
            if not lane.recipe:
                continue
            area = QRectF(4, self.lane_rect(place).center().y() - line, self.gutter - 10, line)
            component = lane.recipe.components[lane.component]
            painter.setPen(theme.colour("text"))
            painter.drawText(area, Align.AlignRight, component.name)
            painter.setPen(theme.colour("faint"))
            if lane.reach:
                whole = 100 <= lane.reach < 1e5
                painter.drawText(
                    area.translated(0, line),
                    Align.AlignRight,
                    f"±{lane.reach:{'.0f' if whole else '.2g'}} {lane.recipe.unit}",
                )

    def paint_over(self, painter: QPainter) -> None:
        plot, current, row = self.plot, self._session.current, self.row
        painter.setPen(theme.colour("line", 0.6))
        for place in range(1, len(self.lanes)):
            painter.drawLine(QLineF(self.lane_rect(place).topLeft(), self.lane_rect(place).topRight()))
        if not row:
            return
        if not any(lane.reach for lane in self.lanes):
            loaded = not row.recipe or self.traces.is_loaded(row.recipe, self.start, self.end)
            painter.setPen(theme.colour("faint"))
            painter.drawText(
                plot, Align.AlignCenter, f"{row.station} has no record at this time." if loaded else "Loading…"
            )
        if self.shaded:
            left, right = map(self.x_of, self.shaded)
            painter.fillRect(QRectF(left, plot.top(), right - left, plot.height()), theme.colour("good", 0.12))
        selected = self._gesture.now if self._gesture else self._editor.selected
        lines = marks.Marks(self._session.classes)
        lines.add_prediction(current.prediction(row.station) if current else None, self.x_of, 0, plot.bottom())
        for pick in self._picks():
            lines.add_pick(pick, self.x_of, 0, plot.bottom(), 2 if pick is selected else 1)
        lines.paint(painter)
        for pick in self._picks():
            self._annotate(painter, pick, pick is selected)
        x = self.x_of(self.cursor_time)
        painter.setPen(theme.colour("text", 0.5))
        painter.drawLine(QLineF(x, plot.top(), x, plot.bottom()))
        self._label(
            painter, QPointF(x, plot.bottom() - self.fontMetrics().height()), clock(self.cursor_time, 3), "faint"
        )
        caption = f"{row.station}, {row.recipe.band}" if row.recipe else str(row.station)
        painter.setPen(theme.colour("faint"))
        painter.drawText(plot.adjusted(0, 0, -4, 0), Align.AlignRight | Align.AlignTop, caption)
        if row.recipe and (remark := self._remark()):
            self._label(
                painter, QPointF(plot.right(), plot.bottom() - 2 * self.fontMetrics().height()), remark, "warning"
            )

    def _remark(self) -> str:
        assert self.row and self.row.recipe
        recipe = self.row.recipe
        remarks = [
            recipe.lacks,
            "no response is known, so these are counts" * (recipe.quantity != "counts" and not recipe.is_corrected),
            "from the sensitivity alone"
            * (recipe.is_corrected and "<Stage" not in str(recipe.described[0] and recipe.described[0].response_xml)),
            "clipped"
            * any(
                self.start < last and first < self.end
                for lane in self.lanes
                for block in self.blocks(lane)
                for first, last in block.clipped[lane.component]
            ),
            "no coordinates" * (self._session.stations.find(self.row.station.code, self.row.station.network) is None),
        ]
        return "; ".join(filter(None, remarks))

    def _annotate(self, painter: QPainter, pick: Pick, selected: bool) -> None:
        plot, classes, current = self.plot, self._session.classes, self._session.current
        text = marks.caption(pick)
        if self._gesture and selected:
            text += f"  ±{classes.uncertainty_s(pick):.3f} s"
        elif current and (residual_s := current.residual_s(pick)) is not None:
            text += f"  {residual_s:+.2f} s"
        if selected and pick.weight_class != UNUSED:
            lower_s, upper_s = classes.range_s(pick)
            for side in (pick.time - lower_s, pick.time + upper_s):
                painter.fillRect(
                    QRectF(self.x_of(side) - 1, plot.center().y() - 8, 2, 16), theme.colour(marks.colour_of(pick))
                )
        if self.start <= pick.time <= self.end:
            top = self.fontMetrics().height() * (pick.phase == "S")
            self._label(painter, QPointF(self.x_of(pick.time), top), text, marks.colour_of(pick), filled=selected)

    def _label(self, painter: QPainter, at: QPointF, text: str, colour: str, filled: bool = False) -> None:
        """Left of its line, where the record is quiet, unless there is no room."""
        width, height = self.fontMetrics().horizontalAdvance(text) + 8, self.fontMetrics().height()
        box = QRectF(at.x() - width - 1 if at.x() - width > self.plot.left() else at.x() + 1, at.y(), width, height)
        painter.fillRect(box, theme.colour(colour) if filled else theme.colour("paper", 0.8))
        painter.setPen(theme.colour("paper" if filled else colour))
        painter.drawText(box, Align.AlignCenter, text)

    # Gestures

    def _handle_at(self, x: float) -> tuple[Pick, str] | None:
        """The pick's line or one side of its band, whichever is nearest. The line wins a near tie."""
        handles = []
        for pick in self._picks():
            lower_s, upper_s = self._session.classes.range_s(pick)
            places = {"time": pick.time, "lower": pick.time - lower_s, "upper": pick.time + upper_s}
            for part in ("time",) if pick.weight_class == UNUSED else places:
                if (away := abs(self.x_of(places[part]) - x)) <= _GRAB_PIXELS:
                    handles.append((away - (part == "time"), pick, part))
        return min(handles, key=lambda handle: handle[0])[1:] if handles else None

    def _phase_for(self, event: QMouseEvent, lane: int) -> str:
        phase = self.gesture_phase if self.gesture_phase != "auto" else "P" if lane == 0 else "S"
        swapped = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        return {"P": "S", "S": "P"}[phase] if swapped else phase

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x, lane = event.position().x(), self.lane_at(event.position().y())
        if self._gesture:
            self.cancel_gesture()
        elif event.button() != Qt.MouseButton.LeftButton or lane is None or x < self.plot.left() or not self.row:
            super().mousePressEvent(event)
        elif handle := self._handle_at(x):
            self._gesture = _Gesture(handle[1], x, handle[0], handle[0])
            self._session.select_station(self.row.station, handle[0].id)
        else:
            pick = self._editor.draft(self.row, self._phase_for(event, lane), self.offset_at(x), lane)
            self._gesture = _Gesture("new", x, pick, pick)
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        x, gesture = event.position().x(), self._gesture
        if gesture and (abs(x - gesture.pressed_x) >= _DRAG_PIXELS or gesture.now is not gesture.first):
            gesture.now = self._dragged(gesture, self.offset_at(x))
        elif not gesture:
            handle = self._handle_at(x)
            shapes = Qt.CursorShape
            self.setCursor(
                shapes.CrossCursor
                if not handle
                else shapes.SizeHorCursor
                if handle[1] == "time"
                else shapes.SplitHCursor
            )
        if x >= self.plot.left():
            self.place_cursor(self.offset_at(x), self.lane_at(event.position().y()))

    def _dragged(self, gesture: _Gesture, time: float) -> Pick:
        pick, classes = gesture.first, self._session.classes
        if gesture.part == "time":
            return replace(pick, time=round(pick.time + time - self.offset_at(gesture.pressed_x), 6))
        least_s = 0.25 / self.row.recipe.sensor.rate_hz if self.row and self.row.recipe else 0.001
        lower_s, upper_s = classes.range_s(pick)
        if gesture.part == "new":
            lower_s = upper_s = abs(time - pick.time)
        elif gesture.part == "lower":
            lower_s = pick.time - time
        else:
            upper_s = time - pick.time
        return classes.with_range(pick, max(lower_s, least_s), max(upper_s, least_s))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        gesture, self._gesture = self._gesture, None
        self.update()
        if gesture and self.row and (gesture.part == "new" or gesture.now is not gesture.first):
            self._editor.store(self.row, gesture.now, _VERBS[gesture.part])

    def cancel_gesture(self) -> None:
        self._gesture = None
        self.update()

"""Seismograms in lanes over a time axis, with pan and zoom. Subclasses supply the lanes and paint over them."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from PyQt6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent, QWheelEvent
from PyQt6.QtWidgets import QWidget

from workbench.core.arrays import Samples
from workbench.core.times import iso, readable
from workbench.gui import theme
from workbench.gui.traces import STRIDE, Block, Traces, Want
from workbench.gui.widgets.panel import Numbers
from workbench.gui.widgets.time_axis import ticks
from workbench.steps.seismograms import Recipe

SHORTEST_S, LONGEST_S = 0.01, 12 * 3600.0
SCALINGS = {"station": "Each station", "trace": "Each trace", "common": "All alike", "noise": "By mean level"}
Align = Qt.AlignmentFlag

_TALL_LANE = 28
_DOTS_FROM_PIXELS = 7


@dataclass
class Lane:
    recipe: Recipe | None  # None where nothing was recorded
    component: int
    zero: float  # the instant at 0 on the axis
    highlighted: bool = False
    # Set by drawing: the value in the middle of the lane, and how far from it the edge is.
    middle: float = 0.0
    reach: float = 0.0


class TraceStack(QWidget):
    """The axis runs from `start` to `end`, in seconds after each lane's own zero."""

    moved = pyqtSignal()
    gain_stepped = pyqtSignal(float)

    def __init__(self, traces: Traces) -> None:
        super().__init__()
        self.traces = traces
        self.lanes: list[Lane] = []
        self.start, self.end = 0.0, 60.0
        self.gain, self.scaling = 1.0, "station"
        self.axis_title = ""  # without one, the axis shows clock time
        self._image = QImage()
        self._drawn: tuple[object, ...] = ()
        self._blocks: list[list[Block]] = []  # in view, for each lane
        self._fits: list[tuple[float, float]] = []
        self._pixels = np.empty((0, 0), np.uint32)
        self._grabbed_x: float | None = None
        self._measure()
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(300, 110)
        traces.loaded.connect(self.redraw)

    # Geometry

    def _measure(self) -> None:
        self.gutter = self.fontMetrics().horizontalAdvance("MMMMM 999 km") + 10
        axis_height = 2 * self.fontMetrics().height() + 5
        self._plot_width, self._plot_height = (
            max(self.width() - self.gutter - 4, 1),
            max(self.height() - axis_height, 1),
        )
        self.plot = QRectF(self.gutter, 0, self._plot_width, self._plot_height)

    @property
    def span_s(self) -> float:
        return self.end - self.start

    def x_of(self, offset_s: float) -> float:
        # Bounded, because Qt's painter overflows on lines far outside the widget.
        return self.gutter + min(max((offset_s - self.start) / self.span_s, -1), 2) * self._plot_width

    def offset_at(self, x: float) -> float:
        return self.start + (x - self.gutter) / self._plot_width * self.span_s

    def lane_rect(self, first: int, count: int = 1) -> QRectF:
        height = self._plot_height / max(len(self.lanes), 1)
        return QRectF(self.gutter, first * height, self._plot_width, count * height)

    def lane_at(self, y: float) -> int | None:
        place = math.floor(y / self.plot.height() * len(self.lanes))
        return place if 0 <= place < len(self.lanes) else None

    # What is shown

    def set_lanes(self, lanes: list[Lane]) -> None:
        def looks(some: list[Lane]) -> list[tuple[object, ...]]:
            return [(lane.recipe, lane.component, lane.zero, lane.highlighted) for lane in some]

        if looks(lanes) != looks(self.lanes):
            self.lanes = lanes
            self._request()
        self.update()

    def set_window(self, start: float, end: float) -> None:
        span_s = min(max(end - start, SHORTEST_S), LONGEST_S)
        start += (end - start - span_s) / 2
        if (start, start + span_s) != (self.start, self.end):
            self.start, self.end = start, start + span_s
            self._request()
            self.moved.emit()

    def set_scale(self, gain: float, scaling: str) -> None:
        if (gain, scaling) != (self.gain, self.scaling):
            self.gain, self.scaling = gain, scaling
            self.redraw()

    def pan(self, seconds: float) -> None:
        self.set_window(self.start + seconds, self.end + seconds)

    def zoom(self, factor: float, about_s: float) -> None:
        factor = min(max(factor, SHORTEST_S / self.span_s), LONGEST_S / self.span_s)
        self.set_window(about_s + (self.start - about_s) * factor, about_s + (self.end - about_s) * factor)

    def redraw(self) -> None:
        """The lanes and the axis; the names beside them stay."""
        self.update(self.gutter, 0, self.width(), self.height())

    def _needs_samples(self, recipe: Recipe) -> bool:
        return self.span_s * recipe.sensor.rate_hz < 2 * STRIDE * self.plot.width() * self.devicePixelRatioF()

    def _request(self) -> None:
        """What is in view, and then what the next page will show."""
        zeros = {lane.recipe: lane.zero for lane in self.lanes if lane.recipe}
        sharp = {rate: self._needs_samples(one) for rate, one in {r.sensor.rate_hz: r for r in zeros}.items()}
        ahead_s = min(self.span_s, 60)
        self.traces.want(
            self,
            (
                Want(recipe, zero + start, zero + end, sharp[recipe.sensor.rate_hz])
                for start, end in ((self.start, self.end), (self.end, self.end + ahead_s))
                for recipe, zero in zeros.items()
            ),
        )
        self.redraw()

    def blocks(self, lane: Lane) -> list[Block]:
        return self.traces.blocks(lane.recipe, lane.zero + self.start, lane.zero + self.end) if lane.recipe else []

    def numbers(self) -> Numbers:
        """The samples in view."""
        rows = (
            (
                str(recipe.sensor.station),
                recipe.components[lane.component].letter,
                iso(piece.start + at / piece.rate_hz),
                value,
                recipe.unit,
            )
            for lane in self.lanes
            if (recipe := lane.recipe)
            for piece in self.traces.pieces(recipe, lane.component, lane.zero + self.start, lane.zero + self.end)
            for at, value in enumerate(piece.samples.tolist())
        )
        return ("station", "component", "time", "value", "unit"), list(rows)

    # Drawing

    def _update_image(self, ratio: float) -> None:
        """Only if it would differ: most repaints are for a cursor or a pick."""
        by_recipe = {lane.recipe: lane for lane in self.lanes}
        in_view = {recipe: self.blocks(lane) for recipe, lane in by_recipe.items()}
        self._blocks = [in_view[lane.recipe] for lane in self.lanes]
        places = [(lane.component, round(lane.zero + self.start, 5), lane.highlighted) for lane in self.lanes]
        looks = (ratio, self.size(), theme.current(), self.gain, self.scaling, round(self.span_s, 9))
        if (drawn := (self._blocks, places, looks)) != self._drawn:
            self._drawn, self._image = drawn, self._rasterise(ratio)
            self._fits = [(lane.middle, lane.reach) for lane in self.lanes]
        for lane, fit in zip(self.lanes, self._fits, strict=True):
            lane.middle, lane.reach = fit

    def _rasterise(self, ratio: float) -> QImage:
        plot = self.plot
        width, height = max(round(plot.width() * ratio), 1), max(round(plot.height() * ratio), 1)
        if self._pixels.shape != (height, width):
            self._pixels = np.empty((height, width), np.uint32)
        finer = 3 if plot.height() > _TALL_LANE * len(self.lanes) else 1
        ranges = [self._column_ranges(*pair, width * finer) for pair in zip(self.lanes, self._blocks, strict=True)]
        self._fit(ranges)
        ink, papers = (theme.colour("trace").rgba(), (theme.colour("paper").rgba(), theme.colour("selected").rgba()))
        edges = np.linspace(0, height, max(len(self.lanes), 1) + 1).round().astype(int).tolist()
        if not self.lanes:
            self._pixels[:] = papers[0]
        for lane, columns, top, bottom in zip(self.lanes, ranges, edges, edges[1:], strict=False):
            if columns is None:
                self._pixels[top:bottom] = papers[lane.highlighted]
            else:
                from workbench.compute.signal.raster import paint

                scale, pen = (bottom - top) / 2 / lane.reach, ratio * (1.0 if finer > 1 else 0.7)
                paint(self._pixels[top:bottom], columns, lane.middle, scale, pen, ink, papers[lane.highlighted])
        image = QImage(self._pixels.data, width, height, 4 * width, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(ratio)
        return image

    def _column_ranges(self, lane: Lane, blocks: list[Block], count: int) -> Samples | None:
        start, end = lane.zero + self.start, lane.zero + self.end
        stretches = [s for block in blocks for s in block.stretches[lane.component] if s.start < end and s.end > start]
        if not stretches:
            return None
        from workbench.compute.signal.raster import cover, empty_columns

        columns, per_s = empty_columns(count), count / self.span_s
        for stretch in stretches:
            first_at, spacing = (stretch.start - start) * per_s, per_s / stretch.rate_hz
            if stretch.samples is not None and spacing * STRIDE > 0.5:
                cover(columns, stretch.samples, stretch.samples, first_at, spacing, True)
            else:
                cover(columns, stretch.envelope[0], stretch.envelope[1], first_at, spacing * STRIDE, False)
        return columns

    def _fit(self, ranges: list[Samples | None]) -> None:
        """Centre each lane on what is in view, and scale the lanes of a group alike."""
        groups: list[object] = []
        reaches: dict[object, float] = defaultdict(float)
        for place, (lane, columns) in enumerate(zip(self.lanes, ranges, strict=True)):
            unit = lane.recipe and lane.recipe.unit
            groups.append({"trace": place, "common": unit}.get(self.scaling, lane.recipe))
            if columns is not None:
                from workbench.compute.signal.raster import measure

                lane.middle, peak, mean = measure(columns)
                reaches[groups[-1]] = max(reaches[groups[-1]], 6 * mean if self.scaling == "noise" else 1.08 * peak)
        for lane, columns, group in zip(self.lanes, ranges, groups, strict=True):
            lane.reach = 0.0 if columns is None else (reaches[group] or 1.0) / self.gain

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            ratio, plot = max(self.devicePixelRatioF(), painter.deviceTransform().m11()), self.plot
            self._update_image(ratio)
            for margin in (QRectF(0, 0, plot.left(), self.height()), QRectF(plot.right(), 0, 8, self.height())):
                painter.fillRect(margin, theme.colour("paper"))
            painter.fillRect(QRectF(0, plot.bottom(), self.width(), self.height()), theme.colour("paper"))
            painter.drawImage(plot.topLeft(), self._image)
            self._paint_axis(painter, plot)
            if event.rect().left() < self.gutter:
                self.paint_gutter(painter)
            painter.setClipRect(plot.intersected(QRectF(event.rect())))
            self._paint_details(painter)
            self.paint_over(painter)

    def _paint_axis(self, painter: QPainter, plot: QRectF) -> None:
        line, as_clock = self.fontMetrics().height(), not self.axis_title
        zero = self.lanes[0].zero if as_clock and self.lanes else 0.0
        room = self.fontMetrics().horizontalAdvance("00:00:00.000" if as_clock else "-000.000") + 12
        painter.setPen(theme.colour("line"))
        painter.drawLines([QLineF(plot.bottomLeft(), plot.bottomRight()), QLineF(plot.topLeft(), plot.bottomLeft())])
        painter.setPen(theme.colour("faint"))
        for value, label in ticks(zero + self.start, zero + self.end, plot.width() / room, as_clock):
            x = self.x_of(value - zero)
            painter.drawLine(QLineF(x, plot.bottom(), x, plot.bottom() + 3))
            half = self.fontMetrics().horizontalAdvance(label) / 2
            if self.gutter <= x - half and x + half < self.width():
                painter.drawText(QRectF(x - room, plot.bottom() + 3, 2 * room, line), Align.AlignCenter, label)
        days = " to ".join(dict.fromkeys(readable(zero + edge)[:10] for edge in (self.start, self.end)))
        title = self.axis_title or f"Time (UTC), {days}"
        painter.drawText(QRectF(plot.left(), plot.bottom() + 3 + line, plot.width(), line), Align.AlignCenter, title)

    def _paint_details(self, painter: QPainter) -> None:
        """Bars where the record is clipped, and dots on the samples when they are far apart."""
        plot, lane_height = self.plot, self.lane_rect(0).height()
        for place, lane in enumerate(self.lanes):
            if not lane.recipe or not lane.reach:
                continue
            start, end, top = lane.zero + self.start, lane.zero + self.end, place * lane_height
            clipped = [
                part
                for block in self._blocks[place]
                for part in block.clipped[lane.component]
                if start <= part[1] and part[0] <= end
            ]
            for first, last in clipped[:: len(clipped) // 300 + 1]:
                left, right = self.x_of(first - lane.zero), self.x_of(last - lane.zero)
                painter.fillRect(QRectF(left - 1, top, right - left + 2, min(lane_height, 3)), theme.colour("event"))
            if lane_height > _TALL_LANE and plot.width() > _DOTS_FROM_PIXELS * self.span_s * lane.recipe.sensor.rate_hz:
                painter.save()
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(theme.colour("trace"), 4, cap=Qt.PenCapStyle.RoundCap))
                for piece in self.traces.pieces(lane.recipe, lane.component, start, end):
                    for at, level in enumerate(((piece.samples - lane.middle) / lane.reach).tolist()):
                        x = self.x_of(piece.start + at / piece.rate_hz - lane.zero)
                        if abs(level) <= 1:
                            painter.drawPoint(QPointF(x, top + (1 - level) * lane_height / 2))
                painter.restore()

    def paint_gutter(self, painter: QPainter) -> None:
        """Labels, left of the lanes."""

    def paint_names(
        self,
        painter: QPainter,
        names: list[tuple[str, str]],
        middles: list[float] | None = None,
        chosen: int | None = None,
    ) -> None:
        """A name and a note for each lane, or at other heights. Of too many, some are left out, but not the chosen."""
        height = self._plot_height / max(len(names), 1)
        if height < self.fontMetrics().height():
            font = painter.font()
            font.setPointSizeF(max(font.pointSizeF() * 0.8, 6))
            painter.setFont(font)
        metrics = painter.fontMetrics()
        every = math.ceil(0.8 * metrics.height() / height)
        for place in range((chosen or 0) % every, len(names), every):
            (name, note), middle = names[place], middles[place] if middles else (place + 0.5) * height
            y, note_x = round(middle + metrics.capHeight() / 2), self.gutter - 4 - metrics.horizontalAdvance(note)
            painter.setPen(theme.colour("accent" if place == chosen else "text"))
            painter.drawText(
                4, y, metrics.elidedText(name, Qt.TextElideMode.ElideLeft, note_x - 6) if name[4:] else name
            )
            painter.setPen(theme.colour("faint"))
            painter.drawText(note_x, y, note)
        painter.setFont(self.font())

    def paint_over(self, painter: QPainter) -> None:
        """Marks on the lanes."""

    # Input

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._measure()
        self._request()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange):
            self._measure()
            self.redraw()
            self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zooms. With Shift or sideways it pans, and with Ctrl it changes the gain."""
        sideways, notches = event.angleDelta().x() / 120, event.angleDelta().y() / 120
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.gain_stepped.emit(notches / 2)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier or abs(sideways) > abs(notches):
            self.pan(-(sideways or notches) * self.span_s / 10)
        else:
            self.zoom(0.78**notches, self.offset_at(max(event.position().x(), self.plot.left())))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grabbed_x = event.position().x()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grabbed_x is not None:
            self.pan((self._grabbed_x - event.position().x()) / self.plot.width() * self.span_s)
            self._grabbed_x = event.position().x()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grabbed_x = None

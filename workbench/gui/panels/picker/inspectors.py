"""Two more looks at the current station: its spectrogram and its particle motion."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF

from workbench.compute.signal.rotation import common_parts
from workbench.compute.signal.spectra import Spectrogram, spectrogram
from workbench.core.times import iso
from workbench.gui import theme
from workbench.gui.panels.picker.station_view import StationView
from workbench.gui.session import Session
from workbench.gui.widgets.panel import Numbers
from workbench.gui.widgets.plots import Plots, brush, pen

_RANGE_DB = 60
_MOTION_SHARE = 1 / 16


class SpectrogramView(Plots):
    """Of the component under the cursor, over the time that the station's view shows."""

    def __init__(self, session: Session, view: StationView) -> None:
        super().__init__()
        self._view = view
        self._helper = session.new_helper()
        self._component = 0
        self._asked: tuple[object, ...] = ()
        self.shown: Spectrogram | None = None
        self._plot = self.add_plot(0, 1, "", "Frequency (Hz)")
        self._plot.hideAxis("bottom")
        self._plot.setMouseEnabled(False, False)
        self._image = pg.ImageItem(axisOrder="col-major")
        self._plot.addItem(self._image)
        self._bar = self.add_colour_bar(0, 0, "Power (dB)", "magma")
        # The plot spans just what the traces above it do, whose axis serves both.
        self.ci.setContentsMargins(0, 6, 3, 8)
        self.ci.setSpacing(0)
        self._bar.axis.setWidth(view.gutter * 0.43)
        self._bar.setFixedWidth(view.gutter * 0.6)
        self._plot.getAxis("left").setWidth(view.gutter * 0.4 - 1)
        self._caption = pg.TextItem(color="w", anchor=(1, 0))
        self._plot.addItem(self._caption, ignoreBounds=True)
        self._bar.setImageItem(self._image)

    def follow(self, reloaded: bool = False) -> None:
        view = self._view
        recipe = view.row.recipe if view.row else None
        if not self.isVisible():
            return
        self._component = min(
            self._component if view.cursor_component is None else view.cursor_component, len(view.lanes) - 1
        )
        start, end = view.start, view.end
        if (recipe, self._component, start, end) == self._asked and not reloaded:
            return
        self._asked = (recipe, self._component, start, end)
        margin_s = view.span_s / 8
        pieces = view.traces.pieces(recipe, self._component, start - margin_s, end + margin_s) if recipe else []
        if recipe and pieces:
            title = recipe.components[self._component].name
            self._helper.ask(lambda: spectrogram(pieces, start, end), lambda found: self._show(found, title))
        else:
            self._image.clear()
            self.shown = None
            self._caption.setText("No samples here; zoom in if the view is wide", theme.colour("faint"))

    def _show(self, found: Spectrogram, title: str) -> None:
        self.shown = found
        known = found.power_db[np.isfinite(found.power_db)]
        top_db = float(known.max()) if known.size else 0.0
        area = QRectF(0, 0, found.end - found.start, found.nyquist_hz)
        self._image.setImage(found.power_db if known.size else np.zeros((1, 1)) - 1e3, autoLevels=False)
        self._image.setRect(area)
        self._bar.setLevels((top_db - _RANGE_DB, top_db))
        self._plot.setRange(area, padding=0)
        self._caption.setText(title, "w")
        self._caption.setPos(area.width(), area.height())

    def numbers(self) -> Numbers:
        rows = []
        if found := self.shown:
            columns, bins = found.power_db.shape
            for (column, row), power_db in np.ndenumerate(found.power_db):
                time = found.start + (column + 0.5) * (found.end - found.start) / columns
                rows.append((iso(time), row * found.nyquist_hz / (bins - 1), float(power_db)))
        return ("time", "frequency_hz", "power_db"), rows


class MotionView(Plots):
    """The path of the ground during a short window from the cursor on, from above and from the side."""

    def __init__(self, view: StationView) -> None:
        super().__init__()
        self._view = view
        self._plots = [self.add_plot(row, 0, " ", " ") for row in range(2)]
        self._curves = [plot.plot() for plot in self._plots]
        self._starts = [plot.plot(symbol="o", symbolSize=6, symbolPen=None) for plot in self._plots]
        for plot in self._plots:
            plot.setAspectLocked()
            plot.setMouseEnabled(False, False)
            plot.setRange(xRange=(-1, 1), yRange=(-1, 1))
            for side in ("left", "bottom"):
                plot.getAxis(side).setTickSpacing(1, 1)
        self.motion: Any = np.zeros((3, 0))
        self._names = list("ZNE")

    def follow(self) -> None:
        view = self._view
        recipe = view.row.recipe if view.row else None
        view.shaded = (view.cursor_time, view.cursor_time + view.span_s * _MOTION_SHARE) if self.isVisible() else None
        if not view.shaded:
            return
        self.motion = np.zeros((3, 0))
        if recipe and len(recipe.components) == 3:
            self._names = [html.escape(component.name) for component in recipe.components]
            if parts := common_parts([view.traces.pieces(recipe, place, *view.shaded) for place in range(3)]):
                motion = np.array([piece.samples for piece in parts[0]], float)
                motion -= motion.mean(axis=1, keepdims=True)
                self.motion = motion / (np.abs(motion).max() or 1)
        for plot, curve, start, (across, up) in zip(
            self._plots, self._curves, self._starts, ((2, 1), (1, 0)), strict=True
        ):
            curve.setData(self.motion[across], self.motion[up], pen=pen("trace"))
            start.setData(self.motion[across][:1], self.motion[up][:1], symbolBrush=brush("good"))
            lacking = not recipe or len(recipe.components) < 3
            plot.setLabel("bottom", "Needs Z, N and E" if lacking else f"{self._names[across]} (rel.)")
            plot.setLabel("left", f"{self._names[up]} (rel.)")

    def numbers(self) -> Numbers:
        return list(self._names), self.motion.T.tolist()

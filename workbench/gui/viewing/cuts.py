"""A grid of slices or sections with one colour bar."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, Qt

from workbench.gui import theme
from workbench.gui.viewing.colours import Colouring
from workbench.gui.viewing.gestures import Gestures
from workbench.gui.viewing.marks import Marks
from workbench.gui.viewing.overlays import overlays
from workbench.gui.viewing.viewer import Viewer
from workbench.gui.widgets.panel import Numbers
from workbench.gui.widgets.plots import Plots
from workbench.steps.viewing.fields import Field
from workbench.steps.viewing.planes import Plane, Section


class Cut:
    """One plot: a field on a plane."""

    plane: Plane
    field: Field

    def __init__(self, plot: Any, viewer: Viewer) -> None:
        self.plot, self.image, self.marks, self.passing = plot, pg.ImageItem(), Marks(), Marks()
        for item in (self.image, self.marks, self.passing):
            plot.addItem(item, ignoreBounds=True)
        plot.disableAutoRange()
        self._extent: object = None
        self._title = ""
        self.gestures = Gestures(self, viewer)

    def show(self, plane: Plane, field: Field, colouring: Colouring, title: str) -> None:
        self.plane, self.field, self.values = plane, field, plane.sample(field, field.values)
        trust = None if field.trust is None else plane.sample(field, field.trust)
        self.image.setImage(colouring.paint(self.values, trust), autoLevels=False)
        half_u, half_v = (plane.u[1] - plane.u[0]) / 2, (plane.v[1] - plane.v[0]) / 2
        area = QRectF(plane.u[0], plane.v[0], np.ptp(plane.u), np.ptp(plane.v))
        self.image.setRect(area.adjusted(-half_u, -half_v, half_u, half_v))
        self.marks.show_marks(overlays(plane, field))
        self.gestures.show()
        if title != self._title:
            self._title = title
            self.plot.setTitle(escape(title), color=theme.colour("text"), size="9pt")
            self.plot.titleLabel.setMinimumWidth(1)
        if (extent := (area, plane.aspect)) != self._extent:
            self._extent = extent
            self.fit()

    def fit(self) -> None:
        plane = self.plane
        top = (
            np.nanmin([plane.v[0], *plane.ground_km]) - 0.04 * np.ptp(plane.v)
            if isinstance(plane, Section)
            else plane.v[0]
        )
        self.plot.invertY(isinstance(plane, Section))
        self.plot.setAspectLocked(True, plane.aspect)
        self.plot.setRange(xRange=plane.u[[0, -1]], yRange=(top, plane.v[-1]), padding=0.01)


class Cuts(Plots):
    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self.viewer = viewer
        self.cuts: list[Cut] = []
        self._layout: object = None
        self._key: object = None
        self._shown: object = None
        self.scene().sigMouseMoved.connect(self._hover)
        self.scene().sigMouseClicked.connect(self._click)
        for signal in (viewer.cursor_moved, viewer.drawing_changed):
            signal.connect(self._show_gestures)

    def _hover(self, scene_point: QPointF) -> None:
        for cut in self.cuts:
            cut.gestures.hover(scene_point)

    def _click(self, click: Any) -> None:
        for cut in self.cuts:
            cut.gestures.click(click)

    def _show_gestures(self) -> None:
        if self.isVisible():
            self.viewport().setCursor(Qt.CursorShape.CrossCursor if self.viewer.tool else Qt.CursorShape.ArrowCursor)
            for cut in self.cuts:
                cut.gestures.show()

    def is_current(self, *inputs: object) -> bool:
        """Whether it was last asked with the same. If so, only the passing marks are drawn again."""
        same, self._shown = self._shown == (*inputs, theme.current()), (*inputs, theme.current())
        if same:
            self._show_gestures()
        return same

    def show_cuts(self, cuts: Sequence[tuple[Plane, Field, str]], columns: int, axes: tuple[str, str]) -> None:
        if self._layout != (layout := (len(cuts), columns, axes, theme.current())):
            self._layout, self._key = layout, None
            self._lay_out(len(cuts), columns, axes)
        scene = cuts[0][0].scene
        if self._key != (key := (colouring := Colouring.of(scene), scene.field.title)):
            self._key = key
            self._bar.setColorMap(colouring.colour_map)
            self._bar.setLevels(colouring.limits)
            self._bar.axis.setLabel(escape(scene.field.title))
        for cut, (plane, field, title) in zip(self.cuts, cuts, strict=True):
            cut.show(plane, field, colouring, title)

    def _lay_out(self, count: int, columns: int, axes: tuple[str, str]) -> None:
        self.clear()
        self._axes.clear()
        self.cuts = []
        for place in range(count):
            row, column = divmod(place, columns)
            plot = self.add_plot(row, column, axes[0] * (place >= count - columns), axes[1] * (not column))
            plot.getAxis("bottom").setTickDensity(0.7)
            self.cuts.append(Cut(plot, self.viewer))
        self._bar = self.add_colour_bar(0, columns, "", "viridis", rows=-(-count // columns))

    def fit(self) -> None:
        for cut in self.cuts:
            cut.fit()

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        for cut in vars(self).get("cuts", ()):  # pyqtgraph resizes before there are any
            cut.fit()

    def numbers(self) -> Numbers:
        """Every third sample."""
        rows: list[Sequence[object]] = []
        for cut in self.cuts:
            u, v = np.meshgrid(cut.plane.u[::3], cut.plane.v[::3])
            if isinstance(plane := cut.plane, Section):
                places = [*plane.line.places(u), v]
            else:
                places = [*plane.scene.model.coordinates.to_geographic(u, v), np.full_like(u, plane.depth_km)]
            trusted = plane.sample(cut.field, cut.field.trust)[::3, ::3] > 0 if cut.field.trust is not None else u == u
            table = np.column_stack([one.ravel() for one in (u, v, *places, cut.values[::3, ::3], ~trusted)]).round(6)
            placed = plane.scene.model.coordinates.placed
            for row in table[np.isfinite(table[:, 5])].tolist():
                rows.append([cut.field.model.name, *row[:2], *(row[2:4] if placed else (None, None)), *row[4:]])
        own = ("along_km", "down_km") if isinstance(self.cuts[0].plane, Section) else ("x", "y")
        return ("model", *own, "latitude", "longitude", "depth_km", self.cuts[0].field.title, "masked"), rows

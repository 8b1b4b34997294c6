"""Drawing a loop around points in a plot."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt

from workbench.core.arrays import Flags, Floats
from workbench.gui.widgets.plots import pen


def inside(points: Floats, loop: Floats) -> Flags:
    """By counting how often a ray from each point crosses the loop."""
    x, y = points.T
    odd = np.zeros(len(points), bool)
    for (x1, y1), (x2, y2) in zip(loop, np.roll(loop, 1, axis=0), strict=True):
        if y1 != y2:
            odd ^= ((y1 > y) != (y2 > y)) & (x < x1 + (y - y1) * (x2 - x1) / (y2 - y1))
    return odd


def add_lasso(plot: Any, is_armed: Callable[[], bool], closed: Callable[[Floats], None]) -> None:
    """A left drag draws a loop while Shift is down or the lasso is armed, and otherwise pans as ever."""
    box, outline, corners = plot.vb, pg.PlotCurveItem(), list[tuple[float, float]]()
    plot.addItem(outline, ignoreBounds=True)
    pan = box.mouseDragEvent

    def drag(event: Any, axis: int | None = None) -> None:
        wanted = is_armed() or event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if not corners and not (event.isStart() and wanted and event.button() == Qt.MouseButton.LeftButton):
            pan(event, axis)
            return
        event.accept()
        for position in [event.buttonDownScenePos()] * event.isStart() + [event.scenePos()]:
            point = box.mapSceneToView(position)
            corners.append((point.x(), point.y()))
        loop = np.array([*corners, corners[0]])
        outline.setData(*loop.T, pen=pen("accent", dashed=True))
        if event.isFinish():
            corners.clear()
            outline.setData([], [])
            closed(loop)

    box.mouseDragEvent = drag

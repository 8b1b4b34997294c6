"""pyqtgraph plots in the workbench's manner."""

from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QEvent, Qt

from workbench.gui import theme

pg.setConfigOptions(antialias=True, imageAxisOrder="row-major")


class Plots(pg.GraphicsLayoutWidget):
    """A grid of plots with named axes, which follows the theme and leaves the keys to the window."""

    def __init__(self) -> None:
        self._axes: list[Any] = []
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.ci.setContentsMargins(2, 6, 8, 2)
        self.ci.setSpacing(2)
        self._restyle()

    def add_plot(self, row: int, column: int, bottom: str, left: str, **options: Any) -> Any:
        plot = self.addPlot(row, column, enableMenu=False, **options)
        plot.hideButtons()
        for side, title in (("bottom", bottom), ("left", left)):
            plot.getAxis(side).enableAutoSIPrefix(False)
            plot.setLabel(side, title or None)
            self.adopt(plot.getAxis(side))
        return plot

    def add_colour_bar(self, row: int, column: int, title: str, colour_map: str) -> Any:
        bar = pg.ColorBarItem(colorMap=colour_map, interactive=False, width=10, colorMapMenu=False)
        bar.axis.enableAutoSIPrefix(False)
        bar.axis.setLabel(title)
        self.addItem(bar, row, column)
        self.adopt(bar.axis)
        return bar

    def adopt(self, axis: Any) -> None:
        self._axes.append(axis)
        axis.setStyle(maxTickLevel=1)
        axis.setPen(theme.colour("line"))
        axis.setTextPen(theme.colour("faint"))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self._axes:
            self._restyle()
        super().changeEvent(event)

    def _restyle(self) -> None:
        self.setBackground(theme.colour("paper"))
        for axis in self._axes:
            axis.setPen(theme.colour("line"))
            axis.setTextPen(theme.colour("faint"))


def pen(key: str, width: float = 1.0, opacity: float = 1.0, dashed: bool = False) -> Any:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return pg.mkPen(theme.colour(key, opacity), width=width, style=style)


def brush(key: str, opacity: float = 1.0) -> Any:
    return pg.mkBrush(theme.colour(key, opacity))

"""Picks and predicted arrivals, painted alike on the section and on the station's view."""

from collections import defaultdict
from collections.abc import Callable

from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QPainter, QPen

from workbench.core.picks import UNUSED, Pick, PickClasses
from workbench.gui import theme
from workbench.steps.predictions import Prediction

ToX = Callable[[float], float]

_DASHED, _DOTTED, _SOLID = Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.SolidLine


def colour_of(pick: Pick) -> str:
    return "faint" if pick.weight_class == UNUSED else pick.phase.lower()


def caption(pick: Pick) -> str:
    """As analysts write it: onset, phase, first motion and class, such as iP↑0."""
    motion = {"up": "↑", "down": "↓"}.get(pick.polarity, " ")
    return f"{pick.onset[:1]}{pick.name}{motion}{pick.weight_class}" + " auto" * pick.automatic


class Marks:
    """Collects marks and paints those of one style in one call, since a section has hundreds."""

    def __init__(self, classes: PickClasses) -> None:
        self._classes = classes
        self._bands: dict[tuple[str, float], list[QRectF]] = defaultdict(list)
        self._lines: dict[tuple[str, int, Qt.PenStyle], list[QLineF]] = defaultdict(list)

    def add_pick(self, pick: Pick, to_x: ToX, top: float, bottom: float, width: int) -> None:
        """A line in a band as wide as the uncertainty. A suggestion is dotted, with a bar in place of the band."""
        lower_s, upper_s = self._classes.range_s(pick)
        x, left, right = to_x(pick.time), to_x(pick.time - lower_s), to_x(pick.time + upper_s)
        if pick.automatic:
            self._bands[colour_of(pick), 0.6].append(QRectF(left, bottom - 3, right - left, 3))
        elif pick.weight_class != UNUSED:
            self._bands[colour_of(pick), 0.16].append(QRectF(left, top, right - left, bottom - top))
        if pick.automatic or width == 1:
            self._lines[colour_of(pick), width, _DOTTED if pick.automatic else _SOLID].append(QLineF(x, top, x, bottom))
        else:
            self._bands[colour_of(pick), 1].append(QRectF(x - width / 2, top, width, bottom - top))

    def add_prediction(self, prediction: Prediction | None, to_x: ToX, top: float, bottom: float) -> None:
        for phase, time in prediction.times.items() if prediction else ():
            x = to_x(time)
            self._lines[phase.lower(), 1, _DASHED].append(QLineF(x, top, x, bottom))

    def paint(self, painter: QPainter) -> None:
        for (colour, opacity), bands in self._bands.items():
            for band in bands:
                painter.fillRect(band, theme.colour(colour, opacity))
        for (colour, width, style), lines in self._lines.items():
            painter.setPen(QPen(theme.colour(colour), width, style, Qt.PenCapStyle.FlatCap))
            painter.drawLines(lines)

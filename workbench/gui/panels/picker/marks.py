"""Picks and predicted arrivals, painted alike on the section and on the station's view."""

from collections.abc import Callable

from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QPainter, QPen

from workbench.core.picks import PHASES, UNUSED, Pick, PickClasses
from workbench.core.sensors import StationKey
from workbench.gui import theme
from workbench.gui.current_event import CurrentEvent

ToX = Callable[[float], float]


def colour_of(pick: Pick) -> str:
    return "faint" if pick.weight_class == UNUSED else pick.phase.lower()


def caption(pick: Pick) -> str:
    """As analysts write it: onset, phase, first motion and class, such as iP↑0."""
    motion = {"up": "↑", "down": "↓"}.get(pick.polarity, " ")
    return f"{pick.onset[:1]}{pick.name}{motion}{pick.weight_class}" + " auto" * pick.automatic


def paint_pick(
    painter: QPainter, area: QRectF, to_x: ToX, pick: Pick, classes: PickClasses, width: float = 1.0
) -> None:
    """A line in a band as wide as the uncertainty. Suggestions are dotted and have no band."""
    lower_s, upper_s = classes.range_s(pick)
    x, left, right = to_x(pick.time), to_x(pick.time - lower_s), to_x(pick.time + upper_s)
    if pick.automatic:
        painter.fillRect(QRectF(left, area.bottom() - 3, right - left, 3), theme.colour(colour_of(pick), 0.6))
    elif pick.weight_class != UNUSED:
        painter.fillRect(QRectF(left, area.top(), right - left, area.height()), theme.colour(colour_of(pick), 0.16))
    style = Qt.PenStyle.DotLine if pick.automatic else Qt.PenStyle.SolidLine
    painter.setPen(QPen(theme.colour(colour_of(pick)), width, style, Qt.PenCapStyle.FlatCap))
    painter.drawLine(QLineF(x, area.top(), x, area.bottom()))


def paint_predictions(painter: QPainter, area: QRectF, to_x: ToX, current: CurrentEvent, station: StationKey) -> None:
    if prediction := current.prediction(station):
        for phase in PHASES:
            x = to_x(prediction.times[phase])
            painter.setPen(QPen(theme.colour(phase.lower(), 0.75), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))

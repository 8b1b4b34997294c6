"""The picker's slim tool bar, and the menu entries that mirror it."""

from dataclasses import replace
from functools import partial
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QAction, QActionGroup
from PyQt6.QtWidgets import QComboBox, QToolBar, QToolButton, QWidget

from workbench.gui.commands import Commands
from workbench.gui.panels.picker.display import CHOICES, CUSTOM, CustomFilter, Display
from workbench.gui.widgets.parameter_form import ParameterDialog, ParameterForm

_SWITCHES = {
    "spectrogram": ("Spectrogram", "G"),
    "particle_motion": ("Particle motion", "M"),
    "zero_phase": ("Zero-phase filter (moves onsets earlier)", "Z"),
}


class Controls(QToolBar):
    """Owns the `Display`. `station_bar` is a second row, for above the station's view."""

    changed = pyqtSignal(object)  # with the display as it was

    def __init__(self, display: Display, commands: Commands, owner: QWidget) -> None:
        super().__init__()
        self.display = display
        self.station_bar = QToolBar()
        self.boxes: dict[str, QComboBox] = {}
        self._actions: dict[tuple[str, object], QAction] = {}
        add = partial(commands.add, owner=owner)
        for name, (title, texts) in CHOICES.items():
            group = QActionGroup(self)
            for value, text in texts.items():
                menu = f"{'Pick' if name == 'gesture' else 'Traces'}/{title}"
                action = add(
                    menu,
                    f"{name}.{value}",
                    text + "…" * (value == CUSTOM),
                    partial(self._choose, name, value),
                    checkable=True,
                )
                self._actions[name, value] = action
                group.addAction(action)
            self._add_box(name, title, texts)
        add("Traces/Filter", "filter.next", "Next filter", lambda: self._cycle("filter", 1), ["F"], hint="filter")
        add("Traces/Filter", "filter.previous", "Previous filter", lambda: self._cycle("filter", -1), ["Shift+F"])
        add("Traces/Rotation", "frame.next", "Next rotation", lambda: self._cycle("frame", 1), ["R"])
        add("Traces/Align", "align.next", "Next alignment", lambda: self._cycle("align", 1), ["A"])
        add("Traces/Section shows", "components.next", "Next component", lambda: self._cycle("components", 1), ["C"])
        self.sensor = QComboBox()
        self._adopt(self.station_bar, self.sensor, "The sensor shown for this station")
        for name, (text, key) in _SWITCHES.items():
            self._actions[name, True] = action = add(
                "Traces", name, text, partial(self._flip, name), [key], checkable=True
            )
            action.setIconText(text.partition(" filter")[0])
            button = QToolButton()
            button.setDefaultAction(action)
            self._adopt(self if name == "zero_phase" else self.station_bar, button, text)
        self._show()

    def _add_box(self, name: str, title: str, texts: dict[str, str]) -> None:
        box = self.boxes[name] = QComboBox()
        for value, text in texts.items():
            box.addItem(text, value)
        box.activated.connect(lambda: self._choose(name, box.currentData()))
        help = "Where a click picks by itself: P on the vertical, S on the horizontals. Shift swaps them."
        self._adopt(
            self.station_bar if name in ("frame", "quantity", "gesture") else self,
            box,
            help if name == "gesture" else title,
        )

    @staticmethod
    def _adopt(bar: QToolBar, widget: QWidget, tip: str) -> None:
        widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        widget.setToolTip(tip)
        if isinstance(widget, QComboBox):
            widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        bar.addWidget(widget)

    def change(self, **values: Any) -> None:
        before, self.display = self.display, replace(self.display, **values)
        self._show()
        self.changed.emit(before)

    def _show(self) -> None:
        for (name, value), action in self._actions.items():
            action.setChecked(getattr(self.display, name) == value)
        for name, box in self.boxes.items():
            box.setCurrentIndex(box.findData(getattr(self.display, name)))
        filters = self.boxes["filter"]
        filters.setItemText(
            filters.count() - 1, f"{self.display.band}…" if self.display.filter == CUSTOM else f"{CUSTOM}…"
        )

    def _flip(self, name: str) -> None:
        self.change(**{name: not getattr(self.display, name)})

    def _cycle(self, name: str, step: int) -> None:
        values = list(CHOICES[name][1])
        self.change(**{name: values[(values.index(getattr(self.display, name)) + step) % len(values)]})

    def _choose(self, name: str, value: str) -> None:
        if value != CUSTOM:
            self.change(**{name: value})
            return

        def use(typed: CustomFilter) -> None:
            self.change(filter=CUSTOM, custom=(typed.low_hz, typed.high_hz, int(typed.order)))

        low_hz, high_hz, order = self.display.custom
        self._show()
        ParameterDialog(
            self, "Custom filter", ParameterForm(CustomFilter(low_hz, high_hz, str(order))), {"Use": use}
        ).open()

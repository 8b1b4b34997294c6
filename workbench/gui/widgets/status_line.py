"""The status bar: the keys that apply, and passing remarks."""

import html

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QLabel, QSizePolicy, QStatusBar

from workbench.gui.widgets.labels import plain_label

_SHOWN_MS = 6000


class StatusLine(QStatusBar):
    def __init__(self) -> None:
        super().__init__()
        self.setSizeGripEnabled(False)
        self.hints, self.remark = QLabel(), plain_label()
        self.hints.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.remark.setWordWrap(False)
        self.remark.setMinimumWidth(1)
        self.setContentsMargins(4, 0, 6, 0)
        self.addWidget(self.hints, 1)
        self.addPermanentWidget(self.remark)
        self._timer = QTimer(self, singleShot=True, interval=_SHOWN_MS, timeout=self.remark.clear)

    def say(self, message: str) -> None:
        self.remark.setText(message)
        self._timer.start()

    def show_hints(self, hints: list[tuple[str, str]]) -> None:
        self.hints.setText(" &nbsp; ".join(f"<b>{html.escape(keys)}</b> {hint}" for keys, hint in hints))

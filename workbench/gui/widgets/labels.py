"""Text that may hold names from files, which must never be taken for markup."""

import html

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPalette
from PyQt6.QtWidgets import QLabel


def plain_label(text: str = "", faint: bool = False) -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    if faint:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def tooltip(text: str) -> str:
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>"


def latitude_text(latitude: float, decimals: int = 4) -> str:
    return f"{abs(latitude):.{decimals}f}° {'S' if latitude < 0 else 'N'}"


def longitude_text(longitude: float, decimals: int = 4) -> str:
    return f"{abs(longitude):.{decimals}f}° {'W' if longitude < 0 else 'E'}"

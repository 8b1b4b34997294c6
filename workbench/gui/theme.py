"""Light and dark colours. Widgets that paint for themselves ask `colour` whenever they do."""

import tomllib
from functools import cache
from importlib.resources import files

from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication

RESOURCES = files("workbench.resources")
ARGB = QColor.NameFormat.HexArgb
THEMES = ("light", "dark")

_Role = QPalette.ColorRole
_ROLES = {
    "window": (_Role.Window,),
    "paper": (_Role.Base, _Role.ToolTipBase),
    "stripe": (_Role.AlternateBase,),
    "text": (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText, _Role.HighlightedText),
    "faint": (_Role.PlaceholderText,),
    "selected": (_Role.Highlight,),
    "accent": (_Role.Link, _Role.Accent),
}
_colours: dict[str, str] = {}


def apply(name: str) -> None:
    name = name if name in THEMES else THEMES[0]
    _colours.update(tomllib.loads((RESOURCES / "themes" / f"{name}.toml").read_text()), name=name)
    colour.cache_clear()
    palette = QPalette(colour("button"), colour("window"))
    for key, roles in _ROLES.items():
        for role in roles:
            palette.setColor(role, colour(key))
    palette.setColor(_Role.Highlight, blend("selected", "accent", 0.25))
    for role in _ROLES["text"]:
        palette.setColor(QPalette.ColorGroup.Disabled, role, blend("faint", "window", 0.35))
    QApplication.setPalette(palette)


def current() -> str:
    return _colours["name"]


@cache
def colour(key: str, opacity: float = 1.0) -> QColor:
    """Shared, so not to be changed."""
    found = QColor(_colours[key])
    found.setAlphaF(opacity)
    return found


def blend(key: str, other_key: str, share: float) -> QColor:
    one, other = colour(key).getRgbF(), colour(other_key).getRgbF()
    return QColor.fromRgbF(*((a or 0) + share * ((b or 0) - (a or 0)) for a, b in zip(one, other, strict=True)))

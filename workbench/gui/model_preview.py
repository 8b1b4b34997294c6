"""Before a 3-D model is imported: what was understood of its file, and the options that correct it."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QImage, QPixmap
from PyQt6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QPlainTextEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from workbench.core.errors import Ambiguous, InputError, describe
from workbench.core.grids import GriddedModel, Values
from workbench.core.parameters import build
from workbench.formats.grids import recognition
from workbench.formats.options import MODEL_3D_OPTIONS, ImportOptions
from workbench.formats.source import Source
from workbench.gui import theme
from workbench.gui.widgets.labels import latitude_text, longitude_text, plain_label
from workbench.gui.widgets.parameter_form import ParameterForm
from workbench.gui.workers import Helper

_THUMBNAIL = 230  # pixels along the longer side
_EXAMPLES = {"columns": "lon,lat,depth,vp", "crs": "EPSG:32633", "origin": "latitude,longitude", "quantities": "vp,vs"}


@dataclass
class Preview:
    """Small, however large the model. It has a name or else an error."""

    path: Path
    options: ImportOptions
    name: str = ""
    summary: list[str] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    caption: str = ""
    # A depth slice with its first row at the top: from -1 for the lowest value to 1 for the highest.
    shades: Values | None = None
    error: Exception | None = None


def look_at(path: Path, options: ImportOptions) -> Preview:
    """Reads the whole file, so it is not for the window's thread."""
    source = Source(path, options)
    try:
        contents = recognition.read(source)
    except (InputError, OSError) as error:
        return Preview(path, options, error=error)
    if contents is None:
        return Preview(path, options, error=source.error("with these options it is not a 3-D model"))
    model = contents.models_3d[0]
    return Preview(path, options, model.name, _summary(model), model.notes, *_slice(model))


def _summary(model: GriddedModel) -> list[str]:
    x, y, depth = model.x, model.y, model.depth_km
    lines = [f"{len(x)} × {len(y)} × {len(depth)} nodes"]
    if not model.coordinates.in_degrees:
        lines.append(f"x {x[0]:g} to {x[-1]:g} km, y {y[0]:g} to {y[-1]:g} km")
    if model.coordinates.placed:
        corners = zip(*model.coordinates.to_geographic(x[[0, -1]], y[[0, -1]]), strict=True)
        lines.append(" to ".join(f"{latitude_text(north, 3)} {longitude_text(east, 3)}" for north, east in corners))
    lines.append(f"Depth {depth[0]:g} to {depth[-1]:g} km below {'the ground' if model.below_surface else 'sea level'}")
    for quantity, values in model.quantities.items():
        title, unit = model.title_and_unit(quantity)
        known = values[~np.isnan(values)]
        extent = f"{known.min():.4g} to {known.max():.4g} {unit}".strip() if known.size else "has no values"
        share = f", at {known.size / values.size:.0%} of the nodes" * (0 < known.size < 0.995 * values.size)
        lines.append(f"{title} {extent}{share}")
    return lines


def _slice(model: GriddedModel) -> tuple[str, Values | None]:
    """Of the first quantity, at the depth where a mirrored or turned model would show most."""
    quantity, values = next(iter(model.quantities.items()))
    counts = (~np.isnan(values)).sum(axis=(1, 2))
    if not counts.any():
        return "", None
    level = max(np.flatnonzero(counts >= 0.9 * counts.max()), key=lambda at: float(np.nanstd(values[at])))
    sides_km = np.multiply((np.ptp(model.x), np.ptp(model.y)), model.coordinates.km_per_unit(*model.middle))
    pixels = np.maximum(np.nan_to_num(_THUMBNAIL * sides_km / sides_km.max()), 12).astype(int)
    columns, rows = (
        np.searchsorted((axis[1:] + axis[:-1]) / 2, np.linspace(axis[0], axis[-1], count))
        for axis, count in zip((model.x, model.y), pixels, strict=True)
    )
    low, high = np.nanmin(values[level]), np.nanmax(values[level])
    title, unit = model.title_and_unit(quantity)
    up = "y" if model.coordinates.rotation_deg or not model.coordinates.placed else "North"
    extent = f"{low:.3g} (red) to {high:.3g} {unit}".strip()
    caption = f"{title} at {model.depth_km[level]:g} km, from {extent} (blue). {up} is up."
    return caption, (2 * values[level][np.ix_(rows[::-1], columns)] - low - high) / (high - low or 1)


def _picture(shades: Values) -> QPixmap:
    stops = np.array([theme.colour(key).getRgb() for key in ("p", "line", "s")])
    channels = [np.interp(np.nan_to_num(shades), (-1, 0, 1), stops[:, part]) for part in range(3)]
    pixels = np.stack([*channels, 255 * ~np.isnan(shades)], axis=-1).astype(np.uint8).tobytes()
    height, width = shades.shape
    return QPixmap.fromImage(QImage(pixels, width, height, 4 * width, QImage.Format.Format_RGBA8888).copy())


class ModelPreview(QDialog):
    """Import is offered only while what is shown is what the options give."""

    chosen = pyqtSignal(object)

    def __init__(self, parent: QWidget, helper: Helper, preview: Preview) -> None:
        super().__init__(parent)
        self._helper = helper
        self._path = preview.path
        self._options: ImportOptions | None = preview.options
        self.form = ParameterForm(preview.options, MODEL_3D_OPTIONS)
        self.form.setFixedWidth(300)
        for option, example in _EXAMPLES.items():
            self.form.editors[option].setPlaceholderText(f"as in {example}")
        self.form.edited.connect(self._read_again)
        self.summary, self.caption, self.message = plain_label(), plain_label(faint=True), plain_label()
        self.thumbnail = QLabel()
        self.thumbnail.setFixedSize(_THUMBNAIL, _THUMBNAIL)
        self.thumbnail.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.caption.setFixedWidth(_THUMBNAIL)
        self.notes = QPlainTextEdit(readOnly=True)
        self.answers: list[QPushButton] = []
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, self)
        self.import_button = self.buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.import_button.setDefault(True)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(self._finish)
        self._lay_out()
        self._show(preview)

    def _lay_out(self) -> None:
        heading = plain_label(self._path.name)
        heading.setStyleSheet("font-weight: bold")
        understood, picture, options, columns = QVBoxLayout(), QVBoxLayout(), QVBoxLayout(), QHBoxLayout()
        for widget in (heading, self.summary):
            understood.addWidget(widget)
        understood.addWidget(self.notes, 1)
        for column, widgets in ((picture, (self.thumbnail, self.caption)), (options, (self.form,))):
            for widget in widgets:
                column.addWidget(widget)
            column.addStretch()
        columns.setSpacing(16)
        for column, stretch in ((picture, 0), (understood, 1), (options, 0)):
            column.setSpacing(6)
            columns.addLayout(column, stretch)
        self._bottom = QHBoxLayout()
        self._bottom.addStretch()
        self._bottom.addWidget(self.buttons)
        layout = QVBoxLayout(self)
        layout.addLayout(columns, 1)
        layout.addWidget(self.message)
        layout.addLayout(self._bottom)
        self.resize(1000, 460)

    def _read_again(self) -> None:
        self.import_button.setEnabled(False)
        try:
            self._options = self.form.values()
        except InputError as error:
            self._options = None
            self._say(str(error), "p")
        else:
            self._say("Reading…", "faint")
            self._helper.ask(partial(look_at, self._path, self._options), self._show)

    def _show(self, preview: Preview) -> None:
        if preview.options != self._options:
            return
        self.summary.setText("\n".join(preview.summary))
        self.notes.setPlainText("\n".join(f"• {note}" for note in preview.notes))
        self.caption.setText(preview.caption)
        self.thumbnail.setPixmap(QPixmap() if preview.shades is None else _picture(preview.shades))
        self.import_button.setEnabled(not preview.error)
        while self.answers:
            self.answers[-1].hide()
            self.answers.pop().deleteLater()
        if isinstance(question := preview.error, Ambiguous):
            self._say(question.question, "warning")
            for place, (value, meaning) in enumerate(question.choices.items()):
                self.answers.append(button := QPushButton(meaning[0].upper() + meaning[1:], autoDefault=False))
                button.clicked.connect(partial(self._answer, preview.options, question.option, value))
                self._bottom.insertWidget(place, button)
        else:
            self._say(describe(preview.error) if preview.error else "", "p")

    def _answer(self, options: ImportOptions, option: str, value: str) -> None:
        self.form.show_values(build(ImportOptions, {**vars(options), option: value}))
        self._read_again()

    def _say(self, text: str, colour: str) -> None:
        self.message.setText(text.replace(str(self._path), self._path.name))
        self.message.setStyleSheet(f"color: {theme.colour(colour).name()}")

    def _finish(self, result: int) -> None:
        # With no options, a reading that is still under way is ignored.
        options, self._options = self._options, None
        if result == QDialog.DialogCode.Accepted and options:
            self.chosen.emit(options)

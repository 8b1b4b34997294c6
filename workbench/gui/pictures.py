"""A widget as a picture file."""

from pathlib import Path

from PyQt6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF, Qt
from PyQt6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PyQt6.QtWidgets import QGraphicsView, QWidget

from workbench.core.errors import InputError
from workbench.formats.files import write_whole
from workbench.gui import theme
from workbench.gui.figures import SCREEN_DPI

PICTURE_FORMATS = {"PNG": ".png", "SVG": ".svg", "PDF": ".pdf", "JPEG": ".jpg"}


def check_suffix(path: Path) -> str:
    suffix = path.suffix.lower().replace(".jpeg", ".jpg")
    if suffix not in PICTURE_FORMATS.values():
        raise InputError(
            f"{path.name} is no kind of picture that can be written: use {', '.join(PICTURE_FORMATS.values())}."
        )
    return suffix


def save_picture(widget: QWidget, path: Path, synthetic: bool, scale: float = 1) -> None:
    """In SVG and PDF, lines and text are vectors and seismograms are images."""
    suffix, buffer = check_suffix(path), QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if suffix == ".svg":
        from PyQt6.QtSvg import QSvgGenerator

        drawing = QSvgGenerator()
        drawing.setOutputDevice(buffer)
        drawing.setResolution(widget.logicalDpiX())
        drawing.setSize(widget.size())
        drawing.setViewBox(widget.rect())
        _paint(widget, drawing, synthetic)
    elif suffix == ".pdf":
        page = QPdfWriter(buffer)
        page.setResolution(widget.logicalDpiX())
        page.setPageSize(
            QPageSize(
                QSizeF(widget.size()) / widget.logicalDpiX(),
                QPageSize.Unit.Inch,
                "",
                QPageSize.SizeMatchPolicy.ExactMatch,
            )
        )
        page.setPageMargins(QMarginsF())
        _paint(widget, page, synthetic)
    else:
        image = QImage(widget.size() * scale, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(scale)
        _set_dpi(image, widget.logicalDpiX())
        _paint(widget, image, synthetic)
        _set_dpi(image, SCREEN_DPI * scale)
        image.save(buffer, suffix[1:], 95 if suffix == ".jpg" else -1)
    write_whole(path.expanduser(), buffer.data().data())


def _set_dpi(image: QImage, dpi: float) -> None:
    image.setDotsPerMeterX(round(dpi / 0.0254))
    image.setDotsPerMeterY(round(dpi / 0.0254))


def _paint(widget: QWidget, device: QPaintDevice, synthetic: bool) -> None:
    with QPainter(device) as painter:
        painter.fillRect(widget.rect(), theme.colour("paper"))
        # A graphics view would fill the device's pixels, on top of the painter's own scale.
        widget.render(painter, *[QRectF(widget.rect()), widget.rect()] * isinstance(widget, QGraphicsView))
        if synthetic:
            painter.setPen(theme.colour("warning"))
            corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
            painter.drawText(QRectF(widget.rect()).adjusted(0, 0, -6, -1), corner, "Synthetic data")

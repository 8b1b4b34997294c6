"""Saving a panel as a figure of a chosen size and resolution."""

import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PyQt6.QtWidgets import QWidget

from workbench.core.errors import WorkbenchError
from workbench.core.parameters import parameter
from workbench.gui import theme
from workbench.gui.figures import SCREEN_DPI
from workbench.gui.session import Session
from workbench.gui.widgets.parameter_form import ParameterDialog, ParameterForm


@dataclass(frozen=True)
class _Figure:
    """Draw a panel as a figure. Text keeps its size in points, so the figure is ready to print at this size."""

    panel: str = parameter("", "One of those in view.")
    width_cm: float = parameter(18.0, "On paper.", unit="cm", limits=(8, 200))
    height_cm: float = parameter(13.0, "On paper.", unit="cm", limits=(8, 200))
    dpi: int = parameter(300, "Of PNG and JPEG, and of the 3-D picture in SVG and PDF.", limits=(50, 1200))
    theme: str = parameter("light", "Of the background.", choices=theme.THEMES)


def open_figure_dialog(
    parent: QWidget, session: Session, panels: Sequence[str], ask_for_file: Callable[[str], Path | None]
) -> None:
    def save(figure: _Figure) -> None:
        if not (path := ask_for_file(figure.panel)):
            return
        session.viewer.keep()
        session.remember("event", session.event_id)
        size = "x".join(str(round(cm / 2.54 * SCREEN_DPI)) for cm in (figure.width_cm, figure.height_cm))
        arguments = [
            session.store.folder,
            figure.panel,
            path,
            "--size",
            size,
            "--dpi",
            figure.dpi,
            "--theme",
            figure.theme,
        ]
        session.jobs.start("Figure", lambda _: _draw(arguments), lambda _: session.tell(f"Wrote {path}"))

    form = ParameterForm(_Figure(panels[0]), choices={"panel": list(panels)})
    ParameterDialog(parent, "Save a figure", form, {"Save…": save}).open()


def _draw(arguments: Sequence[object]) -> None:
    """In another process, since widgets can't be drawn on a worker thread."""
    command = [sys.executable, "-m", "workbench", "figure", *map(str, arguments)]
    if (run := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
        raise WorkbenchError(run.stderr.strip().rpartition("\n")[2] or "The figure could not be drawn.")

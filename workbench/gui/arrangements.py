"""Every panel there is, and how they are arranged for each task."""

from typing import NamedTuple

from workbench.gui.panels.events.panel import Events
from workbench.gui.panels.jobs.panel import JobsPanel
from workbench.gui.panels.location.panel import LocationPanel
from workbench.gui.panels.map.panel import MapPanel
from workbench.gui.panels.picker.panel import Picker
from workbench.gui.panels.project.panel import ProjectPanel
from workbench.gui.widgets.panel import Panel

PANELS: dict[str, type[Panel]] = {
    panel.name: panel for panel in (Events, Picker, MapPanel, LocationPanel, ProjectPanel, JobsPanel)
}


class Arrangement(NamedTuple):
    """Three columns, each with its panels from the top and their shares of the height."""

    left: dict[str, int]
    middle: dict[str, int]
    right: dict[str, int]


_SIDEBAR = {"events": 60, "project": 30, "jobs": 10}
TASKS = {"Pick": Arrangement(_SIDEBAR, {"picker": 1}, {"map": 55, "location": 45})}

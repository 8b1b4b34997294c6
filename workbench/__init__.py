"""Volcano Workbench. The names exported here are the Python interface; the rest is internal."""

from typing import TYPE_CHECKING, Any

from workbench.core.errors import InputError, WorkbenchError
from workbench.core.version import VERSION as __version__

if TYPE_CHECKING:
    from workbench.api import Project

__all__ = ["InputError", "Project", "WorkbenchError", "__version__"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that importing one layer doesn't import them all.
    if name == "Project":
        from workbench.api import Project

        return Project
    raise AttributeError(f"module 'workbench' has no attribute {name!r}")

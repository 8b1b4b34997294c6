"""Where the user's own files go."""

from pathlib import Path

from platformdirs import user_data_path

APPLICATION = "volcano-workbench"


def demo_folder() -> Path:
    return user_data_path(APPLICATION, appauthor=False) / "demo"

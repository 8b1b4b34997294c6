"""Locating the 91 Hengill earthquakes, with the settings of the NonLinLoc reference: `python benchmarks/locate.py`."""

import tempfile
import time
from pathlib import Path

from workbench import Project
from workbench.compute.rays.tables import shared_tables

HENGILL = Path(__file__).resolve().parents[2] / "shared/data/quakes/hengill"
SETTINGS = {
    **{"class_errors_s": (0.025, 0.05, 0.1, 0.2), "model_error_s": 0.02, "top_km": -1, "bottom_km": 17},
    **{"centre_latitude": 64.02, "centre_longitude": -21.35, "width_km": 48, "evaluations": 20_000},
}


def main():
    with tempfile.TemporaryDirectory() as folder, Project(folder) as project:
        project.import_(HENGILL / "velest/picks.cnv", *HENGILL.glob("reference/velest45_author/final.[ms][ot][da]"))
        project.run("locate", **SETTINGS)  # compiles and imports
        for likelihood in ("gaussian", "edt"):
            shared_tables.cache_clear()
            for title in ("making the travel-time tables too", "with the tables at hand"):
                before = time.process_time()
                located = project.run("locate", likelihood=likelihood, workers=1, **SETTINGS).summary["located"]
                print(
                    f"{likelihood}, {title}: {1000 * (time.process_time() - before) / located:.1f} ms of CPU an event"
                )


if __name__ == "__main__":
    main()

"""The default ensemble on Hengill, run from the window: `xvfb-run python benchmarks/minimum_1d.py`."""

import os
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
from PyQt6.QtCore import QEventLoop, QTimer

from workbench import Project
from workbench.gui import application
from workbench.gui.figures import wait_until_idle
from workbench.gui.window import Window
from workbench.project.store import Store
from workbench.steps.minimum_1d import Minimum1D

INPUT = Path(__file__).resolve().parents[2] / "shared/data/quakes/hengill/velest"


def cost_of_a_model(folder):
    with Project(folder) as project:
        project.import_(INPUT / "picks.cnv", INPUT / "stations.sta")
        project.run("minimum-1d", models=8)  # compiles and imports
        before = time.process_time()
        summary = project.run("minimum-1d", models=216, workers=1).summary
    cost_ms = 1000 * (time.process_time() - before) / summary["models"]
    print(f"{len(summary['top_km'])} layers, 5 iterations: {cost_ms:.1f} ms of CPU a model")


def whole_ensemble(folder):
    application.start()
    window = Window.open(Store(folder))
    window.resize(1920, 1080)
    window.docks.switch("1-D model")
    wait_until_idle(window.session)
    ticks, loop = [time.perf_counter()], QEventLoop()
    timer = QTimer(interval=10, timeout=lambda: ticks.append(time.perf_counter()))
    timer.start()
    window.session.jobs.ended.connect(loop.quit)
    window.session.run(Minimum1D())
    loop.exec()
    summary, stalls_ms = window.session.store.results.latest("minimum-1d").summary, 1000 * np.diff(ticks)
    print(f"{summary['headline']} {summary['diverged']} diverged. {ticks[-1] - ticks[0]:.0f} s on all cores.")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB, with the window")
    print(f"event loop: 99 % of turns within {np.percentile(stalls_ms, 99):.0f} ms, longest {stalls_ms.max():.0f} ms")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        os.environ["XDG_CONFIG_HOME"] = name
        cost_of_a_model(Path(name) / "project")
        whole_ensemble(Path(name) / "project")

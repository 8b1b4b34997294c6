"""The views of a synthetic model of 119 × 155 × 127 nodes, each in 800 × 600 pixels, with topography and 3,000 events.

    xvfb-run -s "-screen 0 1920x1080x24" python benchmarks/model_3d.py

All times are wall time, until the picture is painted.
"""

import os
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from workbench.compute.synthetic.volcano import FRAME, Volcano
from workbench.core.coordinates import Coordinates
from workbench.core.events import Event
from workbench.core.grids import GriddedModel
from workbench.gui import application
from workbench.gui.figures import wait_until_idle
from workbench.gui.window import Window
from workbench.project.store import Store


def make_project(folder):
    x, y, depth_km = np.linspace(-9, 9, 119), np.linspace(-12, 12, 155), np.linspace(-3, 9, 127)
    down, north, east = np.meshgrid(depth_km, y, x, indexing="ij", sparse=True)
    vp = (4 + 0.25 * down) * (1 + 0.08 * np.sin(east) * np.sin(0.8 * north) * np.sin(1.3 * down))
    dws = 60 * np.exp(-(east**2 + north**2 + 3 * (down - 2) ** 2) / 50)
    coordinates = Coordinates.local(FRAME.latitude, FRAME.longitude)
    model = GriddedModel(coordinates, x, y, depth_km, {"vp": vp, "dws": dws, "spread": 9 / dws**0.6}, "synthetic")
    places = np.random.default_rng(0).normal([FRAME.latitude, FRAME.longitude, 3], [0.02, 0.02, 1.5], (3000, 3))
    with Store(folder, create=True) as store, store.edit("Make the model") as edit:
        store.ground.add_model(edit, model)
        store.ground.add_topography(edit, Volcano().topography())
        for number, place in enumerate(places.tolist()):
            edit.put_event(Event(f"synthetic-{number}", 1e9 + 100 * number, *place))


def until(condition):
    while not condition():
        QApplication.processEvents()
        time.sleep(0.0005)
    QApplication.processEvents()


def enlarge(window, name):
    dock = window.docks.docks[name]
    dock.setFloating(True)
    dock.widget().setFixedSize(800, 600)
    dock.move(0, 0)
    wait_until_idle(window.session)
    return dock


def rotate(window):
    dock, canvas = enlarge(window, "model-3d"), window.docks.panels["model-3d"].canvas
    QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=QPoint(20, 20))
    began, frames = time.perf_counter(), 60
    for step in range(1, frames + 1):
        before = canvas.frame
        QTest.mouseMove(canvas, QPoint(20 + 6 * step, 20))
        until(lambda before=before: canvas.frame is not before)
    print(f"rotate: {frames / (time.perf_counter() - began):.1f} frames a second")
    began = time.perf_counter()
    QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=QPoint(20 + 6 * frames, 20))
    until(lambda: canvas.frame.sharp)
    print(f"sharp frame after release: {time.perf_counter() - began:.2f} s")
    dock.setFloating(False)
    dock.widget().setMinimumSize(1, 1)


def move(window, name, setting):
    dock, times_ms = enlarge(window, name), []
    for step in range(40):
        began = time.perf_counter()
        window.session.viewer.change(**setting(step))
        QApplication.processEvents()
        times_ms.append(1000 * (time.perf_counter() - began))
        QTest.qWait(30)
    print(f"move the {name}, with the other views following: {statistics.median(times_ms):.1f} ms")
    dock.setFloating(False)
    dock.widget().setMinimumSize(1, 1)


def main(folder):
    make_project(folder)
    application.start()
    window = Window.open(Store(folder))
    window.resize(1920, 1080)
    wait_until_idle(window.session)
    began = time.perf_counter()
    window.docks.switch("3-D model")
    canvas = window.docks.panels["model-3d"].canvas
    until(lambda: canvas.frame)
    print(f"open: {time.perf_counter() - began:.2f} s to the first frame", end="")
    until(lambda: canvas.frame.sharp)
    print(f", {time.perf_counter() - began:.2f} s to a sharp one")
    window.session.viewer.change(relative="layer-mean")
    rotate(window)
    move(window, "slice", lambda step: {"depth_km": 0.11 * step})
    move(window, "section", lambda step: {"section": (FRAME.longitude, FRAME.latitude + 0.001 * step, 60, 20)})
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        os.environ["XDG_CONFIG_HOME"] = name
        main(Path(name) / "project")

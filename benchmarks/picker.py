"""The picker on 45 stations × 3 components × 200 Hz × 1 hour of synthetic records, in a 1920 × 1080 window.

    xvfb-run -s "-screen 0 1920x1080x24" python benchmarks/picker.py

Times are the CPU time of the whole process, all threads included, except launch and latency, which are wall time.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STATIONS, RATE_HZ, HOUR_S = 45, 200, 3600
START = 1_700_000_000 // HOUR_S * HOUR_S


def make_project(folder):
    """Noise in Steim-2 records of 512 bytes, a file for each channel, and one event picked at every station."""
    import numpy as np
    from obspy import Trace, UTCDateTime

    from workbench import Project

    random, data = np.random.default_rng(0), folder / "data"
    data.mkdir()
    stations, picks = ["network,station,latitude,longitude,elevation_m"], ["event,station,phase,time,class"]
    for number in range(STATIONS):
        code, (x_km, y_km), height_km = f"S{number:02}", random.uniform(-10, 10, 2), random.uniform(0, 2)
        stations.append(f"XX,{code},{y_km / 110.6},{x_km / 111.3},{1000 * height_km}")
        for phase, speed in (("P", 4.5), ("S", 2.6)):
            arrival = START + 10 + np.linalg.norm([x_km, y_km, 3 + height_km]) / speed + random.normal(0, 0.02)
            picks.append(f"one,{code},{phase},{UTCDateTime(arrival)},1")
        for component in "ZNE":
            header = {"network": "XX", "station": code, "channel": f"HH{component}", "sampling_rate": RATE_HZ}
            trace = Trace(random.normal(0, 300, RATE_HZ * HOUR_S).astype(np.int32), header)
            trace.stats.starttime = UTCDateTime(START)
            trace.write(str(data / f"{trace.id}.mseed"), "MSEED", reclen=512, encoding="STEIM2")
    (data / "stations.csv").write_text("\n".join(stations))
    (data / "picks.csv").write_text("\n".join(picks))
    (data / "model.csv").write_text("top_km,vp,vs\n-2,4.2,2.43\n0,4.5,2.6\n2,4.8,2.77\n6,5.6,3.2\n")
    with Project(folder / "project") as project:
        project.import_(data)
        project.run("locate")


def open_window(folder):
    from workbench.gui import application
    from workbench.gui.window import Window
    from workbench.project.store import Store

    app = application.start()
    store = Store(folder / "project")
    store.prefer("picker", {"components": "all", "filter": "2–20 Hz"})
    window = Window.open(store)
    window.resize(1920, 1080)
    return app, window, window.docks.panels["picker"]


def run_until(app, condition):
    from PyQt6.QtCore import QEventLoop

    deadline = time.monotonic() + 60
    app.processEvents()
    while not condition():
        assert time.monotonic() < deadline, "the window never got there"
        app.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    app.processEvents()


def first_traces(folder):
    app, _, picker = open_window(folder)
    run_until(app, lambda: len(picker.section.lanes) == 3 * STATIONS and all(one.reach for one in picker.section.lanes))
    print(time.time(), flush=True)
    os._exit(0)


def time_calls(owner, name):
    """A list that gets the CPU time of each later call of a method."""
    method, seconds = getattr(owner, name), []

    def timed(*arguments):
        before = time.thread_time()
        answer = method(*arguments)
        seconds.append(time.thread_time() - before)
        return answer

    setattr(owner, name, timed)
    return seconds


def interact(folder):
    from PyQt6.QtCore import Qt
    from PyQt6.QtTest import QTest

    from workbench.project.archive import Extract

    app, window, picker = open_window(folder)
    session, section = window.session, picker.section
    QTest.qWaitForWindowActive(window)

    def cpu_ms(action):
        before = time.process_time()
        action()
        run_until(app, lambda: not session.busy)
        return 1000 * (time.process_time() - before)

    cpu_ms(session.relocate)
    latencies, costs = [], []
    for _ in range(30):
        cpu_ms(lambda: picker.step_station(1))
        before, place, cpu_before = time.perf_counter(), session.current.hypocentre, time.process_time()
        picker.view.place_cursor(picker.view.cursor_time + 0.02)
        QTest.keyClick(window, Qt.Key.Key_P)
        run_until(app, lambda place=place: session.current.hypocentre != place)
        latencies.append(1000 * (time.perf_counter() - before))
        costs.append(1000 * (time.process_time() - cpu_before))
    print(f"pick to new location drawn, 90 picks: {statistics.median(costs):.0f} ms CPU, ", end="")
    print(f"{statistics.median(latencies):.0f} ms wall (medians)")

    reading_s = time_calls(Extract, "read")
    cpu_ms(lambda: section.set_window(0, 60))
    reading_s.clear()
    page_ms = statistics.mean(cpu_ms(lambda: QTest.keyClick(window, Qt.Key.Key_PageDown)) for _ in range(55))
    assert all(lane.reach for lane in section.lanes) and section.start > 3000
    reading_ms = 1000 * sum(reading_s) / 55
    print(
        f"paging 60 s: {page_ms - reading_ms:.1f} ms to filter and draw, {reading_ms:.1f} ms to read and decode (means)"
    )

    cpu_ms(lambda: picker.controls.change(filter="5–25 Hz"))
    print(f"loading the hour: {cpu_ms(lambda: section.set_window(-10, HOUR_S - 10)):.0f} ms")
    redraws = [cpu_ms(lambda: section.pan(0.5)) for _ in range(10)]
    print(f"redrawing the hour: {statistics.median(redraws):.1f} ms")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    window.close()


def main():
    with tempfile.TemporaryDirectory() as name:
        environment = {**os.environ, "XDG_CONFIG_HOME": name}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)

        def child(part, **options):
            return subprocess.run([sys.executable, __file__, part, name], env=environment, check=True, **options)

        child("make_project")
        launches = []
        for _ in range(4):
            began = time.time()
            launches.append(float(child("first_traces", stdout=subprocess.PIPE).stdout) - began)
        print(f"launch to first traces, compiled: {statistics.median(launches[1:]):.2f} s", flush=True)
        child("interact")


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2])) if sys.argv[1:] else main()

"""`detect` beside ObsPy on the St. Helens records, and its memory on a day of a large network.

python benchmarks/detect.py
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import obspy
from obspy.signal.trigger import coincidence_trigger

from workbench import Project

WAVEFORMS = Path(__file__).resolve().parents[2] / "shared/data/quakes/st-helens-continuous/waveforms"


def cpu_s(*functions):
    """Medians of fifteen runs, after one that compiles and imports. They take turns, so a busy host slows all alike."""
    times_s = np.empty((16, len(functions)))
    for run, place in np.ndindex(times_s.shape):
        before = time.process_time()
        functions[place]()
        times_s[run, place] = time.process_time() - before
    return np.median(times_s[1:], axis=0)


def with_obspy():
    stream = obspy.read(WAVEFORMS / "*").merge(fill_value="interpolate").detrend("demean")
    stream.filter("bandpass", freqmin=2, freqmax=15)
    return coincidence_trigger("recstalta", 3.5, 1.0, stream, 5, sta=0.5, lta=10)


def compare(folder):
    with Project(folder / "st-helens") as project:
        project.import_(WAVEFORMS)
        ours_s, theirs_s = cpu_s(
            lambda: project.run("detect", low_hz=2, high_hz=15, sta_s=0.5, lta_s=10, workers=1), with_obspy
        )
    print(f"St. Helens: {ours_s:.3f} s of CPU; ObsPy {theirs_s:.3f} s, {theirs_s / ours_s:.1f} times as long")


def a_day(folder):
    """45 stations × 3 components × 200 Hz of synthetic noise, in day files."""
    (folder / "day").mkdir()
    samples = np.random.default_rng(0).normal(0, 30, 86_400 * 200).astype(np.int32)
    for number in range(135):
        header = {"station": f"S{number // 3:02}", "channel": f"HH{'ZNE'[number % 3]}", "sampling_rate": 200}
        trace = obspy.Trace(np.roll(samples, 100_003 * number), {**header, "starttime": obspy.UTCDateTime(2024, 1, 1)})
        trace.write(str(folder / "day" / trace.id.strip(".")), "MSEED")
    with Project(folder / "large") as project:
        project.import_(folder / "day")
    began = time.perf_counter()
    subprocess.run([sys.executable, __file__, folder / "large"], check=True)
    print(f"  in {time.perf_counter() - began:.0f} s on all cores")


def detect_and_report(folder):
    with Project(folder) as project:
        project.run("detect")
    # Unlike ru_maxrss, this does not start from the parent's peak.
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    print(
        f"a day of 45 three-component stations at 200 Hz: peak memory {int(peak.split()[1]) / 1024:.0f} MB", flush=True
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        detect_and_report(sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as name:
            compare(Path(name))
            a_day(Path(name))

"""Small inputs that several tests need. Their travel times are straight lines, not the product's."""

import csv
import math
import tempfile
from pathlib import Path

import numpy as np
from obspy import Trace, UTCDateTime
from obspy.geodetics import gps2dist_azimuth

from workbench.core.times import iso
from workbench.formats import recognition
from workbench.formats.options import ImportOptions
from workbench.formats.source import Source

T0 = UTCDateTime("2021-06-01T12:00:00").timestamp
RING = [
    (0.05, 0.0, 900),
    (0.02, 0.05, 400),
    (-0.04, 0.04, 1500),
    (-0.05, -0.02, 200),
    (0.01, -0.05, 1100),
    (0, 0.01, 2000),
]


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def km_between(one, other):
    """Of two rows that have a latitude and a longitude, under either name."""
    places = [
        float(row.get(long, row.get(short)))
        for row in (one, other)
        for long, short in (("latitude", "lat"), ("longitude", "lon"))
    ]
    return gps2dist_azimuth(*places)[0] / 1000


def read(path, **options):
    """The contents of a file, and the warnings."""
    source = Source(Path(path), ImportOptions(**options))
    return recognition.read(source), source.warnings


def parse(content, name="file.txt", **options):
    content = content if isinstance(content, bytes) else content.encode()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / name).write_bytes(content)
        return read(path, **options)[0]


def ring_tables(latitude=10.0, longitude=20.0, depth_km=2.0, vp=3.5, vp_vs=1.73, event="one", time=T0):
    """Stations around a source, and exact picks in a homogeneous medium, as two CSV texts."""
    stations, picks = ["station,latitude,longitude,elevation_m"], ["event,station,phase,time,class"]
    for number, (north, east, elevation_m) in enumerate(RING):
        stations.append(f"S{number},{latitude + north},{longitude + east},{elevation_m}")
        across_km = gps2dist_azimuth(latitude, longitude, latitude + north, longitude + east)[0] / 1000
        length_km = math.hypot(across_km, depth_km + elevation_m / 1000)
        picks += [
            f"{event},S{number},{phase},{iso(time + length_km / v)},0" for phase, v in (("P", vp), ("S", vp / vp_vs))
        ]
    return "\n".join(stations), "\n".join(picks)


def trace(code="XX.STA..HHZ", start=T0, rate_hz=100.0, samples=None):
    header = dict(zip(("network", "station", "location", "channel"), code.split("."), strict=True))
    samples = np.arange(1000, dtype=np.int32) if samples is None else samples
    return Trace(samples, {**header, "starttime": UTCDateTime(start), "sampling_rate": rate_hz})

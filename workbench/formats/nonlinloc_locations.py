"""NonLinLoc's .hyp files: a block for each location, with its picks unless the file is a summary."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from workbench.core.events import Event
from workbench.core.locations import CatalogueEntry, confidence_ellipse, semi_axes_km
from workbench.core.picks import Pick
from workbench.formats.contents import Contents
from workbench.formats.lines import Line, blocks, checked_time, is_blank, opens_with, without_comments
from workbench.formats.nonlinloc import NAMING as NAMING
from workbench.formats.nonlinloc import event_name, read_pick
from workbench.formats.source import Source, number, whole
from workbench.formats.values import position

_START = re.compile(r'\s*NLLOC\s+"[^"]*"\s+"(\w+)"')
_COVARIANCE = {"xx": "CovXX", "xy": "XY", "xz": "XZ", "yy": "YY", "yz": "YZ", "zz": "ZZ"}


class _Block:
    """The lines of one location, found by their first word."""

    def __init__(self, source: Source, lines: list[Line]) -> None:
        self.source = source
        self.lines = lines
        self._by_keyword = {line.split()[0]: (line_number, line.split()[1:]) for line_number, line in lines}

    def __contains__(self, keyword: str) -> bool:
        return keyword in self._by_keyword

    def words(self, keyword: str) -> list[str]:
        return self._by_keyword.get(keyword, (0, []))[1]

    def line_number(self, keyword: str) -> int:
        return self._by_keyword.get(keyword, self.lines[0])[0]

    def numbers(self, keyword: str, *names: str) -> list[float]:
        """The number that follows each name."""
        words = self.words(keyword)
        with self.source.at(self.line_number(keyword), f"a {keyword} line"):
            if missing := [name for name in names if name not in words]:
                raise ValueError(f"{missing[0]} is missing")
            return [number(words[words.index(name) + 1]) for name in names]


def recognises(source: Source) -> bool:
    return opens_with(source, _START)


def read(source: Source) -> Contents:
    contents = Contents()
    for lines in blocks((line for line in without_comments(source) if not is_blank(line[1])), is_first=_START):
        block, (first_number, first) = _Block(source, lines), lines[0]
        if "END_NLLOC" not in block:
            raise source.error("the location that starts here has no END_NLLOC", first_number)
        name, readings = event_name(block.words("PUBLIC_ID")), list(_readings(block))
        picks = [pick for pick, _ in readings]
        if '"LOCATED"' in first and block.words("TRANSFORM")[:1] != ["NONE"]:
            figures = _figures(block) | _figures_of_fit(readings)
            contents.entries.append(CatalogueEntry(replace(_event(block, name), reported=figures), picks))
        else:
            source.warn("of locations that failed or aren't geographic, only picks were read", f"line {first_number}")
            contents.pick_groups += [(name, picks)] * bool(picks)
    return contents


def _event(block: _Block, name: str) -> Event:
    latitude, longitude, depth_km = block.numbers("GEOGRAPHIC", "Lat", "Long", "Depth")
    with block.source.at(block.line_number("GEOGRAPHIC"), "a GEOGRAPHIC line"):
        words = block.words("GEOGRAPHIC")
        year, month, day, hour, minute = map(whole, words[1:6])
        time = checked_time(year, month, day, hour, minute, number(words[6]))
        return Event(name, time, *position(latitude, longitude), depth_km)


def _readings(block: _Block) -> Iterator[tuple[Pick, float | None]]:
    """Each pick, with its residual if the location used it."""
    if ("PHASE" in block) != ("END_PHASE" in block):
        raise block.source.error("picks must stand between PHASE and END_PHASE", block.line_number("PHASE"))
    inside = range(block.line_number("PHASE") + 1, block.line_number("END_PHASE"))
    for line_number, line in (one for one in block.lines if one[0] in inside):
        with block.source.at(line_number, "a NonLinLoc pick with its residual and weight"):
            fit = line.rpartition(">")[2].split()
            if pick := read_pick(block.source, line):
                yield pick, number(fit[1]) if number(fit[2]) > 0 else None


def _figures_of_fit(readings: list[tuple[Pick, float | None]]) -> dict[str, float]:
    used = [(pick.phase, residual_s) for pick, residual_s in readings if residual_s is not None]
    if not used:
        return {}
    phases, residuals_s = zip(*used, strict=True)
    rms_s = math.hypot(*residuals_s) / math.sqrt(len(used))
    return {"rms_s": rms_s, "p_picks": phases.count("P"), "s_picks": phases.count("S")}


def _figures(block: _Block) -> dict[str, float]:
    figures: dict[str, float] = {}
    for keyword, names in (
        ("QUALITY", {"weighted_rms_s": "RMS", "gap_deg": "Gap", "nearest_station_km": "Dist"}),
        ("STAT_GEOG", {"expected_latitude": "ExpectLat", "expected_longitude": "Long", "expected_depth_km": "Depth"}),
    ):
        if keyword in block:
            figures |= zip(names, block.numbers(keyword, *names.values()), strict=True)
    # A search that drew no samples has no statistics.
    has_statistics = "STATISTICS" in block and not any("nan" in word for word in block.words("STATISTICS"))
    return figures | _errors(block) if has_statistics else figures


def _errors(block: _Block) -> dict[str, float]:
    xx, xy, xz, yy, yz, zz = values = block.numbers("STATISTICS", *_COVARIANCE.values())
    if min(xx, yy, zz) < 0:
        return {}
    covariance_km2 = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
    errors = {
        "horizontal_error_km": confidence_ellipse(covariance_km2).major_km,
        "depth_error_km": math.sqrt(zz),
        "longest_semi_axis_km": float(semi_axes_km(covariance_km2)[-1]),
    }
    if "RotCW" in block.words("TRANSFORM") and block.numbers("TRANSFORM", "RotCW") != [0]:
        block.source.warn("the grid is rotated, so the sizes of the errors were read but not the covariances")
        return errors
    return errors | {f"covariance_{axes}_km2": value for axes, value in zip(_COVARIANCE, values, strict=True)}

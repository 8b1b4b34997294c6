"""VELEST's .mod files: a title, then for P and perhaps for S a count and lines of velocity, top and damping."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import islice

from workbench.core.models import LayeredModel
from workbench.formats.contents import Contents
from workbench.formats.lines import Line, encoded, fixed, is_blank, opening, without_comments
from workbench.formats.output import Output
from workbench.formats.source import Source, number
from workbench.formats.values import make_model

_COUNT = re.compile(r"\s*([1-9]\d{0,2})(\s+[^\s\d.+-].*|\s*)$")
_LAYER = re.compile(r"\s*\d*\.\d+\s+-?(\d+\.\d*|\.\d+)(\s+\d*\.\d*)?(\s+[^\s\d.+-].*|\s*)$")
# The velocity below each top.
Profile = dict[float, float]


def recognises(source: Source) -> bool:
    lines = opening(source)
    return any(_starts_block(lines[start : start + 2]) for start in (0, 1))


def _starts_block(lines: list[str]) -> bool:
    """A table of depth, Vp and Vs can have a count above it too, but starts with the smaller number."""
    if len(lines) < 2 or not _COUNT.match(lines[0]) or not _LAYER.match(lines[1]):
        return False
    first, second, *rest = lines[1].split()
    has_damping = bool(rest) and rest[0][0].isdigit()
    return has_damping and float(first) > max(float(second), 0)


def read(source: Source) -> Contents:
    filled = [line for line in without_comments(source) if not is_blank(line[1])]
    has_title = not _starts_block([line for _, line in filled[:2]])
    lines = iter(filled[has_title:])
    p_profile, s_profile = _profile(source, lines), _profile(source, lines)
    if extra := next(lines, None):
        raise source.error("there are more lines than the counts of layers say", extra[0])
    top_km = sorted({*p_profile, *s_profile})
    vs = _velocities(s_profile, top_km) if s_profile else None
    return Contents(models=[make_model(source, top_km, _velocities(p_profile, top_km), vs)])


def _profile(source: Source, lines: Iterator[Line]) -> Profile:
    """The next block, which is empty at the end of the file."""
    profile: Profile = {}
    for count_number, count_line in islice(lines, 1):
        if not (count := _COUNT.match(count_line)):
            raise source.error("the number of layers should stand here", count_number)
        for line_number, line in islice(lines, int(count[1])):
            with source.at(line_number, "a layer's velocity and top"):
                words = line.split()
                velocity, top_km = number(words[0]), number(words[1])
                if profile and top_km <= max(profile):
                    raise ValueError(f"the top at {top_km:g} km is not below the one before")
                profile[top_km] = velocity
        if len(profile) < int(count[1]):
            raise source.error(f"{count[1]} layers are announced, but {len(profile)} follow", count_number)
    return profile


def _velocities(profile: Profile, top_km: list[float]) -> list[float]:
    """P and S may have different tops, so each is looked up at the tops of both."""
    own_tops = list(profile)
    return [profile[own_tops[max(bisect_right(own_tops, top) - 1, 0)]] for top in top_km]


def write(model: LayeredModel, output: Output) -> bytes:
    output.check_top(model)
    lines = [f" Model {' '.join(model.name.split())}"[:80]]
    for velocities in (model.vp, model.vs):
        lines.append(f"{len(velocities):3}        vel,depth,vdamp (f5.2,5x,f7.2,2x,f7.3)")
        # A point in the field overrides the format's decimals, which makes room for a third.
        lines += [
            f"{fixed(velocity, 5, 3)}     {fixed(top_km, 7, 3)}    1.000"
            for velocity, top_km in zip(velocities, model.top_km, strict=True)
        ]
    return encoded(lines)

"""HYPO71 phase files: a line for each station with its P and S, and a line without a station after each event."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from workbench.core.locations import CatalogueEntry
from workbench.core.picks import UNUSED, Pick
from workbench.core.times import to_datetime
from workbench.formats.aliases import Naming
from workbench.formats.contents import Contents
from workbench.formats.lines import blocks, encoded, is_blank, opens_with, real, short_time, without_comments
from workbench.formats.output import Output
from workbench.formats.source import Source, whole
from workbench.formats.values import ONSET_LETTERS, POLARITY_LETTERS, make_pick

NAMING = Naming("hypo71", 4)
_PHASE_LINE = re.compile(r"(?! {4}).{4}[A-Za-z ?][Pp ].[ \d].[ \d]\d[ 01]\d[ 0-3]\d[ 0-2]\d[ 0-5]\d[ \d.-]{5}( |$)")
_END_OF_EVENT = " " * 17 + "10"
_ONLY_S_MINUS_P = 9


def recognises(source: Source) -> bool:
    return opens_with(source, _PHASE_LINE)


def read(source: Source) -> Contents:
    groups = []
    for lines in blocks(without_comments(source), _ends_event):
        picks: list[Pick] = []
        for line_number, line in lines:
            with source.at(line_number, "a HYPO71 phase line"):
                picks += filter(None, _picks(source, line.ljust(80)))
        groups += [("", picks)] * bool(picks)
    return Contents(pick_groups=groups)


def _ends_event(line: str) -> bool:
    """The instruction line has no station and no date, but can have a trial depth further on."""
    return is_blank(line[:4] + line[9:15])


def _seconds(text: str) -> float:
    if "." not in text and text.strip() and text.endswith(" "):
        raise ValueError(f"{text.strip()!r} has no point and doesn't fill its columns")
    return real(text.strip() or "0", 2)


def _picks(source: Source, line: str) -> Iterator[Pick | None]:
    if is_blank(line[19:24] + line[31:36]):
        raise ValueError("it has neither a P nor an S time")
    # Columns 66 to 70 correct the station's clock.
    minute = short_time(line[9:15], line[15:19]) + _seconds(line[65:70])
    p_second, s_second = _seconds(line[19:24]), _seconds(line[31:36])
    has_s = bool(s_second) or (line[37] in "Ss" and not is_blank(line[31:36]))
    # An S on its own stands beside a P that is blank, or unused and at the same time or at zero.
    stand_in = has_s and (line[7] == str(UNUSED) or is_blank(line[4:7])) and p_second in (0, s_second)
    has_p = not stand_in and not is_blank(line[19:24])
    bad_clock = line[7] == str(_ONLY_S_MINUS_P)
    if bad_clock:
        source.warn("stations of which only S minus P is to be used have both picks in class 4", line[:4].strip())
    for present, phase, remark, second in ((has_p, "P", line[4:8], p_second), (has_s, "S", line[36:40], s_second)):
        if present:
            yield make_pick(
                source,
                line[:4].strip(),
                phase,
                minute + second,
                weight_class=UNUSED if bad_clock else whole(remark[3].strip() or "0"),
                polarity=remark[2],
                onset=remark[0],
            )


def write(entries: list[CatalogueEntry], output: Output) -> bytes:
    lines = []
    for entry in output.events(entries, holds=("polarities", "onsets")):
        for label, p_picks, s_picks in output.by_station(entry.picks):
            for p_pick, s_pick in zip_longest(p_picks, s_picks):
                lines += _lines(label, p_pick, s_pick, output)
        lines.append(_END_OF_EVENT)
    return encoded(lines)


def _lines(label: str, p_pick: Pick | None, s_pick: Pick | None, output: Output) -> list[str]:
    if p_pick is None:
        assert s_pick
        output.warn("Each line needs a P, so an S on its own got one of class 4 at the same time", label)
        p_pick = replace(s_pick, phase="P", weight_class=UNUSED, polarity="", onset="")
    date, clock, p_second = output.short_time(p_pick.time)
    line = f"{label:4}{_remark(p_pick)} {date}{clock}{p_second:5.2f}"
    if s_pick is None:
        return [line]
    s_second = p_second + (to_datetime(s_pick.time, 2) - to_datetime(p_pick.time, 2)).total_seconds()
    if 0 <= round(s_second, 2) < 100:
        return [f"{line}       {s_second:z5.2f}{_remark(s_pick)}"]
    # S counts from the minute of the P. Where it has no room, it takes a line with a minute of its own.
    return [line, *_lines(label, None, s_pick, output)]


def _remark(pick: Pick) -> str:
    return f"{ONSET_LETTERS[pick.onset]}{pick.phase}{POLARITY_LETTERS[pick.polarity]}{pick.weight_class}"

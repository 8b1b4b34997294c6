"""Text formats of the Fortran era: their lines and blocks, and numbers that stand in fixed columns."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from workbench.core.times import full_year, instant
from workbench.formats.source import Source, number, whole

Line = tuple[int, str]
_LINES_BETWEEN_REPORTS = 5000


class Overflow(ValueError):
    """A number has no room in its columns."""


def numbered(source: Source) -> Iterator[Line]:
    """Each line with its number and without trailing blanks. Reports progress."""
    for line_number, line in enumerate(source.lines, 1):
        if line_number % _LINES_BETWEEN_REPORTS == 0:
            source.progress.report(f"Reading {source.path.name}", line_number, len(source.lines))
        yield line_number, line.rstrip()


def is_blank(line: str) -> bool:
    return not line.strip()


def is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def opening(source: Source) -> list[str]:
    """The lines by which a format is recognised: those at the start that are neither blank nor comments."""
    return [line.rstrip() for line in source.first_lines if not is_blank(line) and not is_comment(line)]


def opens_with(source: Source, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.match, opening(source)[:1]))


def blocks(
    lines: Iterable[Line], is_gap: Callable[[str], object] = is_blank, is_first: re.Pattern[str] | None = None
) -> Iterator[list[Line]]:
    """Runs of lines between gaps. A line that can only be the first of a block needs no gap before it."""
    block: list[Line] = []
    for line_number, line in lines:
        gap = is_gap(line)
        if block and (gap or (is_first and is_first.match(line))):
            yield block
            block = []
        if not gap:
            block.append((line_number, line))
    if block:
        yield block


def without_comments(source: Source) -> Iterator[Line]:
    return (line for line in numbered(source) if not is_comment(line[1]))


def fields(line: str, width: int) -> list[str]:
    """A line of equal fields that each end in a number."""
    if len(line) % width:
        raise ValueError(f"the line is not made of fields of {width} characters")
    return [line[start : start + width] for start in range(0, len(line), width)]


def real(text: str, decimals: int) -> float:
    """Fortran's F field: without a point, the last digits are the decimals."""
    return number(text) if "." in text else number(text) / 10**decimals


def short_time(date: str, clock: str, second: float = 0.0) -> float:
    """From `yymmdd` and `hhmm`, where blanks may stand for leading zeros."""
    year, month, day, hour, minute = (whole(pair) for pair in re.findall("..", (date + clock).replace(" ", "0")))
    return checked_time(full_year(year), month, day, hour, minute, second)


def checked_time(year: int, month: int, day: int, hour: int, minute: int, second: float) -> float:
    """Hours may count on past midnight, and a minute may have been rounded up to 60."""
    if not (0 <= hour < 48 and 0 <= minute <= 60):
        raise ValueError(f"{hour}:{minute:02} is not a time of day")
    return instant(year, month, day, hour, minute, second)


def seconds_of(moment: datetime) -> float:
    return moment.second + moment.microsecond / 1e6


def fixed(value: float, width: int, decimals: int) -> str:
    """A number in its columns, with fewer decimals where it has no room for all."""
    for places in range(decimals, -1, -1):
        # Where the field has decimals the point must stay, or Fortran would imply one.
        text = f"{value:z{'#' if decimals else ''}{width}.{places}f}"
        if len(text) == width:
            return text
    raise Overflow(f"{value:g} doesn't fit into {width} columns")


def hemisphere(angle: float, letters: str) -> str:
    """`letters` is `NS` or `EW`."""
    return letters[angle < 0]


def degrees_and_minutes(angle: float, decimals: int) -> tuple[int, float]:
    """Without the sign, and rounded as a whole so that 59.999′ carries."""
    whole_degrees, ticks = divmod(round(abs(angle) * 60 * 10**decimals), 60 * 10**decimals)
    return whole_degrees, ticks / 10**decimals


def encoded(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()

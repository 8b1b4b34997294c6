"""Instants are UTC seconds since 1970 in a float, which resolves a microsecond from 1698 to 2242."""

from datetime import UTC, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EARLIEST_YEAR, _LATEST_YEAR = 1700, 2240


def instant(year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: float = 0.0) -> float:
    """The instant of a calendar date. Hours, minutes and seconds may overflow, as in phase files.

    Raises ValueError for a date that doesn't exist.
    """
    if not _EARLIEST_YEAR <= year <= _LATEST_YEAR:
        raise ValueError(f"the year {year} is out of range")
    if not abs(second) < 1e6:
        raise ValueError(f"{second} seconds are out of range")
    midnight = (datetime(year, month, day, tzinfo=UTC) - _EPOCH).total_seconds()
    return round(midnight + 3600 * hour + 60 * minute + second, 6)


def full_year(year: int) -> int:
    """Two-digit years are 1960 to 2059."""
    return year if year >= 100 else year + (2000 if year < 60 else 1900)


def to_datetime(time: float, decimals: int = 6) -> datetime:
    """Rounded as a whole, so that 59.9999 s carries into the minute."""
    seconds, fraction = divmod(time, 1)
    ticks = round(fraction * 10**decimals)
    return _EPOCH + timedelta(seconds=seconds, microseconds=ticks * 10 ** (6 - decimals))


def iso(time: float) -> str:
    """`2014-08-24T00:01:08.920000Z`, for files."""
    return to_datetime(time).isoformat(timespec="microseconds")[:26] + "Z"


def readable(time: float, decimals: int = 0) -> str:
    """`2014-08-24 00:01:08.92`, for people."""
    text = to_datetime(time, decimals).strftime("%Y-%m-%d %H:%M:%S.%f")
    return text[: 20 + decimals] if decimals else text[:19]


def clock(time: float, decimals: int = 0) -> str:
    """`00:01:08.92`."""
    return readable(time, decimals)[11:]

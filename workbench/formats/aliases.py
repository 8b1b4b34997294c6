"""Short names for stations whose codes a format can't hold, and the table that gives the codes back."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from string import ascii_uppercase, digits
from typing import NamedTuple, TypeVar

from workbench.core.errors import InputError
from workbench.core.picks import Pick
from workbench.core.stations import Channel, Station, Stations
from workbench.formats.contents import Contents
from workbench.formats.source import Source
from workbench.formats.table.writer import write_table

_TABLE_SUFFIX = ".aliases.csv"
_HEADER = ["format", "alias", "network", "station"]
_LONGEST_ALIAS = 7
Reading = TypeVar("Reading", Pick, Channel)


class Code(NamedTuple):
    network: str
    station: str


class Naming(NamedTuple):
    """How many characters a program's files have for a station's code and for its network."""

    format: str
    width: int
    network_width: int = 0

    def plain(self, code: Code) -> Code | None:
        """As much of the code as the format holds, or None if the station's part doesn't fit."""
        if len(code.station) > self.width or not re.fullmatch(r"\w[\w+-]*", code.station, re.ASCII):
            return None
        holds_network = len(code.network) <= self.network_width and code.network.isalnum()
        return code if holds_network else Code("", code.station)


class Labels:
    """What each station is called in a format.

    Made from all of a project's codes, so that pick and station files agree whichever is written. Aliases that tables
    in the same folder have given are kept, in case the project changed between two exports.
    """

    def __init__(self, naming: Naming, stations: Stations, picked: Iterable[Code], folder: Path) -> None:
        self._naming = naming
        self._stations = stations
        picked = set(picked)
        self._networks: dict[str, set[str]] = defaultdict(set)
        for network, station in picked:
            self._networks[station] |= {network} - {""}
        codes = {Code(one.network, one.code) for one in stations} | set(map(self._meant, picked))
        plain = {code: naming.plain(code) for code in sorted(codes)}
        uses = Counter(plain.values())
        self._labels = {code: label for code, label in plain.items() if label and (uses[label] == 1 or label == code)}
        taken = {code.station.upper() for code in codes}
        earlier = {code: alias for alias, code in _rows_in(folder, naming)}
        self._mistakable = not taken.isdisjoint(earlier.values())
        reserved = taken | set(earlier.values())
        self._aliases: dict[Code, str] = {}
        for code in (code for code in plain if code not in self._labels):
            alias = earlier.get(code, "")
            if not alias or alias in taken:
                alias = _free_alias(code, min(naming.width, _LONGEST_ALIAS), reserved)
            self._aliases[code] = alias
            taken.add(alias)
            reserved.add(alias)
        self.used_aliases: dict[Code, str] = {}
        self.lost_networks = False

    def _meant(self, code: Code) -> Code:
        """Picks name a station in other ways than its list does: without a network, or in another case."""
        if station := self._stations.find(code.station, code.network):
            return Code(station.network, station.code)
        networks = self._networks[code.station]
        return Code(min(networks), code.station) if len(networks) == 1 else code

    def of(self, item: Pick | Station) -> Code:
        if isinstance(item, Pick):
            code = self._meant(Code(item.network, item.station))
        else:
            code = Code(item.network, item.code)
        if alias := self._aliases.get(code):
            self.used_aliases[code] = alias
            return Code("", alias)
        self.lost_networks |= self._labels[code] != code
        return self._labels[code]

    @property
    def needs_table(self) -> bool:
        """Also without aliases, if another table in the folder would rename one of these stations."""
        return bool(self.used_aliases) or self._mistakable

    def table(self) -> bytes:
        """Of all the aliases, so that the pick file's table also serves for a station file."""
        return write_table(_HEADER, ((self._naming.format, alias, *code) for code, alias in self._aliases.items()))


def _free_alias(code: Code, width: int, taken: Container[str]) -> str:
    if alias := next((one for one in _candidates(code, width) if one not in taken), None):
        return alias
    raise InputError(f"There are too many stations to give each a code of {width} characters.")


def _candidates(code: Code, width: int) -> Iterator[str]:
    """The first letter and the end, which is where codes differ: NODE101 is N101. Then ever more of it is a count."""
    letters = re.sub("[^A-Z0-9]", "", code.station.upper()) or "X"
    if len(letters) > width:
        letters = letters[0] + letters[1 - width :]
    yield letters
    for count in range(1, width):
        for ending in product(digits + ascii_uppercase, repeat=count):
            yield letters[: width - count] + "".join(ending)


def table_path(path: Path) -> Path:
    return path.with_name(path.name.removesuffix(".gz") + _TABLE_SUFFIX)


def is_table(source: Source) -> bool:
    return any(re.findall(r"\w+", line) == _HEADER for line in source.first_lines[:1])


def _rows_in(folder: Path, naming: Naming) -> list[tuple[str, Code]]:
    paths = sorted(path for path in folder.glob(f"[!.]*{_TABLE_SUFFIX}") if path.is_file())
    return [row for path in paths for row in _read_table(path, naming.format)]


def _read_table(path: Path, file_format: str | None) -> Iterator[tuple[str, Code]]:
    source = Source(path)
    if not is_table(source):
        raise source.error(f"a table of aliases starts with {','.join(_HEADER)}", 1)
    # A spreadsheet may have saved it with another separator.
    separator = next((one for one in ";\t" if one in source.lines[0]), ",")
    for line_number, line in enumerate(source.lines[1:], 2):
        cells = next(csv.reader([line[:1000]], delimiter=separator), [])
        cells = [cell.strip().removeprefix("'") for cell in cells]
        if any(cells) and (len(cells) != len(_HEADER) or not cells[1] or not cells[3]):
            raise source.error("a row needs a format, an alias, a network, which may be empty, and a code", line_number)
        if any(cells) and file_format in (None, cells[0]):
            yield cells[1], Code(*cells[2:])


def _codes_beside(source: Source, naming: Naming | None) -> dict[str, set[Code]]:
    """From the file's own table. What a program made of an export has none, and takes those of its format."""
    codes = defaultdict(set)
    if (own := table_path(source.path)).is_file():
        rows = list(_read_table(own, None))
    else:
        rows = _rows_in(source.path.parent, naming) if naming else []
    for alias, code in rows:
        codes[alias].add(code)
    return codes


def restore(source: Source, contents: Contents, naming: Naming | None) -> Contents:
    """The contents with full codes in place of the aliases that a table beside the file lists."""
    if contents.spans or not (codes := _codes_beside(source, naming)):
        return contents

    def full(network: str, label: str) -> Code:
        if network or label not in codes:
            return Code(network, label)
        if len(codes[label]) > 1:
            own = table_path(source.path).name
            raise source.error(f"tables of aliases beside it disagree on {label}. Name the right one {own}")
        (code,) = codes[label]
        source.warn("full station codes were taken from the table of aliases beside it", f"{label} is {code.station}")
        return code

    def readings(items: list[Reading]) -> list[Reading]:
        named = ((one, full(one.network, one.station)) for one in items)
        return [replace(one, network=code.network, station=code.station) for one, code in named]

    stations = ((one, full(one.network, one.code)) for one in contents.stations)
    return replace(
        contents,
        stations=[replace(one, network=code.network, code=code.station) for one, code in stations],
        channels=readings(contents.channels),
        entries=[replace(entry, picks=readings(entry.picks)) for entry in contents.entries],
        pick_groups=[(name, readings(picks)) for name, picks in contents.pick_groups],
        loose_picks=readings(contents.loose_picks),
    )

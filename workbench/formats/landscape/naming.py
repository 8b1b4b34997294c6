"""What a file's name says about it."""

import re

from workbench.formats.source import Source

_SEISMIC = re.compile(r"station|sensor|receiver|geophone|event|pick|quake|hypo|seism|catalog|mechanism|\brays?\b")
_KINDS = {
    "faults": re.compile(r"\b(faults?|fallas?|failles?|fagli[ae])\b"),
    "wells": re.compile(r"\b(well(s|heads?|paths?|bores?)?|boreholes?|pozos?|path|trajectory)\b"),
}


def _words(source: Source) -> str:
    return " ".join(re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", source.stem)).lower()


def sounds_seismic(source: Source) -> bool:
    return bool(_SEISMIC.search(_words(source)))


def kind_from_name(source: Source) -> str | None:
    return next((kind for kind, pattern in _KINDS.items() if pattern.search(_words(source))), None)


def kind_of(source: Source) -> str | None:
    """--as picks one kind out of a folder, and doesn't turn the others into that."""
    told, named = source.options.kind, kind_from_name(source)
    return (named or told) if source.found_in_folder else (told or named)

"""XML that is read without fetching anything or expanding entities."""

import io
import re
from collections.abc import Iterator
from typing import Any

from workbench.formats.source import Source


def has_root(source: Source, name: str) -> bool:
    start = "\n".join(source.first_lines) or source.head.decode("latin-1")
    return start.lstrip().startswith("<") and bool(re.search(rf"<(\w+:)?{name}[\s>]", start))


def checked_bytes(source: Source) -> io.BytesIO:
    if re.search(rb"<\0*!\0*E\0*N\0*T\0*I\0*T\0*Y", source.data):
        raise source.error("it defines XML entities, which no seismic format needs and which are not read")
    # Blank lines before the declaration are common in saved web replies, and no parser accepts them.
    return io.BytesIO(source.data.lstrip())


def elements(source: Source, name: str) -> Iterator[Any]:
    """Each element of that name in any namespace, freed once the next is asked for."""
    from lxml import etree

    stream = checked_bytes(source)
    try:
        for _, element in etree.iterparse(stream, tag=f"{{*}}{name}", resolve_entities=False, no_network=True):
            source.progress.report(f"Reading {source.path.name}", stream.tell(), len(source.data))
            yield element
            element.clear()
    except etree.XMLSyntaxError as error:
        raise source.error(f"the XML is damaged or cut short: {error.msg}", error.lineno) from error

"""Comma-separated text that opens safely in a spreadsheet and imports again unchanged."""

import csv
import io
import math
from collections.abc import Iterable, Sequence


def write_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    quoting = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerow(map(_cell, header))
    for row in rows:
        cells = list(map(_cell, row))
        # Outside quotes, this would start a comment.
        (quoting if any(" # " in cell for cell in cells) else writer).writerow(cells)
    return text.getvalue().encode()


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        # An apostrophe keeps text from being taken for a formula, or for a comment on the way back.
        text = " ".join(value.split())
        return f"'{text}" if text.startswith(("=", "+", "-", "@", "'", "#", "%", "!", "//")) else text
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.10g}"
    return str(value)

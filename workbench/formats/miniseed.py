"""miniSEED 2 and 3, through pymseed, which unlike ObsPy's reader is safe on several threads."""

import os
import re
from bisect import bisect_right
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from workbench.core.stations import ChannelId
from workbench.core.times import iso
from workbench.core.waveforms import Piece, Span, finite_pieces
from workbench.formats.contents import Contents
from workbench.formats.source import Source

FORMAT = "miniSEED"
_SIGNATURE = re.compile(rb"MS\x03|[0-9 \x00]{6}[DRQM][ \x00].{16}[\x00-\x17][\x00-\x3b][\x00-\x3c]", re.DOTALL)
_SEARCH_STEP_BYTES = 64 * 1024
_LONGEST_RECORD_BYTES = 8192


def recognises(source: Source) -> bool:
    return bool(_SIGNATURE.match(source.head)) and not source.is_compressed


def read(source: Source) -> Contents:
    from pymseed import MS3TraceList, PymseedError

    try:
        with MS3TraceList(source.path, skip_not_data=True) as traces:
            spans = [
                Span(channel, part.starttime / 1e9, part.endtime / 1e9 + 1 / part.samprate, part.samprate)
                for channel, part in _segments(traces)
            ]
            if not len(traces):
                raise source.error("it holds no whole miniSEED record")
    except PymseedError as error:
        raise source.error(f"the miniSEED is damaged: {error}") from error
    if source.head[:2] != b"MS" and source.path.stat().st_size % 64:
        source.warn("the last record is cut short; the rest was read")
    return Contents(spans=spans, waveform_format=FORMAT if spans else "")


def load(
    path: Path, start: float, end: float, lone_channel_s: float | None, channels: Collection[ChannelId]
) -> list[tuple[ChannelId, Piece]]:
    """At least the samples of some channels between two instants.

    For a file of one channel, `lone_channel_s` is how much of the window it is known to cover.
    The records are then found by bisection, and the file is read through only if that misses some.
    """
    from pymseed import MS3TraceList, PymseedError

    window = {"starttime": iso(start), "endtime": iso(end)}
    if lone_channel_s is not None:
        try:
            # Decoding from a list of records fills one array, and is twice as fast as growing it.
            traces = MS3TraceList(buffer=_records_around(path, start, end), record_list=True, **window)
            found = _pieces(traces, "create_numpy_array_from_recordlist")
        except (PymseedError, ValueError):
            found = []
        covered_s = sum(max(min(piece.end, end) - max(piece.start, start), 0) for _, piece in found)
        if found and covered_s > lone_channel_s - 2 / found[0][1].rate_hz:
            return found
    # In a file of many stations, the others needn't be decoded.
    if len(codes := {channel.station for channel in channels}) == 1 and (code := codes.pop()).isalnum():
        window["sourceid"] = f"*_{code}_*"
    return _pieces(MS3TraceList(path, unpack_data=True, skip_not_data=True, **window), "take_np_datasamples")


def _records_around(path: Path, start: float, end: float) -> bytes:
    """Supposes records of one length, a power of two, in order of time."""
    from pymseed import MS3Record

    with path.open("rb", buffering=0) as file:

        def start_at(offset: int) -> float:
            file.seek(offset)
            return MS3Record.parse(file.read(_LONGEST_RECORD_BYTES)).starttime / 1e9

        offsets = range(0, file.seek(0, os.SEEK_END), _SEARCH_STEP_BYTES)
        first = max(bisect_right(offsets, start, lo=1, key=start_at) - 1, 0)
        # The end is usually near, so it is looked for in growing steps.
        count = 2
        while first + count < len(offsets) and start_at(offsets[first + count]) <= end:
            count *= 2
        file.seek(first * _SEARCH_STEP_BYTES)
        return file.read(min(count, len(offsets)) * _SEARCH_STEP_BYTES)


def _segments(traces: Any) -> Iterator[tuple[ChannelId, Any]]:
    """Without logs and other channels that have no sampling rate."""
    for trace in traces:
        network, station, location, *channel = (str(trace.sourceid).partition(":")[2] + "___").split("_")
        channel_id = ChannelId(network, station, location, "".join(channel))
        if channel_id.channel != "LOG":
            yield from ((channel_id, part) for part in trace if part.samprate > 0 and part.samplecnt > 0)


def _pieces(traces: Any, decoder: str) -> list[tuple[ChannelId, Piece]]:
    with traces:
        return [
            (channel, piece)
            for channel, part in _segments(traces)
            for piece in finite_pieces(part.starttime / 1e9, part.samprate, getattr(part, decoder)())
        ]

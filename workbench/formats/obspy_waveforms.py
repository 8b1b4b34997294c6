"""Every other waveform format that ObsPy reads, also compressed or in archives. Never its pickles."""

import io
import threading
import warnings
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from workbench.core.stations import ChannelId
from workbench.core.waveforms import Piece, Span, finite_pieces
from workbench.formats import sac
from workbench.formats.contents import Contents
from workbench.formats.source import Source

# Several of ObsPy's readers wrap C libraries that keep global state.
_LOCK = threading.Lock()


@cache
def _plugin(name: str, function: str) -> Any:
    from obspy.core.util.base import ENTRY_POINTS
    from obspy.core.util.misc import buffered_load_entry_point

    distribution = ENTRY_POINTS["waveform"][name].dist.name
    return buffered_load_entry_point(distribution, f"obspy.plugin.waveform.{name}", function)


def _is_format(name: str, filename: str) -> bool:
    try:
        return bool(_plugin(name, "isFormat")(filename))
    except Exception:  # a check that trips over a foreign file has answered no
        return False


def _traces(path: Path, likely_format: str = "") -> list[Any]:
    """`obspy.read` is not used: it takes names for patterns or URLs, and merely testing for a pickle runs it."""
    from obspy.core.util.base import ENTRY_POINTS
    from obspy.core.util.decorator import uncompress_file

    names = sorted((name for name in ENTRY_POINTS["waveform"] if name != "PICKLE"), key=likely_format.__ne__)

    def read_one(filename: str) -> list[Any]:
        name = next((name for name in names if _is_format(name, filename)), None)
        traces = list(_plugin(name, "readFormat")(filename)) if name else []
        for trace in traces:
            trace.stats._format = name
        return traces

    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        traces = uncompress_file(read_one)(str(path))
    return [one for one in traces if one.stats.sampling_rate > 0 and len(one) and one.data.dtype.kind in "iuf"]


def _channel_of(path: Path, trace: Any, place: int) -> ChannelId:
    """Formats without names get them from the file's name and the trace's place in it."""
    stats = trace.stats
    unnamed = path.name.split(".")[0] + (f"-{place + 1}" if place else "")
    return ChannelId(
        *(code.strip() for code in (stats.network, stats.station or unnamed, stats.location, stats.channel))
    )


def read(source: Source) -> Contents | None:
    try:
        traces = _traces(source.path)
    except Exception as error:  # thirty readers, each with errors of its own
        raise source.error(f"the waveforms are damaged: {error}") from error
    if not traces:
        return None
    contents = Contents(waveform_format=traces[0].stats._format)
    for place, trace in enumerate(traces):
        stats, channel = trace.stats, _channel_of(source.path, trace, place)
        start, rate_hz = stats.starttime.timestamp, float(stats.sampling_rate)
        contents.spans.append(Span(channel, start, start + len(trace) / rate_hz, rate_hz))
        if "sac" in stats:
            with source.at(None):
                sac.add_headers(source, contents, contents.spans[-1], stats.sac)
    return contents


def load(path: Path, file_format: str) -> list[tuple[ChannelId, Piece]]:
    return [
        (_channel_of(path, trace, place), piece)
        for place, trace in enumerate(_traces(path, file_format))
        for piece in finite_pieces(trace.stats.starttime.timestamp, trace.stats.sampling_rate, trace.data)
    ]


def to_stream(pieces: Iterable[tuple[ChannelId, Piece]]) -> Any:
    from obspy import Stream, Trace, UTCDateTime

    return Stream(
        [
            Trace(p.samples.copy(), {**c._asdict(), "starttime": UTCDateTime(p.start), "sampling_rate": p.rate_hz})
            for c, p in pieces
        ]
    )


def to_miniseed(stream: Any, as_counts: bool = False) -> bytes:
    """Raises ValueError for codes that miniSEED would cut short."""
    stream = stream.copy().split()
    for trace in stream:
        for code, longest in zip(ChannelId._fields, (2, 5, 2, 3), strict=True):
            if len(trace.stats[code]) > longest:
                raise ValueError(f"the {code} code of {trace.id} is longer than miniSEED's {longest} characters")
        if as_counts:
            trace.data = trace.data.astype("int32")
        elif trace.data.dtype.name not in ("int32", "float32"):
            trace.data = trace.data.astype(float)
        trace.stats.pop("mseed", None)
    content = io.BytesIO()
    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        stream.write(content, format="MSEED")
    return content.getvalue()

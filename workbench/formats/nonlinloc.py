"""NonLinLoc's .obs files: a line for each pick with its error, and a blank line between events."""

import re

from workbench.core.locations import CatalogueEntry
from workbench.core.picks import UNUSED, Pick
from workbench.core.times import to_datetime
from workbench.formats.aliases import Code, Naming
from workbench.formats.contents import Contents
from workbench.formats.lines import blocks, checked_time, encoded, opening, seconds_of, without_comments
from workbench.formats.output import Output
from workbench.formats.source import Source, number, whole
from workbench.formats.station_table import split_code
from workbench.formats.values import ONSET_LETTERS, POLARITY_LETTERS, make_pick

NAMING = Naming("nonlinloc", 20, network_width=2)
_PICK = re.compile(r"\s*(\S+\s+){6}\d{8}\s+\d{1,4}\s+\S+\s+(GAU|BOX|FIX|NON)\s")
_NAME = re.compile(r"\s*PUBLIC_ID\b")
_FULL_LABEL = re.compile(r"([A-Za-z0-9]{0,2})_(.+)_(--|[A-Za-z0-9]{0,2})")
# Files without prior weights switch a pick off with an error such as 99999.9.
_ERROR_OF_UNUSED_S = 999.0


def recognises(source: Source) -> bool:
    return bool(_PICK.match(next((line for line in opening(source) if not _NAME.match(line)), "")))


def read(source: Source) -> Contents:
    groups = []
    for lines in blocks(without_comments(source), _ends_event, _NAME):
        name, picks = "", []
        for line_number, line in lines:
            with source.at(line_number, "a NonLinLoc pick"):
                if _NAME.match(line):
                    name = event_name(line.split()[1:])
                elif pick := read_pick(source, line):
                    picks.append(pick)
        groups += [(name, picks)] * bool(picks)
    return Contents(pick_groups=groups)


def _ends_event(line: str) -> bool:
    return line.strip() in ("", "!END_EVENT", "!END_FILE")


def event_name(words: list[str]) -> str:
    """From the words after PUBLIC_ID. Of a QuakeML identifier, only the last part is a name."""
    name = "" if words in ([], ["None"]) else words[0]
    return re.split("[/=]", name)[-1] if name.startswith(("smi:", "quakeml:")) else name


def split_label(label: str) -> tuple[str, str, str]:
    """Network, station and location from `NET_STA_LOC`, `NET.STA` or a plain code."""
    if parts := _FULL_LABEL.fullmatch(label):
        return parts[1], parts[2], parts[3]
    return *split_code(label), ""


def label_of(code: Code) -> str:
    """Travel times belong to a station and not to one of its sensors, so the location is always `--`."""
    return f"{code.network}_{code.station}_--" if code.network or _FULL_LABEL.fullmatch(code.station) else code.station


def read_pick(source: Source, line: str) -> Pick | None:
    """What follows a `>` is a location's output. Raises ValueError."""
    words = re.split(r"\s>(?:\s|$)", line)[0].split()
    error_s = number(words[10])
    label, _, channel, onset, phase_name, polarity, date, clock, second = words[:9]
    if len(date) != 8:
        raise ValueError(f"{date!r} is not a date as yyyymmdd")
    time = checked_time(whole(date[:4]), whole(date[4:6]), whole(date[6:]), *divmod(whole(clock), 100), number(second))
    prior_weight = number(words[14]) if len(words) > 14 else 1.0
    if prior_weight not in (0, 1):
        source.warn("prior weights other than 0 and 1 were ignored", words[14])
    switched_off = error_s >= _ERROR_OF_UNUSED_S
    network, station, location = split_label(label)
    return make_pick(
        source,
        station,
        phase_name,
        time,
        weight_class=UNUSED if switched_off or prior_weight == 0 else None,
        lower_s=None if switched_off else error_s,
        upper_s=None if switched_off else error_s,
        network=network,
        location=location,
        channel=channel,
        polarity=polarity,
        onset=onset,
    )


def write(entries: list[CatalogueEntry], output: Output) -> bytes:
    holds = ("event names", "channels", "phase names", "polarities", "onsets", "measured uncertainties")
    lines = []
    for entry in output.events(entries, holds):
        name = "_".join(entry.event.name.split())
        lines += [f"PUBLIC_ID {name}", *(_pick_line(pick, output) for pick in entry.picks), ""]
    return encoded(lines)


def _pick_line(pick: Pick, output: Output) -> str:
    if pick.lower_s != pick.upper_s:
        output.warn("Uneven ranges were written as half their width")
    # The class follows from the error, so a measured range must give way where it contradicts the class.
    error_s = output.classes.uncertainty_s(output.classes.with_class(pick, pick.weight_class))
    moment = to_datetime(pick.time, 4)
    channel, onset, polarity = (
        "".join(text.split()) or "?"
        for text in (pick.channel, ONSET_LETTERS[pick.onset].lower(), POLARITY_LETTERS[pick.polarity])
    )
    return (
        f"{label_of(output.labels.of(pick)):6} ?    {channel:4} {onset} {pick.name:6} {polarity} "
        f"{moment:%Y%m%d %H%M} {seconds_of(moment):7.4f} GAU {error_s:9.6f} -1.00e+00 -1.00e+00 -1.00e+00 "
        f"{int(pick.weight_class != UNUSED)}"
    )

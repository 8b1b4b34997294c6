"""Which of a project's events a file is speaking of."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Iterable

from workbench.core.events import Event
from workbench.core.picks import Pick
from workbench.core.stations import same_network
from workbench.formats.sac import NO_ORIGIN_TIME
from workbench.formats.values import is_own_name

# Formats round times to a hundredth of a second, and S minus P rounds twice.
SAME_TIME_S = 0.016
_SAME_NAME_S = 1800.0
_LONGEST_TRAVEL_S = 60.0
_QUIET_BETWEEN_EVENTS_S = 10.0
# How far two programs' solutions for one earthquake may lie apart.
_RELOCATED_S, _RELOCATED_DEGREES = 1.0, 0.1


def has_own_name(event: Event) -> bool:
    return is_own_name(event.name)


def _tells_apart(name: str) -> bool:
    """Two such names are two events, even with the same picks. Numbers are not: each program counts anew."""
    return is_own_name(name) and not name.isdecimal()


def same_reading(one: Pick, other: Pick) -> bool:
    return one.phase == other.phase and one.is_at(other.station, other.network)


def same_pick(one: Pick, other: Pick) -> bool:
    if abs(one.time - other.time) > SAME_TIME_S or one.phase != other.phase:
        return False
    # hypoDD's files put the network in front of the code, and at the same instant NCPMM is PMM.
    return same_reading(one, other) or _extends(one.station, other) or _extends(other.station, one)


def _extends(label: str, pick: Pick) -> bool:
    return len(pick.station) > 2 and label[2:] == pick.station and same_network(label[:2], pick.network)


def same_place(one: Event, other: Event, degrees: float) -> bool:
    """Also true where either has no place."""
    here, there = one.hypocentre, other.hypocentre
    if here is None or there is None:
        return True
    return (
        max(abs(here.latitude - there.latitude), abs((here.longitude - there.longitude + 180) % 360 - 180)) <= degrees
    )


class EventIndex:
    """Events that one file lists separately are never taken for each other: see `start_file`."""

    def __init__(self, events: Iterable[Event], picks_of: Callable[[int], list[Pick]]) -> None:
        self._picks_of = picks_of
        self._events: dict[int, Event] = {}
        self._by_time: list[tuple[float, int]] = []
        self._by_name: dict[str, set[int]] = defaultdict(set)
        self._claimed: set[int] = set()
        for event in events:
            self.note(event)

    def start_file(self) -> None:
        self._claimed = set()

    def note(self, event: Event) -> None:
        if old := self._events.get(event.id):
            del self._by_time[bisect_left(self._by_time, (old.time, old.id))]
        self._events[event.id] = event
        insort(self._by_time, (event.time, event.id))
        for name in (event.name, event.name.rpartition("~")[0]):
            self._by_name[name].add(event.id)
        self._claimed.add(event.id)

    def _between(self, start: float, end: float) -> list[Event]:
        first, stop = (bisect_left(self._by_time, (time, 0)) for time in (start, end))
        return [self._events[one] for _, one in self._by_time[first:stop] if one not in self._claimed]

    def _by_its_name(self, name: str, time: float) -> Event | None:
        """Event `1` of another year is another event."""
        near = [self._events[one] for one in self._by_name.get(name, ()) if name and one not in self._claimed]
        near = [event for event in near if abs(event.time - time) < _SAME_NAME_S]
        return min(near, key=lambda event: (event.name != name, abs(event.time - time)), default=None)

    def _by_its_picks(self, picks: list[Pick], named: bool) -> Event | None:
        """The event that shares the most picks, if they are at least half of the shorter list."""
        first = min((pick.time for pick in picks), default=0.0)
        best, best_score = None, (1, -1e9)
        for event in self._between(first - 3 * _LONGEST_TRAVEL_S, first + _LONGEST_TRAVEL_S) if picks else []:
            if not (named and _tells_apart(event.name)):
                held = self._picks_of(event.id)
                shared = sum(any(same_pick(pick, one) for one in held) for pick in picks)
                if 2 * shared >= min(len(picks), len(held)) and (shared, -len(held)) > best_score:
                    best, best_score = event, (shared, -len(held))
        return best

    def for_origin(self, event: Event, picks: list[Pick]) -> Event | None:
        if found := self._by_its_name(event.name, event.time):
            return found
        # SAC files without an origin time start when they like, but agree on the place to the digit.
        slack_s, degrees = (_SAME_NAME_S, 1e-6) if event.note == NO_ORIGIN_TIME else (SAME_TIME_S, 0.002)
        for held in self._between(event.time - slack_s, event.time + slack_s):
            if same_place(held, event, degrees) and (held.hypocentre or slack_s == SAME_TIME_S):
                return held
        if found := self._by_its_picks(picks, _tells_apart(event.name)):
            return found
        if found := self._located_again(event, picks):
            return found
        # An origin for picks that came without one.
        waiting = (held for held in self._between(event.time, event.time + _LONGEST_TRAVEL_S) if not picks)
        return next((held for held in waiting if self._awaits_origin(held)), None)

    def _located_again(self, event: Event, picks: list[Pick]) -> Event | None:
        """Another solution for the same earthquake, where one of the two has no picks to tell by."""
        near = [
            held
            for held in self._between(event.time - _RELOCATED_S, event.time + _RELOCATED_S)
            if held.hypocentre and event.hypocentre and same_place(held, event, _RELOCATED_DEGREES)
            if not (_tells_apart(held.name) and _tells_apart(event.name)) and not (picks and self._picks_of(held.id))
        ]
        return min(near, key=lambda held: abs(held.time - event.time), default=None)

    def _awaits_origin(self, event: Event) -> bool:
        picks = [] if event.hypocentre or has_own_name(event) else self._picks_of(event.id)
        return any(pick.time == event.time for pick in picks)

    def for_picks(self, name: str, picks: list[Pick]) -> Event | None:
        first = min(pick.time for pick in picks)
        named = _tells_apart(name)
        if found := self._by_its_name(name, first) or self._by_its_picks(picks, named):
            return found
        before = self._between(first - _LONGEST_TRAVEL_S, first + SAME_TIME_S)
        if not before or (is_own_name(name) and has_own_name(before[-1])):
            return None
        # The last event before the picks, unless its own picks show that it is an earlier one.
        held = self._picks_of(before[-1].id)
        apart_s = [abs(pick.time - one.time) for pick in picks for one in held if same_reading(pick, one)]
        long_after = held and first > max(one.time for one in held) + _QUIET_BETWEEN_EVENTS_S
        return None if long_after or min(apart_s, default=0) > 0.5 else before[-1]


def group_by_time(picks: Iterable[Pick]) -> list[list[Pick]]:
    """A new event starts after a quiet spell, or where a station has the same phase again.

    An S pick stays with its station's last P however late it comes, up to five minutes.
    """
    groups: list[list[Pick]] = []
    last_p: dict[str, tuple[Pick, list[Pick]]] = {}
    for pick in sorted(picks, key=lambda one: one.time):
        p_pick, group = last_p.pop(pick.station, (None, [])) if pick.phase == "S" else (None, [])
        if p_pick is None or pick.time - p_pick.time > 300:
            group = groups[-1] if groups else []
            again = any(
                same_reading(pick, one) and pick.name == one.name and pick.time - one.time > 0.5 for one in group
            )
            if not group or again or pick.time - group[-1].time > _QUIET_BETWEEN_EVENTS_S:
                groups.append(group := [])
        group.append(pick)
        if pick.phase == "P":
            last_p[pick.station] = (pick, group)
    return groups

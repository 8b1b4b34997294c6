"""What the analyst can do to picks. Each method is one undoable edit."""

import math
from collections.abc import Callable
from dataclasses import replace

from workbench.compute.quakes.onsets import Motion, snap
from workbench.core.events import Event
from workbench.core.picks import UNUSED, Pick
from workbench.core.sensors import StationKey
from workbench.core.times import clock
from workbench.core.waveforms import Piece
from workbench.gui.panels.picker.rows import Row
from workbench.gui.session import Session

_FIRST_CLASS = {"P": 0, "S": 1}
_ANOTHER_EVENT_S = 30.0
_ORIGIN_BEFORE_FIRST_PICK_S = 1.0


class PickEditor:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.is_storing = False

    @property
    def selected(self) -> Pick | None:
        """The pick that keys act on: the one last touched, or else the station's first."""
        session = self._session
        own = session.current.picks_at(session.station) if session.current and session.station else []
        first = min(own, key=lambda pick: pick.phase, default=None)
        return next((pick for pick in own if pick.id == session.pick_id), first)

    def draft(self, row: Row, phase: str, time: float, component: int | None = None) -> Pick:
        """The station's pick of this phase moved to `time`, or a new one. Nothing is stored yet."""
        current = self._session.current
        old = current.pick_at(row.station, phase) if current and self._belongs(row.station, phase, time) else None
        pick = old or Pick(row.station.code, phase, time, _FIRST_CLASS[phase], network=row.station.network)
        if pick.automatic or pick.weight_class == UNUSED:
            pick = self._session.classes.with_class(pick, _FIRST_CLASS[phase])
        if row.recipe:
            components = row.recipe.components
            place = min(int(phase == "S") if component is None else component, len(components) - 1)
            channel = components[place].main_channel
            pick = replace(pick, network=channel.network, location=channel.location, channel=channel.channel)
        return replace(pick, time=round(time, 6), automatic=False)

    def _belongs(self, station: StationKey, phase: str, time: float) -> bool:
        """Whether a pick can be of the selected event. After paging on to the next earthquake, it is not."""
        current = self._session.current
        if current is None or not current.picks:
            return current is not None
        p_time = current.expected(station, "P")
        # A distant earthquake's S comes minutes after its P.
        if phase == "S" and p_time and p_time < time and current.expected(station, "S") is None:
            return time - p_time < 15 * 60
        near = [*(pick.time for pick in current.picks), current.predicted(station, phase) or math.inf]
        return min(abs(time - one) for one in near) < _ANOTHER_EVENT_S

    def store(self, row: Row, pick: Pick, verb: str = "Pick") -> None:
        """A pick that belongs to no selected event starts one."""
        session = self._session
        self.is_storing, starts_event = True, not pick.id and not self._belongs(row.station, pick.phase, pick.time)
        try:
            with session.edit(
                f"{verb} {pick.phase} at {pick.station}", 0 if starts_event else session.event_id
            ) as edit:
                guess = Event("", round(pick.time - _ORIGIN_BEFORE_FIRST_PICK_S, 6))
                event_id = edit.put_event(guess).id if starts_event else session.event_id
                pick = edit.put_pick(replace(pick, event_id=event_id, automatic=False))
            if starts_event:
                session.select_event(event_id)
                session.relocate()
        finally:
            self.is_storing = False
        session.select_station(row.station, pick.id)
        uncertainty_s = session.classes.uncertainty_s(pick)
        session.tell(
            "A new event: " * starts_event
            + f"{pick.station} {pick.name} at {clock(pick.time, 3)} ± {uncertainty_s:.3f} s, class {pick.weight_class}"
        )

    def start_event(self, time: float) -> None:
        self.is_storing = True
        try:
            with self._session.edit("New event") as edit:
                event = edit.put_event(Event("", round(time, 6)))
            self._session.select_event(event.id)
        finally:
            self.is_storing = False

    def change(self, row: Row | None, verb: str, changed: Callable[[Pick], Pick]) -> None:
        if row and (pick := self.selected):
            self.store(row, changed(pick), verb)
        else:
            self._session.tell("This station has no pick yet.")

    def set_class(self, row: Row | None, weight_class: int) -> None:
        self.change(
            row, f"Set class {weight_class} for", lambda pick: self._session.classes.with_class(pick, weight_class)
        )

    def toggle_polarity(self, row: Row | None, polarity: str) -> None:
        self.change(
            row, "Set the polarity of", lambda p: replace(p, polarity="" if p.polarity == polarity else polarity)
        )

    def toggle_onset(self, row: Row | None, onset: str) -> None:
        self.change(row, "Set the onset of", lambda pick: replace(pick, onset="" if pick.onset == onset else onset))

    def nudge(self, row: Row | None, samples: int) -> None:
        interval_s = 1 / row.recipe.sensor.rate_hz if row and row.recipe else 0.01
        self.change(row, "Nudge", lambda pick: replace(pick, time=round(pick.time + samples * interval_s, 6)))

    def reach_to(self, row: Row | None, time: float) -> None:
        """Move the side of the uncertainty that `time` is on; both sides if none was measured yet."""

        def changed(pick: Pick) -> Pick:
            reach_s = max(abs(time - pick.time), 1e-4)
            lower_s = reach_s if pick.lower_s is None or time < pick.time else pick.lower_s
            upper_s = reach_s if pick.upper_s is None or time >= pick.time else pick.upper_s
            return self._session.classes.with_range(pick, lower_s, upper_s)

        self.change(row, "Set the uncertainty of", changed)

    def snap(self, row: Row | None, components: list[list[Piece]], reach_s: float) -> None:
        """To the onset in the traces as they are shown, with the uncertainty that they give."""
        pick = self.selected
        motion = pick and Motion.of(components, pick.time - 2 * reach_s - 1, pick.time + 2 * reach_s + 1)
        if row and pick and motion and (onset := snap(motion, pick.phase, pick.time, reach_s)):
            moved = replace(pick, time=round(onset.time, 6))
            self.store(row, self._session.classes.with_range(moved, onset.uncertainty_s, onset.uncertainty_s), "Snap")
        else:
            self._session.tell("There is no onset near the pick." if pick else "This station has no pick yet.")

    def accept_suggestions(self) -> None:
        if current := self._session.current:
            with self._session.edit("Accept the suggestions", current.event.id) as edit:
                for pick in current.picks:
                    edit.put_pick(replace(pick, automatic=False))

    def delete(self) -> None:
        if pick := self.selected:
            with self._session.edit(f"Delete {pick.phase} at {pick.station}", pick.event_id) as edit:
                edit.delete_pick(pick)
            self._session.tell(f"Deleted {pick.name} at {pick.station}.")

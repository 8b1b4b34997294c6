"""What the analyst can do to picks. Each method is one undoable edit."""

from collections.abc import Callable
from dataclasses import replace

from workbench.compute.quakes.onsets import Motion, snap
from workbench.core.events import Event
from workbench.core.picks import UNUSED, Pick
from workbench.core.times import clock
from workbench.core.waveforms import Piece
from workbench.gui.panels.picker.rows import Row
from workbench.gui.session import Session

_FIRST_CLASS = {"P": 0, "S": 1}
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
        old = current.pick_at(row.station, phase) if current else None
        pick = old or Pick(row.station.code, phase, time, _FIRST_CLASS[phase], network=row.station.network)
        if pick.automatic or pick.weight_class == UNUSED:
            pick = self._session.classes.with_class(pick, _FIRST_CLASS[phase])
        if row.recipe:
            components = row.recipe.components
            place = min(int(phase == "S") if component is None else component, len(components) - 1)
            channel = components[place].main_channel
            pick = replace(pick, network=channel.network, location=channel.location, channel=channel.channel)
        return replace(pick, time=round(time, 6), automatic=False)

    def store(self, row: Row, pick: Pick, verb: str = "Pick") -> None:
        """Without a selected event, the first pick makes one."""
        session = self._session
        self.is_storing, starts_event = True, not session.event_id
        try:
            with session.edit(f"{verb} {pick.phase} at {pick.station}", session.event_id) as edit:
                guess = Event("", round(pick.time - _ORIGIN_BEFORE_FIRST_PICK_S, 6))
                event_id = session.event_id or edit.put_event(guess).id
                pick = edit.put_pick(replace(pick, event_id=event_id, automatic=False))
            if starts_event:
                session.select_event(event_id)
                session.relocate()
        finally:
            self.is_storing = False
        session.select_station(row.station, pick.id)
        uncertainty_s = session.classes.uncertainty_s(pick)
        session.tell(
            f"{pick.station} {pick.name} at {clock(pick.time, 3)} ± {uncertainty_s:.3f} s, class {pick.weight_class}"
        )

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

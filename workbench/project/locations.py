"""The latest location of each event. Locations follow from picks, so they are results and not edits."""

import json
import sqlite3
from typing import NamedTuple

import numpy as np

from workbench.core.events import Hypocentre
from workbench.core.locations import Arrival, Location, Unlocated
from workbench.project.database import Database
from workbench.project.edit import picks_topic
from workbench.project.history import History
from workbench.project.results import Provenance


class Solution(NamedTuple):
    """The outcome of locating one event, and the revision of its picks at the time."""

    event_id: int
    picks_revision: int
    outcome: Location | Unlocated


class StoredLocation(NamedTuple):
    outcome: Location | Unlocated
    provenance: Provenance
    stale: bool


def to_outcome(row: sqlite3.Row, with_scatter: bool = True) -> Location | Unlocated:
    if row["time"] is None:
        return Unlocated(row["remark"])
    return Location.from_figures(
        Hypocentre(*(row[name] for name in Hypocentre._fields)),
        json.loads(row["figures"]),
        tuple(Arrival(*arrival) for arrival in json.loads(row["arrivals"])),
        np.frombuffer(row["scatter_km"] if with_scatter else b"", "<f4").reshape(-1, 3),
        row["remark"],
    )


class Locations:
    def __init__(self, database: Database, history: History) -> None:
        self._database = database
        self._history = history

    def get(self, event_id: int) -> StoredLocation | None:
        rows = self._database.rows("SELECT * FROM locations WHERE event_id = ?", event_id)
        if not rows:
            return None
        row = rows[0]
        stale = self._is_stale(event_id, row["picks_revision"], row["inputs"])
        return StoredLocation(to_outcome(row), Provenance(**json.loads(row["provenance"])), stale)

    def all(self) -> dict[int, Location]:
        """By event, without their scatter clouds."""
        rows = self._database.rows(
            "SELECT event_id, time, latitude, longitude, depth_km, figures, remark, arrivals FROM locations"
        )
        outcomes = ((row["event_id"], to_outcome(row, with_scatter=False)) for row in rows)
        return {event_id: outcome for event_id, outcome in outcomes if isinstance(outcome, Location)}

    def inputs_changed(self, inputs_json: str) -> bool:
        return any(self._history.revision(topic) != then for topic, then in json.loads(inputs_json).items())

    def _is_stale(self, event_id: int, picks_revision: int, inputs_json: str) -> bool:
        return self._history.revision(picks_topic(event_id)) != picks_revision or self.inputs_changed(inputs_json)

    def put(self, solution: Solution, provenance: Provenance) -> None:
        """A solution that was overtaken by an edit while it was computed doesn't displace a current one."""
        event_id, picks_revision, outcome = solution
        # Other events' picks don't matter to this one.
        inputs = json.dumps({topic: then for topic, then in provenance.inputs.items() if topic != "picks"})
        row: dict[str, object] = {"event_id": event_id, "picks_revision": picks_revision, "inputs": inputs}
        if isinstance(outcome, Location):
            row |= {**outcome.hypocentre._asdict(), "figures": json.dumps(outcome.figures), "remark": outcome.warning}
            row |= {"arrivals": json.dumps(outcome.arrivals), "scatter_km": outcome.scatter_km.astype("<f4").tobytes()}
        else:
            row |= {"figures": "{}", "remark": outcome.reason, "arrivals": "[]", "scatter_km": b""}
        with self._database.transaction():
            if self._is_stale(event_id, picks_revision, inputs) and (held := self.get(event_id)) and not held.stale:
                return
            self._database.put("locations", {**row, "provenance": provenance.to_json()})

import shutil
import sqlite3
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench import Project
from workbench.core.errors import InputError
from workbench.core.events import Event
from workbench.core.picks import Pick, PickClasses
from workbench.project import schema
from workbench.project.overview import event_summaries
from workbench.project.store import Store
from workbench.steps.locate import Locate


def apply(store, action, number):
    entries = store.entries()
    entry = entries[number % len(entries)] if entries else None
    with store.edit(action) as edit:
        if entry is None or action == "event":
            edit.put_event(Event("", 1e9 + number))
        elif action == "drop":
            edit.delete_event(entry.event.id)
        elif action == "limits":
            edit.set_classes(PickClasses((0.001 * (number + 1), 0.08, 0.12)))
        elif action == "pick" or not entry.picks:
            edit.put_pick(Pick("A", "P", 1e9 + number / 7, 0, 0.01, 0.01, event_id=entry.event.id))
        elif action == "move":
            edit.put_pick(replace(entry.picks[0], time=entry.picks[0].time + 1e-6))
        else:
            edit.delete_pick(entry.picks[0])


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.sampled_from(["event", "drop", "limits", "pick", "move", "delete"]), st.integers(0, 20)),
        max_size=12,
    )
)
def test_undo_and_redo_pass_through_every_state_even_after_reopening(actions):
    def state(store):
        return store.entries(), store.classes(), store.revisions()

    with tempfile.TemporaryDirectory() as folder:
        with Store(Path(folder), create=True) as store:
            states = [state(store)]
            for action in actions:
                apply(store, *action)
                states += [state(store)] * (state(store) != states[-1])
        with Store(Path(folder)) as store:
            for expected in reversed(states[:-1]):
                assert store.history.undo() and state(store) == expected
            assert store.history.undo() is None
            for expected in states[1:]:
                assert store.history.redo() and state(store) == expected


def test_a_new_edit_ends_what_could_be_redone(store):
    apply(store, "event", 1)
    store.history.undo()
    apply(store, "event", 2)
    assert store.history.redo() is None and [event.time for event in store.events()] == [1e9 + 2]


def test_an_edit_makes_exactly_its_dependents_stale_and_undo_makes_them_current(demo):
    with Project(demo) as project, Store(demo) as store:
        result, entry = project.results()[0], store.entries()[2]
        with store.edit("describe") as edit:
            edit.put_event(replace(entry.event, type="hybrid"))
        assert not result.stale
        with store.edit("move") as edit:
            edit.put_pick(replace(entry.picks[0], time=entry.picks[0].time + 0.1))
        assert result.stale and project.status()["results"][0]["changed"] == ["picks"]
        assert [one.event.name for one in event_summaries(store) if one.stale] == [entry.event.name]
        assert store.entries()[2].hypocentre == entry.hypocentre
        project.undo()
        assert not result.stale and project.status()["stale_locations"] == 0


def test_a_slow_run_does_not_displace_a_newer_location(demo):
    with Store(demo) as store, Project(demo) as project:
        entry = store.entries()[0]

        def edit_meanwhile(stage, done, total):
            if stage == "Storing the result":
                with store.edit("move") as edit:
                    edit.put_pick(replace(entry.picks[0], time=entry.picks[0].time + 0.3))
                Locate().relocate(store, entry.event.id)

        assert project.run("locate", progress=edit_meanwhile).stale
        assert not store.locations.get(entry.event.id).stale


def test_new_limits_class_measured_picks_anew(demo):
    with Project(demo) as project, Store(demo) as store:
        project.set_class_limits(1, 2, 3)
        assert {pick.weight_class for entry in store.entries() for pick in entry.picks} == {0}


def test_a_moved_project_keeps_its_own_waveforms_and_results(demo, tmp_path):
    with Project(shutil.move(demo, tmp_path / "elsewhere")) as project:
        assert len(project.waveforms("2024-03-01T06:01", "2024-03-01T06:02")) == 48
        assert project.results()[0].data.sizes["event"] == 16


def test_a_project_from_a_newer_version_is_left_alone(demo):
    connection = sqlite3.connect(demo / "project.sqlite")
    connection.execute("PRAGMA user_version = 99")
    connection.close()
    with pytest.raises(InputError, match="newer"):
        Store(demo)


def test_a_later_format_is_reached_by_its_steps(demo, monkeypatch):
    monkeypatch.setattr(schema, "STEPS", (*schema.STEPS, "CREATE TABLE later (id)"))
    monkeypatch.setattr(schema, "FORMAT_VERSION", schema.FORMAT_VERSION + 1)
    with Store(demo) as store:
        assert store.count("later") == 0 and store.count("events") > 0


def test_a_foreign_file_is_not_taken_for_a_project(write):
    with pytest.raises(InputError, match="not a project's database"):
        Store(write("other/project.sqlite", "some text " * 100).parent)

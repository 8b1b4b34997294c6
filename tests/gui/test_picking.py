import subprocess
import sys
from pathlib import Path

import pytest
from PyQt6.QtCore import QPoint, Qt

from tests.helpers import km_between, rows_of
from workbench import Project
from workbench.formats.table.dates import parse_time
from workbench.project.store import Store


def test_a_bardarbunga_event_from_scratch_through_a_restart(open_window, quakes, tmp_path):
    folder, name = quakes / "bardarbunga", "20140824000233420"
    with Project(tmp_path / "p") as project:
        project.import_(
            folder / "waveforms" / f"{name}.mseed", folder / "stations.csv", folder / "model.csv", model_depths="points"
        )
    onsets = [row for row in rows_of(folder / "reference/quakemigrate_picks.csv") if row["event"] == name]
    (reference,) = (row for row in rows_of(folder / "reference/quakemigrate_events.csv") if row["event"] == name)

    analyst = open_window(tmp_path / "p")
    view = analyst.picker.view
    analyst.click(analyst.panels["events"].remedy)
    analyst.press("F", "F", "F")
    for count, onset in enumerate(onsets, 1):
        time = parse_time(onset["time"])
        analyst.choose_station(onset["station"], time)
        while view.span_s > 5:
            analyst.press("+")
        if onset["phase"] == "P":
            analyst.hover(view, analyst.point(time))
            analyst.press("P", "1")
        else:
            analyst.drag(view, analyst.point(time, 1), analyst.point(time + 0.1, 1))
        pick = analyst.picks[-1]
        assert (len(analyst.picks), pick.station, pick.phase) == (count, onset["station"], onset["phase"])
        assert pick.time == pytest.approx(time, abs=0.01) and pick.weight_class == (1 if pick.phase == "P" else 2)
        if count == 3:
            assert "Too few picks" in analyst.panels["location"].remark.text()

    picks, place = analyst.picks, analyst.session.current.hypocentre
    assert km_between(place._asdict(), reference) < 1 and place.depth_km == pytest.approx(
        float(reference["depth_km"]), abs=1.5
    )
    assert f"Depth {place.depth_km:.2f} km" in analyst.panels["location"].summary.text()
    assert len(analyst.panels["map"].map.plan.ellipse.getData()[0]) > 10

    analyst.press("Ctrl+Z")
    assert analyst.picks == picks[:-1] and analyst.session.current.hypocentre != place
    analyst.press("Ctrl+Shift+Z")
    assert analyst.picks == picks and analyst.session.current.hypocentre == place
    analyst.close()

    again = open_window(tmp_path / "p")
    assert again.picks == picks and again.session.current.hypocentre == place
    assert str(again.picker.display.band) == "2–20 Hz" and not again.session.current.stored.stale
    again.press("Ctrl+Z")
    assert again.picks == picks[:-1]


PICK_UNTIL_KILLED = """
import sys
from pathlib import Path
from tests.gui.analyst import Analyst
analyst = Analyst(Path(sys.argv[1]))
while True:
    analyst.press("Down", "Right", "P", "Space", "Left", "S", wait=False)
    print(*(f"{pick.id}:{pick.time!r}" for pick in analyst.picks), flush=True)
    if len(analyst.picks) >= 32:
        analyst.press("N", wait=False)
"""


@pytest.mark.parametrize("rounds", [3, 20])
def test_a_killed_process_loses_no_pick_that_was_shown(demo, rounds):
    with Store(demo) as store:
        first = next(entry for entry in store.entries() if not entry.picks)
        store.prefer("event", first.event.id)
    command = [sys.executable, "-c", PICK_UNTIL_KILLED, demo]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2]) as process:
        lines = [process.stdout.readline() for _ in range(rounds)]
        process.kill()
        lines += [line for line in process.stdout if line.endswith("\n")]
    shown = dict(pair.split(":") for line in lines for pair in line.split())
    with Store(demo) as store:
        kept = {str(pick.id): repr(pick.time) for entry in store.entries() for pick in entry.picks}
        assert store.database.value("PRAGMA integrity_check") == "ok"
    assert len(shown) >= 2 * rounds and shown.items() <= kept.items()


def test_one_gesture_sets_time_and_uncertainty_and_each_side_moves_alone(analyst):
    view, editor = analyst.picker.view, analyst.picker.editor
    time = editor.selected.time - 0.3
    analyst.drag(view, analyst.point(time), analyst.point(time + 0.02), analyst.point(time + 0.06))
    pick, pixel_s = editor.selected, view.span_s / view.plot.width()
    assert (pick.time, pick.lower_s, pick.upper_s) == pytest.approx((time, 0.06, 0.06), abs=pixel_s)
    assert (pick.phase, pick.weight_class, pick.channel) == ("P", 1, "HHZ")
    analyst.drag(view, analyst.point(pick.time + pick.upper_s), analyst.point(pick.time + 0.25))
    assert (editor.selected.time, editor.selected.lower_s, editor.selected.weight_class) == (pick.time, pick.lower_s, 3)
    analyst.drag(view, analyst.point(pick.time), analyst.point(pick.time - 0.1))
    assert (editor.selected.time, editor.selected.upper_s) == pytest.approx((pick.time - 0.1, 0.25), abs=pixel_s)
    analyst.press("Ctrl+Z", "Ctrl+Z")
    assert editor.selected == pick


def test_shift_swaps_the_phase_and_the_right_button_only_pans(analyst):
    view, before = analyst.picker.view, analyst.picks
    start = view.start
    analyst.drag(view, QPoint(400, 50), QPoint(300, 50), button=Qt.MouseButton.RightButton)
    assert view.start > start and analyst.picks == before
    analyst.click(view, analyst.point(view.end - 0.1), Qt.KeyboardModifier.ShiftModifier)
    assert analyst.picker.editor.selected.phase == "S" and len(analyst.picks) == len(before)


def test_every_property_of_a_pick_has_its_key(analyst):
    editor = analyst.picker.editor
    analyst.press("Del", "Shift+Left", "F1")
    time = analyst.picker.view.cursor_time
    analyst.press("2", "D", "E", ".", ".", ",")
    pick = editor.selected
    assert (pick.phase, pick.weight_class, pick.polarity, pick.onset) == ("P", 2, "down", "emergent")
    assert pick.time == pytest.approx(time + 0.01, abs=2e-6)
    analyst.press("D", "4")
    assert editor.selected.polarity == "" and analyst.session.current.arrival(editor.selected) is None
    analyst.press("Space", "Space", "Ctrl+Right", "Ctrl+Right", "W")
    assert (editor.selected.phase, editor.selected.upper_s) == ("S", pytest.approx(0.02, abs=2e-6))


def test_a_whole_event_from_the_keyboard(analyst, demo):
    while analyst.picks:
        analyst.press("N")
    event, view = analyst.session.current.event, analyst.picker.view
    (truth,) = (row for row in rows_of(demo / "truth/synthetic-events.csv") if row["event"] == event.name)
    analyst.press("+", "+", "+")
    for _ in range(5):
        station = analyst.session.stations.find(analyst.session.station.code)
        across_km = km_between(truth, {"lat": station.latitude, "lon": station.longitude})
        length_km = (across_km**2 + (float(truth["depth_km"]) - station.depth_km) ** 2) ** 0.5
        for phase, speed in (("P", 4.0), ("S", 2.3)):
            target = parse_time(truth["time"]) + length_km / speed
            while abs(steps := (target - view.cursor_time) / view.span_s * 200) > 1:
                analyst.press("Shift+" * (abs(steps) > 10) + ("Right" if steps > 0 else "Left"), wait=False)
            analyst.press(phase)
        analyst.press("Down")
    assert len(analyst.picks) == 10 and km_between(analyst.session.current.hypocentre._asdict(), truth) < 1.5
    analyst.press("Return")
    assert analyst.session.store.event(event.id).state == "reviewed" and analyst.session.event_id != event.id


def test_a_pick_on_the_next_earthquake_starts_an_event_and_spares_this_one(analyst):
    first = analyst.session.current
    analyst.press(*["PgDown"] * 6)
    time = analyst.picker.view.cursor_time
    analyst.press("P")
    assert [pick.time for pick in analyst.picks] == [pytest.approx(time, abs=1e-5)]
    assert analyst.session.store.picks(first.event.id) == first.picks


def test_a_new_event_keeps_the_cursor_and_undo_gives_back_the_very_location(analyst):
    first, station, time = analyst.session.current, analyst.session.station, analyst.picker.view.cursor_time
    analyst.press("3", "Ctrl+Z")
    assert analyst.session.current.location.figures == first.location.figures
    analyst.press("Ctrl+N", "P")
    assert [(pick.station, pick.time) for pick in analyst.picks] == [(station.code, pytest.approx(time, abs=1e-5))]


def test_the_first_pick_on_bare_records_makes_the_event(open_window, quakes, tmp_path):
    with Project(tmp_path / "p") as project:
        project.import_(quakes / "coso/waveforms.mseed")
    analyst = open_window(tmp_path / "p")
    view = analyst.picker.view
    window = (view.start, view.end)
    analyst.click(view, analyst.point(view.start + 5))
    assert len(analyst.picks) == 1 and (view.start, view.end) == window
    assert "No coordinates for CE1" in analyst.panels["location"].remark.text()
    analyst.press("Ctrl+Z")
    assert analyst.session.current is None and not analyst.session.store.events()

import numpy as np
import pytest
from PyQt6.QtCore import QPoint

from tests.helpers import T0, trace
from workbench import Project
from workbench.core.bands import Band
from workbench.gui import theme
from workbench.gui.traces import BLOCK_S


def ink_columns(widget):
    image, area = widget.grab().toImage(), widget.plot.toRect()
    ink = theme.colour("trace").lightness()
    rows = range(area.top() + 25, area.bottom() - 25)
    return {
        x
        for x in range(area.left(), area.right())
        if any(abs(image.pixelColor(x, y).lightness() - ink) < 50 for y in rows)
    }


def test_a_gap_is_drawn_as_a_gap(open_window, tmp_path):
    noise = np.random.default_rng(0).integers(-99, 99, 2000, dtype=np.int32)
    with Project(tmp_path / "p") as project:
        project.import_(trace(samples=noise), trace(start=T0 + 40, samples=noise))
    view = open_window(tmp_path / "p").picker.view
    times = np.array([view.offset_at(x) - T0 for x in ink_columns(view)])
    assert (times < 20).sum() > 150 and (times > 40).sum() > 150
    assert not ((times > 20.3) & (times < 39.7)).any()


def test_zoom_runs_from_single_samples_to_hours_about_the_pointer(analyst):
    view, at = analyst.picker.view, QPoint(400, 60)
    time = view.offset_at(at.x())
    analyst.scroll(view, at, 40)
    assert view.span_s < 0.02 and view.offset_at(at.x()) == pytest.approx(time, abs=1e-4) and ink_columns(view)
    analyst.scroll(view, at, -60)
    assert view.span_s > 3 * 3600 and ink_columns(view)


def test_blocks_join_without_a_seam(analyst):
    from scipy import signal

    view, archive = analyst.picker.view, analyst.session.store.archive
    seam = archive.extent()[0] + BLOCK_S
    view.set_window(seam - 2, seam + 2)
    analyst.wait()
    recipe = view.row.recipe
    assert recipe.band == Band(1, None)
    (shown,) = view.traces.pieces(recipe, 0, seam - 2, seam + 2)
    (raw,) = archive.extract(seam - 100, seam + 2).read()[recipe.sensor.channels[0]]
    expected = signal.sosfilt(signal.butter(4, 1, "high", fs=100, output="sos"), raw.samples)[-400:]
    assert shown.samples == pytest.approx(expected, abs=0.02)


def test_sorting_and_alignment(analyst):
    picker, current = analyst.picker, analyst.session.current
    distances = [current.bearing(row.station).distance_km for row in picker.rows]
    assert distances == sorted(distances)
    analyst.window.commands.trigger("order.name")
    assert [row.station.code for row in picker.rows] == [f"SV{number:02}" for number in range(1, 17)]
    analyst.window.commands.trigger("order.time")
    analyst.press("A")
    zeros = [row.zero for row in picker.rows]
    assert zeros == sorted(zeros) == [current.expected(row.station, "P") for row in picker.rows]
    analyst.press("A", "A", "A")
    assert [row.zero for row in picker.rows] == [current.predicted(row.station, "S") for row in picker.rows]


def test_p_moves_along_l_also_on_a_turned_sensor_and_in_ground_units(analyst):
    analyst.press("N", "N", "N", "R", "R")
    analyst.window.commands.trigger("quantity.velocity")
    view, current = analyst.picker.view, analyst.session.current
    onset = next(pick.time for pick in current.picks if (pick.station, pick.phase) == ("SV07", "P"))
    analyst.choose_station("SV07", onset)
    recipe = view.row.recipe
    peaks = [np.abs(view.traces.pieces(recipe, place, onset, onset + 0.08)[0].samples).max() for place in range(3)]
    assert [one.name for one in recipe.components] == ["HHL", "HHQ", "HHT"] and recipe.unit == "m/s"
    assert 1e-7 < peaks[0] < 1e-3 and peaks[0] > 3 * max(peaks[1:])


def test_the_spectrogram_and_the_particle_motion_follow_the_view(analyst):
    picker = analyst.picker
    analyst.press("G", "M", "Space")
    assert picker.spectrogram.shown[:2] == (picker.view.start, picker.view.end)
    assert picker.motion.motion.shape[1] > 10 and picker.view.shaded[0] == picker.view.cursor_time
    analyst.press("PgDown")
    assert picker.spectrogram.shown.start == picker.view.start


def test_gain_scales_the_lanes(analyst):
    before = analyst.picker.view.lanes[0].reach
    analyst.press("]", "]")
    assert analyst.picker.view.lanes[0].reach == pytest.approx(before / 4)


def test_a_corner_above_nyquist_is_said_once(open_window, tmp_path):
    with Project(tmp_path / "p") as project:
        project.import_(trace(rate_hz=40), trace("XX.B..HHZ", rate_hz=40))
    analyst = open_window(tmp_path / "p")
    analyst.window.commands.trigger("filter.10–30 Hz")
    assert len(analyst.window.notices.messages) == 1 and "Nyquist" in analyst.window.notices.messages[0]
    analyst.press("Shift+Esc", "Down", "PgDown")
    assert not analyst.window.notices.isVisible()


def test_another_sensor_can_be_chosen_and_is_remembered(open_window, tmp_path):
    with Project(tmp_path / "p") as project:
        project.import_(trace(), trace("XX.STA.10.HNZ"))
    analyst = open_window(tmp_path / "p")
    box = analyst.picker.controls.sensor
    box.setCurrentIndex(1)
    box.activated.emit(1)
    analyst.close()
    assert open_window(tmp_path / "p").picker.view.row.recipe.sensor.label == "10.HN Z"


def test_missing_files_are_named_and_the_picks_stay(open_window, demo):
    next((demo / "waveforms").glob("*SV01..HHZ*")).unlink()
    analyst = open_window(demo)
    assert "SV01..HHZ.mseed is no longer there" in analyst.window.notices.messages[0]
    assert analyst.picks and sum(bool(lane.reach) for lane in analyst.picker.section.lanes) == 15

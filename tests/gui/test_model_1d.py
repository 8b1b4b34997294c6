import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from tests.gui.test_cataloguing import click_plot, on_screen
from workbench.gui.widgets.parameter_form import ParameterDialog


@pytest.fixture
def panel(analyst):
    analyst.press("Ctrl+4")
    return analyst.panels["model-1d"]


def drag(analyst, chart, plot, start, end):
    first, last = (on_screen(chart, plot, point) for point in (start, end))
    QTest.mousePress(chart.viewport(), Qt.MouseButton.LeftButton, pos=first)
    for point in ((first + last) / 2, last):
        QTest.qWait(30)
        analyst.hover(chart.viewport(), point, Qt.MouseButton.LeftButton)
    QTest.mouseRelease(chart.viewport(), Qt.MouseButton.LeftButton, pos=last)


def test_the_suggestion_is_chosen_first_and_the_slider_counts_at_once(analyst, panel):
    assert len(panel.table.rows) == 35 and panel.chosen.key == panel.suggested.key
    assert analyst.session.chosen_model.fit.state.velocities == pytest.approx(panel.chosen.profile.velocities, abs=1e-9)
    panel.slider.setValue(200)
    assert len(panel.table.rows) == 200


def test_a_model_is_chosen_in_the_plot_or_the_table_and_adopted(analyst, panel):
    panel.slider.setValue(300)
    odd = max(panel.table.rows, key=lambda one: one.profile.velocities[0, 0])
    point = (odd.profile.velocities[0, 0], odd.profile.tops_km[:2].mean())
    click_plot(analyst, panel.profiles, panel.profiles.plots[0], point)
    assert panel.chosen.profile.velocities[0, 0] == pytest.approx(point[0], abs=0.05)
    assert f"Model {panel.chosen.name}:" in panel.readout.text()
    analyst.click_row(panel.table, panel.table.rowAt(5) + 2)
    chosen, store = panel.chosen, analyst.session.store
    before = store.reference_model()
    analyst.press("A")
    assert store.reference_model().vp == pytest.approx(chosen.profile.velocities[0], abs=1e-6)
    analyst.press("Ctrl+2")
    assert not analyst.session.current.stored.stale and analyst.session.current.predictions
    analyst.press("Ctrl+Z")
    assert store.reference_model() == before


def test_drag_a_layer_and_invert_again(analyst, panel):
    chart, (tops_km, (vp, _)) = panel.profiles, panel.chosen.profile
    middle_km = tops_km[3:5].mean()
    drag(analyst, chart, chart.plots[0], (vp[3], middle_km), (vp[3] + 0.5, middle_km))
    edited = chart.lines["edited"]
    assert edited.velocities[0, 3] == pytest.approx(vp[3] + 0.5, abs=0.04)
    step_vp = edited.velocities[0, 2:4].mean()
    drag(analyst, chart, chart.plots[0], (step_vp, tops_km[3]), (step_vp, tops_km[3] + 0.25))
    edited = chart.lines["edited"]
    assert edited.tops_km[3] == pytest.approx(tops_km[3] + 0.25, abs=0.03)
    analyst.press("I")
    result = analyst.session.store.results.latest("minimum-1d")
    assert result.provenance.parameters["start_vp"] == edited.velocities[0].tolist()
    assert panel.chosen.single and panel.chosen.result_id == result.id and len(panel.table.rows) == 36


def test_each_task_comes_back_with_its_own_panels_only(analyst, panel):
    def in_view():
        return {name for name, one in analyst.panels.items() if one.isVisible()}

    first = in_view()
    for other in ("Ctrl+2", "Ctrl+3", "Ctrl+2"):
        analyst.press(other, "Ctrl+4")
        assert in_view() == first


def test_overlays_and_the_stability_test(analyst, panel):
    before = panel.profiles.grab().toImage()
    panel.overlay_menu.aboutToShow.emit()
    panel.overlay_menu.actions()[0].trigger()
    assert panel.profiles.grab().toImage() != before
    checks = analyst.panels["model-checks"]
    analyst.press("T")
    assert checks.stability.isVisible() and checks.test["remainder_km"].shape == (16, 3)
    for tab in range(3):
        checks.tabs.setCurrentIndex(tab)
        assert len(checks.plots()[0].numbers()[1]) == 16


def test_the_heat_map_fills_while_the_job_runs_and_cancel_brings_back_the_last(analyst, panel, qtbot):
    last = panel.runs.result
    analyst.press("Ctrl+R")
    dialog = panel.findChild(ParameterDialog)
    assert dialog.form.values().layers_km == tuple(panel.chosen.profile.tops_km)
    dialog.form.editors["models"].setText("1000000")
    QTest.mouseClick(next(one for one in dialog.buttons.buttons() if one.text() == "Run"), Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: panel.runs.result is None and panel.runs.finished > 35, timeout=120_000)
    assert "so far" in panel.bar.label.text() and len(panel.table.rows) == 35
    (row,) = analyst.panels["jobs"].rows.values()
    analyst.click(row.cancel)
    assert panel.runs.result == last and panel.chosen is not None

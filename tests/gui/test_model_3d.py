import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QImage
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QFileDialog, QInputDialog

from tests.gui.test_cataloguing import on_screen
from tests.made_models import KINDS, MARKER, ball, km_from_marker, project_with
from workbench import InputError, Project
from workbench.gui.viewing.colours import MASKED
from workbench.gui.widgets.parameter_form import ParameterDialog

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def on_model(open_window, tmp_path):
    def open_on(*models):
        analyst = open_window(project_with(tmp_path / "p", *models))
        analyst.press("Ctrl+5")
        analyst.viewer = analyst.session.viewer
        return analyst

    return open_on


def pixels(picture):
    picture = picture.convertToFormat(QImage.Format.Format_RGBX8888)
    values = np.frombuffer(picture.constBits().asstring(picture.sizeInBytes()), np.uint8)
    return values.reshape(picture.height(), -1, 4)[..., :3].astype(int)


def spot(analyst, panel, point):
    cuts = analyst.panels[panel].cuts
    return cuts.viewport(), on_screen(cuts, cuts.cuts[0].plot, point)


def drag(analyst, panel, start, end):
    (widget, first), (_, last) = spot(analyst, panel, start), spot(analyst, panel, end)
    analyst.hover(widget, first)
    QTest.mousePress(widget, LEFT, pos=first)
    for point in ((first + last) / 2, last):
        QTest.qWait(30)
        analyst.hover(widget, point, LEFT)
    QTest.mouseRelease(widget, LEFT, pos=last)
    analyst.wait()


def enter(analyst, tab, name, text):
    look = analyst.panels["look"]
    look.tabs.setCurrentIndex(list(look.forms).index(tab))
    (field := look.forms[tab].editors[name]).setText("")
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)
    analyst.wait()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "look", [{"preset": "slow-anomalies"}, {"volume": False, "iso_below": 4.0}], ids=["volume", "iso"]
)
def test_a_marker_is_rendered_where_the_axes_say_it_is(on_model, kind, look):
    analyst = on_model(ball(kind))
    for camera in ((330, 28, 1, 0, 0), (80, 60, 1.2, 0.1, 0)):
        analyst.viewer.change(**look, section_plane=False, camera=camera, exaggeration=1.5)
        analyst.wait()
        picture, space, lens, sharp = analyst.panels["model-3d"].canvas.frame
        rows, columns = np.nonzero(np.ptp(pixels(picture), axis=2) > 40)
        expected = lens.pixels(space.points(*space.scene.model.place(*MARKER[:2]), MARKER[2]))
        assert sharp and len(rows) > 100 and (columns.mean(), rows.mean()) == pytest.approx(expected, abs=2)


def test_the_marker_is_read_out_on_the_slice_and_on_a_section_drawn_through_it(on_model):
    analyst = on_model(ball())
    enter(analyst, "Cuts", "depth_km", "1.5")
    analyst.press("S")
    drag(analyst, "slice", (10.13 - 0.16, 60.03 - 0.06), (10.13 + 0.04, 60.03 + 0.015))
    assert analyst.viewer.scene.line.azimuth_deg == pytest.approx(53, abs=1.5) and not analyst.viewer.tool
    for name in ("slice", "section"):
        cuts = analyst.panels[name].cuts
        cut = cuts.cuts[0]
        cut.marks.hide(), cut.passing.hide()
        area = cuts.mapFromScene(cut.plot.vb.sceneBoundingRect()).boundingRect()
        red, _, blue = np.moveaxis(pixels(cuts.viewport().grab(area).toImage()), 2, 0)
        rows, columns = np.nonzero(red > blue + 40)
        QTest.qWait(30)
        analyst.hover(cuts.viewport(), area.topLeft() + QPoint(round(columns.mean()), round(rows.mean())))
        assert km_from_marker(*analyst.viewer.cursor) < 0.2 and "Vp 3." in analyst.viewer.readout()
    assert np.nanmin(analyst.panels["profile"].curves[0].getData()[0]) < 3.25


def test_the_mask_is_grey_in_every_view_and_the_spread_is_outlined(on_model):
    analyst = on_model(ball(dws=lambda _, east: 5 + 100 * (east - 9.9), spread=lambda north, _: 1.5 + north - 60))
    analyst.press("1", "2")
    for name, edge in (("slice", 0.25), ("section", 0.25)):
        grey = (analyst.panels[name].cuts.cuts[0].image.image[..., :3] == MASKED).all(axis=2)
        assert grey.mean() == pytest.approx(edge, abs=0.01) and grey[:, 5:80].all()
    assert (pixels(analyst.panels["model-3d"].canvas.frame.picture) == MASKED).all(axis=2).sum() > 1000
    (outline,) = (mark for mark in analyst.panels["slice"].cuts.cuts[0].marks.marks if getattr(mark, "dashed", False))
    assert np.vstack(outline.lines)[:, 1] == pytest.approx(60, abs=1e-4)


def test_draw_name_edit_undo_and_reopen(on_model, open_window):
    analyst = on_model(ball())

    def drawn(who=analyst):
        return who.session.store.ground.features("interpretations")

    analyst.press("U")
    for point in ((3, 2), (9, 3), (15, 2)):
        analyst.click(*spot(analyst, "section", point))
    analyst.press("Space")
    QTest.keyClicks(QApplication.focusWidget(), "Top of <b>basement")
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    analyst.wait()
    assert [(one.kind, one.name) for one in drawn()] == [("boundary", "Top of <b>basement")]
    before = pixels(analyst.panels["model-3d"].canvas.frame.picture)
    drag(analyst, "section", (9, 3), (9, 6))
    assert drawn()[0].parts[0][:, 2] == pytest.approx([2, 6, 2], abs=0.1)
    assert (pixels(analyst.panels["model-3d"].canvas.frame.picture) != before).any()
    widget, at = spot(analyst, "section", (9, 6))
    QTest.mouseClick(widget, Qt.MouseButton.RightButton, pos=at)
    analyst.wait()
    assert len(drawn()[0].parts[0]) == 2
    analyst.press("Del")
    assert not drawn()
    analyst.press("Ctrl+Z", "Ctrl+Z", "Down")
    folder, depth_km = analyst.session.store.folder, analyst.viewer.scene.depth_km
    analyst.close()
    again = open_window(folder)
    assert len(again.panels["interpretation"].table.rows[0].parts[0]) == 3
    assert again.session.viewer.scene.depth_km == depth_km


def test_a_click_inside_an_anomaly_measures_it(on_model):
    analyst = on_model(ball())
    enter(analyst, "Cuts", "depth_km", "1.5")
    analyst.press("M")
    panel = analyst.panels["interpretation"]
    QTest.keyClicks(panel.form.editors["threshold"], "4")
    analyst.click(*spot(analyst, "slice", (10.135, 60.033)))
    assert panel.table.rows[0].details["volume_km3"] == pytest.approx(4 / 3 * np.pi * 1.5**3, rel=0.03)
    assert "km³ at 15 %" in panel.remark.text()


def test_knobs_move_the_slice_the_section_and_the_clipping_box(on_model):
    analyst = on_model(ball())
    canvas, viewer = analyst.panels["model-3d"].canvas, analyst.viewer

    def pull(name, km):
        (handle,) = (one for one in canvas.handles() if one.name == name)
        ends = canvas.frame.camera.pixels(handle.point + np.outer([0, km], handle.direction))
        analyst.drag(canvas, *(QPoint(*one) for one in ends.round().astype(int).tolist()))

    depth_km, latitude = viewer.scene.depth_km, viewer.scene.line.latitude
    pull("slice", -2)
    pull("section", 3)
    assert viewer.scene.depth_km == pytest.approx(depth_km + 2, abs=0.2)
    assert 111.4 * (latitude - viewer.scene.line.latitude) == pytest.approx(3, abs=0.4)
    analyst.press("2", "3", "C")
    viewer.change(preset="slow-anomalies")
    analyst.wait()
    assert np.ptp(pixels(canvas.frame.picture), axis=2).max() > 40
    pull("clip 0 1", -11)
    assert (
        viewer.view.clip[1] == pytest.approx(0.5, abs=0.06) and np.ptp(pixels(canvas.frame.picture), axis=2).max() < 10
    )
    analyst.drag(canvas, QPoint(20, 20), QPoint(70, 20))
    assert viewer.view.camera[0] == 350


def test_the_histogram_sets_opacity_and_limits_and_a_saved_view_brings_them_back(on_model):
    analyst = on_model(ball())
    look, viewer = analyst.panels["look"], analyst.viewer
    histogram, (lowest, highest) = look.histogram, viewer.scene.limits
    middle = histogram.area.center().toPoint()
    analyst.drag(histogram, middle, QPoint(middle.x(), 0))
    assert viewer.scene.opacity[1] == pytest.approx([0.5, 1], abs=0.02)
    y = round(histogram.area.bottom() + 9)
    analyst.drag(histogram, QPoint(round(histogram.x_of(lowest)), y), QPoint(middle.x(), y))
    assert viewer.scene.limits == pytest.approx(((lowest + highest) / 2, highest), abs=0.03)
    saved = viewer.view
    analyst.press("Ctrl+Shift+S")
    (dialog := look.findChild(QInputDialog)).setTextValue("Figure 3")
    dialog.accept()
    analyst.press("P", "H")
    assert viewer.scene.field.unit == "%" and viewer.view.limits is None and len(analyst.panels["slice"].cuts.cuts) == 4
    look.saved_menu.aboutToShow.emit()
    look.saved_menu.actions()[0].trigger()
    analyst.wait()
    assert (viewer.view.limits, viewer.view.opacity, viewer.scene.field.unit) == (saved.limits, saved.opacity, "km/s")


def test_two_models_side_by_side_and_a_setting_that_does_not_fit(on_model):
    analyst = on_model(ball("UTM", name="other"), ball())
    analyst.viewer.change(compare="other", depth_km=1.5)
    analyst.wait()
    for name in ("slice", "section"):
        first, second = analyst.panels[name].cuts.cuts
        assert np.nanmax(np.abs(first.values - second.values)) < 0.15
    analyst.viewer.change(relative="reference")
    analyst.wait()
    assert "1-D model" in analyst.window.notices.messages[-1] and analyst.viewer.view.relative is None
    analyst.press("Ctrl+Z")
    assert "no 3-D model" in analyst.panels["slice"].need.text()


def test_the_panel_survives_floating_docking_closing_and_reopening(analyst):
    analyst.press("Ctrl+5")
    dock, canvas = analyst.window.docks.docks["model-3d"], analyst.panels["model-3d"].canvas
    analyst.session.viewer.change(rays=True)
    for act in (lambda: dock.setFloating(True), lambda: dock.setFloating(False), lambda: (dock.close(), dock.show())):
        act()
        before = canvas.frame
        analyst.drag(canvas, QPoint(20, 20), QPoint(60, 30))
        assert canvas.frame is not before and canvas.frame.sharp and pixels(canvas.frame.picture).std() > 10
    assert len(analyst.session.viewer.scene.rays.feature.parts) > 100


def test_without_opengl_it_says_so_and_the_cuts_work(on_model, monkeypatch, tmp_path):
    # No driver for any of the three ways in which VTK finds OpenGL.
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", str(tmp_path / "none.json"))
    monkeypatch.setenv("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")
    monkeypatch.setenv("GALLIUM_DRIVER", "none")
    analyst = on_model(ball())
    analyst.press("Down", "Right")
    assert "needs OpenGL" in analyst.panels["model-3d"].need.text()
    assert all(np.isfinite(analyst.panels[name].cuts.cuts[0].values).any() for name in ("slice", "section"))
    with Project(tmp_path / "p") as project, pytest.raises(InputError, match="needs OpenGL"):
        project.figure("model-3d", tmp_path / "none.png")


def test_a_figure_has_the_size_and_resolution_asked_for(on_model, monkeypatch, tmp_path):
    analyst = on_model(ball())
    monkeypatch.setattr(QFileDialog, "exec", lambda _: True)
    monkeypatch.setattr(QFileDialog, "selectedFiles", lambda _: [str(tmp_path / "figure.png")])
    analyst.press("Ctrl+P")
    dialog = analyst.window.findChild(ParameterDialog)
    for name, text in (("width_cm", "12.7"), ("height_cm", "10.16"), ("dpi", "200")):
        dialog.form.editors[name].setText(text)
    analyst.click(next(one for one in dialog.buttons.buttons() if one.text() == "Save…"))
    picture = QImage(str(tmp_path / "figure.png"))
    assert (picture.width(), picture.height(), round(picture.dotsPerMeterX() * 0.0254)) == (1000, 800, 200)


def test_campi_flegrei_is_drawn_with_its_surroundings(qapp, data, tmp_path):
    names = ("3d_vmod", "topography.grd", "events_2023.csv", "stations.csv")
    with Project(tmp_path / "p") as project:
        project.import_(*(data / "models/campi-flegrei" / name for name in names))

        def drawn(panel, **settings):
            project.figure(panel, path := tmp_path / "figure.png", size=(800, 600), **settings)
            return pixels(QImage(str(path)))

        whole = drawn("model-3d")
        for hidden in ({"earthquakes": False}, {"topography_opacity": 0}, {"volume": False}):
            assert (np.abs(drawn("model-3d", **hidden) - whole).max(axis=2) > 20).sum() > 1000
        for panel, suffix in (("slice", "svg"), ("section", "pdf"), ("profile", "png")):
            project.figure(panel, path := tmp_path / f"cut.{suffix}", relative="layer-mean", sheet_km=(1, 2))
            assert path.stat().st_size > 10_000
        bare = {"volume": False, "section_plane": False, "topography_opacity": 0}
        covered = [np.mean(np.diff(drawn("model-3d", dpi=dpi, **bare)[..., :2]) > 40) for dpi in (96, 288)]
        assert covered[1] == pytest.approx(covered[0], rel=0.25), "earthquakes keep their size on paper"
        plain, fine = drawn("section"), drawn("section", dpi=192)
        assert np.abs(fine[::2, ::2] - plain).mean() < 6 < np.abs(fine[:600, :800] - plain).mean()

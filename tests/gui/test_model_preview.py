from PyQt6.QtTest import QTest

from tests.formats.test_grids import made, rows_of, table
from tests.gui.test_window import drop
from workbench.gui.model_preview import ModelPreview


def type_in(analyst, dialog, option, text):
    dialog.form.editors[option].clear()
    QTest.keyClicks(dialog.form.editors[option], text)
    analyst.wait()


def test_a_dropped_model_is_previewed_corrected_and_imported(open_window, data, tmp_path):
    analyst, folder = open_window(tmp_path / "new"), data / "models/campi-flegrei"
    store = analyst.session.store
    drop(analyst, folder / "3d_vmod", folder / "stations.csv")
    dialog = analyst.window.importer.dialog
    assert isinstance(dialog, ModelPreview) and store.stations() and not store.ground.names("models_3d")
    assert "21 × 12 × 26 nodes" in dialog.summary.text() and "air" in dialog.notes.toPlainText()
    assert not dialog.thumbnail.pixmap().isNull()
    type_in(analyst, dialog, "air_velocity", "-1")
    assert "air_velocity must be" in dialog.message.text() and not dialog.import_button.isEnabled()
    type_in(analyst, dialog, "air_velocity", "0")
    assert "Vp 0.1 to" in dialog.summary.text()
    analyst.click(dialog.import_button)
    analyst.wait()
    assert len(store.ground.names("models_3d")) == 1 and not analyst.window.importer.dialog


def test_a_question_is_answered_in_place_and_cancel_imports_nothing(open_window, write, tmp_path):
    analyst = open_window(tmp_path / "new")
    drop(analyst, write("model.txt", table(rows_of(made()))))
    dialog = analyst.window.importer.dialog
    assert "could swap" in dialog.message.text() and not dialog.import_button.isEnabled()
    analyst.click(dialog.answers[0])
    analyst.wait()
    assert "40.500° N 14.000° E" in dialog.summary.text() and not dialog.answers
    QTest.keyClicks(dialog.form.editors["quantities"], "vs")
    dialog.reject()
    analyst.wait()
    store = analyst.session.store
    assert not store.ground.names("models_3d")


def test_a_pair_of_files_has_one_preview_and_a_folder_none(open_window, data, tmp_path):
    analyst, folder = open_window(tmp_path / "new"), data / "models/nonlinloc-layered"
    store = analyst.session.store
    drop(analyst, *folder.iterdir())
    analyst.window.importer.dialog.reject()
    assert not analyst.window.importer.dialog
    drop(analyst, folder)
    assert len(store.ground.names("models_3d")) == 1 and not analyst.window.importer.dialog

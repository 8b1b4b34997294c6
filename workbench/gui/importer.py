"""Importing in the window: dialogs, the job, and the questions that files raise."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

from workbench.core.errors import Ambiguous
from workbench.core.parameters import build
from workbench.core.progress import Progress
from workbench.core.wording import counted
from workbench.formats.options import ImportOptions
from workbench.gui.commands import Commands
from workbench.gui.session import Session
from workbench.gui.widgets.parameter_form import ParameterDialog, ParameterForm
from workbench.project.importing import ImportReport, import_paths


class Importer:
    def __init__(self, session: Session, commands: Commands, parent: QWidget) -> None:
        self._session = session
        self._parent = parent
        self._questions: list[tuple[Path, Ambiguous, ImportOptions]] = []
        self.dialog: QMessageBox | QInputDialog | None = None
        commands.add("File", "import.files", "Import files…", lambda: self._choose_files(ImportOptions()), ["Ctrl+I"])
        commands.add("File", "import.folder", "Import a folder…", self._choose_folder, ["Ctrl+Shift+I"])
        commands.add("File", "import.options", "Import with options…", self._choose_options)

    def _choose_files(self, options: ImportOptions) -> None:
        names, _ = QFileDialog.getOpenFileNames(self._parent, "Import files")
        if names:
            self.import_paths([Path(name) for name in names], options)

    def _choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self._parent, "Import a folder"):
            self.import_paths([Path(name)])

    def _choose_options(self) -> None:
        ParameterDialog(
            self._parent, "Import", ParameterForm(ImportOptions()), {"Choose files…": self._choose_files}
        ).open()

    def import_paths(self, paths: Sequence[Path], options: ImportOptions | None = None) -> None:
        chosen = options or ImportOptions()

        def work(progress: Progress) -> ImportReport:
            return import_paths(self._session.store, paths, chosen, progress, forgiving=True)

        self._session.jobs.start("Import", work, lambda report: self._report(paths, chosen, report))

    def _report(self, paths: Sequence[Path], options: ImportOptions, report: ImportReport) -> None:
        # A folder may hold any number of foreign tables, so it asks only where the answers are few and likely.
        asked = [
            (path, error, options)
            for path, error in report.skipped
            if isinstance(error, Ambiguous) and (error.choices or path in paths)
        ]
        skipped = [f"Skipped {error}" for path, error in report.skipped if not any(path == one[0] for one in asked)]
        self._session.tell(report.headline)
        if remarks := [*report.warnings, *skipped]:
            self._session.warn(
                "\n".join([f"{report.headline} {counted(len(remarks), 'remark')}: {remarks[0]}", *remarks[1:]])
            )
        self._questions += asked
        if report.disagreements and not self.dialog and not any(path.is_dir() for path in paths):
            question = f"The project and the import disagree on {counted(report.disagreements, 'item')}."
            answers = {
                "Keep the project's": lambda: None,
                "Take the import's": lambda: self.import_paths(paths, replace(options, replace=True)),
            }
            self._offer(question, answers)
        self._ask_next()

    def _ask_next(self) -> None:
        if self.dialog or not self._questions:
            return
        path, question, options = self._questions.pop(0)

        def answer(value: str) -> None:
            self.import_paths([path], build(ImportOptions, {**vars(options), question.option: value}))

        if question.choices:
            self._offer(
                question.question, {text.capitalize(): (lambda v=v: answer(v)) for v, text in question.choices.items()}
            )
        else:
            dialog = QInputDialog(self._parent)
            # The first words keep the label from being taken for markup.
            dialog.setLabelText(
                f"Import\n{question.question}\n\nName them in order, such as station,latitude,longitude,skip:"
            )
            dialog.textValueSelected.connect(answer)
            self._open(dialog)

    def _offer(self, question: str, answers: dict[str, Any]) -> None:
        box = QMessageBox(
            QMessageBox.Icon.Question, "Import", question, QMessageBox.StandardButton.Cancel, self._parent
        )
        box.setTextFormat(Qt.TextFormat.PlainText)
        for text, function in answers.items():
            if button := box.addButton(text, QMessageBox.ButtonRole.AcceptRole):
                button.clicked.connect(lambda _, chosen=function: chosen())
        self._open(box)

    def _open(self, dialog: QMessageBox | QInputDialog) -> None:
        def closed() -> None:
            self.dialog = None
            dialog.deleteLater()
            self._ask_next()

        self.dialog = dialog
        dialog.setWindowTitle("Import")
        dialog.finished.connect(closed)
        dialog.open()

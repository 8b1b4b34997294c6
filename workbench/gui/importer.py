"""Importing in the window: dialogs, the job, and the questions that files raise."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QFileDialog, QInputDialog, QMessageBox, QWidget

from workbench.core.errors import Ambiguous, InputError
from workbench.core.parameters import build, parameters_of
from workbench.core.progress import Progress
from workbench.core.wording import counted
from workbench.formats.options import ImportOptions
from workbench.gui.commands import Commands
from workbench.gui.model_preview import ModelPreview, Preview, look_at
from workbench.gui.session import Session
from workbench.gui.widgets.parameter_form import ParameterDialog, ParameterForm
from workbench.project.importing import ImportReport, import_paths

_MODEL_TASK = "task.3-D model"


class Importer:
    def __init__(self, session: Session, commands: Commands, parent: QWidget) -> None:
        self._session = session
        self._parent = parent
        self._questions: list[tuple[Path, Ambiguous, ImportOptions]] = []
        self._commands = commands
        self._previews: list[Preview] = []
        self._helper = session.new_helper()
        self.dialog: QDialog | None = None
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
        """3-D models that are named themselves are previewed first."""
        chosen = options or ImportOptions()

        def work(progress: Progress) -> tuple[list[Preview], list[Path], ImportReport | None]:
            previews, others = _models_and_others(paths, chosen, progress)
            if not others:
                return previews, others, None
            try:
                return previews, others, import_paths(self._session.store, others, chosen, progress, forgiving=True)
            except InputError as error:
                if not previews:
                    raise
                return previews, others, ImportReport(warnings=[str(error)])

        def done(found: tuple[list[Preview], list[Path], ImportReport | None]) -> None:
            previews, others, report = found
            self._previews += previews
            self._report(others, chosen, report) if report else self._ask_next()

        self._session.jobs.start("Import", work, done)

    def _import_model(self, path: Path, options: ImportOptions) -> None:
        def done(report: ImportReport) -> None:
            self._report([path], options, report)
            if not report.added["models_3d"]:
                self._show_models()  # the project had it already

        self._session.jobs.start("Import", partial(import_paths, self._session.store, [path], options), done)

    def _show_models(self) -> None:
        if _MODEL_TASK in self._commands.all:
            self._commands.trigger(_MODEL_TASK)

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
        if report.added["models_3d"]:
            self._show_models()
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
        if self._previews and not self.dialog:
            preview = self._previews.pop(0)
            shown = ModelPreview(self._parent, self._helper, preview)
            shown.chosen.connect(partial(self._import_model, preview.path))
            self._open(shown)
        if self.dialog or not self._questions:
            return
        path, question, options = self._questions.pop(0)

        def answer(value: str) -> None:
            try:
                self.import_paths([path], build(ImportOptions, {**vars(options), question.option: value}))
            except InputError as error:
                self._session.warn(str(error))

        if question.choices:
            answers = {text[0].upper() + text[1:]: partial(answer, value) for value, text in question.choices.items()}
            self._offer(question.question, answers)
        else:
            dialog = QInputDialog(self._parent)
            # The first words keep the label from being taken for markup.
            advice = next(one.help for one in parameters_of(ImportOptions) if one.name == question.option)
            dialog.setLabelText(f"Import\n{question.question}\n\n{advice}")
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

    def _open(self, dialog: QDialog) -> None:
        def closed() -> None:
            self.dialog = None
            dialog.deleteLater()
            self._ask_next()

        self.dialog = dialog
        dialog.setWindowTitle("Import")
        dialog.finished.connect(closed)
        dialog.open()


def _models_and_others(
    paths: Sequence[Path], options: ImportOptions, progress: Progress
) -> tuple[list[Preview], list[Path]]:
    """A file that is only damaged stays with the others, and is reported as any of them."""
    previews: dict[Path, Preview] = {}
    others = []
    for done, path in enumerate(paths):
        progress.report("Looking at the files", done, len(paths))
        preview = look_at(path, options) if path.is_file() else None
        if preview and (preview.name or isinstance(preview.error, Ambiguous)):
            # The two files of a NonLinLoc grid are one model.
            previews.setdefault(path.with_name(preview.name or path.name), preview)
        else:
            others.append(path)
    return list(previews.values()), others

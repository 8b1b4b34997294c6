"""The list of all commands, in which their keys can be changed."""

from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QKeySequenceEdit,
    QLabel,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from workbench.gui.commands import MENUS, Commands
from workbench.gui.widgets.labels import plain_label


class KeysDialog(QDialog):
    def __init__(self, commands: Commands, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Keys")
        self.resize(620, 560)
        self._commands = commands
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels(["Menu", "Command", "Keys"])
        self.tree.setRootIsDecorated(False)
        self.items = {
            one.name: QTreeWidgetItem(self.tree, [one.menu.replace("/", " > "), one.action.iconText()])
            for one in sorted(commands.all.values(), key=lambda one: MENUS.index(one.menu.partition("/")[0]))
        }
        self.editors = [QKeySequenceEdit(), QKeySequenceEdit()]
        self._note = plain_label("Choose a command, click a field and press the key.")
        fields = QHBoxLayout()
        for title, editor in zip(("Key", "Second key"), self.editors, strict=True):
            editor.setMaximumSequenceLength(1)
            editor.setClearButtonEnabled(True)
            editor.keySequenceChanged.connect(self._assign)
            fields.addWidget(QLabel(title))
            fields.addWidget(editor)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Close | QDialogButtonBox.StandardButton.RestoreDefaults
        )
        buttons.rejected.connect(self.reject)
        buttons.button(QDialogButtonBox.StandardButton.RestoreDefaults).clicked.connect(self._restore)
        layout = QVBoxLayout(self)
        layout.addWidget(self.tree)
        layout.addLayout(fields)
        layout.addWidget(self._note)
        layout.addWidget(buttons)
        self.tree.currentItemChanged.connect(self._show_keys)
        self.tree.setCurrentItem(next(iter(self.items.values())))
        for column in (0, 1):
            self.tree.resizeColumnToContents(column)

    def _chosen(self) -> str:
        return next(name for name, item in self.items.items() if item is self.tree.currentItem())

    def _show_keys(self) -> None:
        for name, item in self.items.items():
            item.setText(2, "   ".join(self._commands.all[name].keys))
        for editor, key in zip(self.editors, [*self._commands.all[self._chosen()].keys, "", ""], strict=False):
            editor.blockSignals(True)
            editor.setKeySequence(QKeySequence(key))
            editor.blockSignals(False)

    def _assign(self) -> None:
        """A key that two commands shared would work for neither, so the other loses it."""
        name = self._chosen()
        keys = [key for key in dict.fromkeys(editor.keySequence().toString() for editor in self.editors) if key]
        for other in self._commands.all.values():
            if (
                other.name != name
                and other.can_meet(self._commands.all[name])
                and (taken := set(keys) & set(other.keys))
            ):
                self._commands.remap(other.name, [key for key in other.keys if key not in taken])
                self._note.setText(f"{taken.pop()} was taken from: {other.action.iconText()}.")
        self._commands.remap(name, keys)
        self._show_keys()

    def _restore(self) -> None:
        for command in self._commands.all.values():
            self._commands.remap(command.name, command.default_keys)
        self._show_keys()

"""A panel that shows the viewer's scene."""

from workbench.gui.viewing.viewer import Viewer
from workbench.gui.widgets.panel import Panel
from workbench.steps.viewing.scene import SCENE_TOPICS, Scene


class ViewPanel(Panel):
    @property
    def viewer(self) -> Viewer:
        return self.session.viewer

    def build(self) -> None:
        self.viewer.scene_changed.connect(self._scene_changed)
        self.follow(*SCENE_TOPICS)

    def reload(self) -> None:
        self.viewer.refresh()
        self._scene_changed()

    def _scene_changed(self) -> None:
        if not self.isVisible():
            self.reload_when_seen()
        elif scene := self.viewer.scene:
            self.show_need()
            self.show_scene(scene)
        elif self.viewer.problem or self.session.store.ground.names("models_3d"):
            self.show_need(self.viewer.problem or "Reading the model…")
        else:
            self.show_need("There is no 3-D model yet. Drop one on the window.", "import.files")

    def show_scene(self, scene: Scene) -> None:
        raise NotImplementedError

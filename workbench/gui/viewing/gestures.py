"""The mouse on a slice or section: the cursor, drawing, editing what was drawn, and moving the section's line."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from PyQt6.QtCore import QPointF, Qt

from workbench.compute.grids.geometry import SectionLine
from workbench.core.arrays import Floats
from workbench.core.features import DRAWN_KINDS
from workbench.gui.viewing.colours import INK
from workbench.gui.viewing.marks import Mark, Strokes, Symbols, Words
from workbench.gui.viewing.viewer import Viewer
from workbench.gui.widgets.plots import nearest
from workbench.steps.viewing.planes import Slice
from workbench.steps.viewing.surroundings import Shape, places_on

if TYPE_CHECKING:
    from workbench.gui.viewing.cuts import Cut

_GRAB_PIXELS = 7


class Gestures:
    def __init__(self, cut: "Cut", viewer: Viewer) -> None:
        self._cut, self._viewer = cut, viewer
        self._box = cut.plot.vb
        self._box.mouseDragEvent = partial(self._drag, self._box.mouseDragEvent)
        self._dragging: Any = None
        self._moved: Floats | None = None

    def _flat(self, geographic: Any) -> Floats:
        plane = self._cut.plane
        return plane.flatten(places_on(plane.scene.model, np.array(geographic)))[0]

    def _track(self, across_km: float = 0.0) -> Floats:
        """The section's line on a slice; its middle point is its centre."""
        line = self._viewer.scene.line if self._viewer.scene else self._cut.plane.scene.line
        return self._flat(np.column_stack([*line.places(np.linspace(0, line.length_km, 17), across_km), np.zeros(17)]))

    def _editable(self) -> list[tuple[Shape, Floats, Floats]]:
        """The drawn interpretations that lie in this plane, with their points and offsets."""
        plane = self._cut.plane
        drawn = [
            one for group, one in plane.scene.shapes() if group == "interpretations" and one.feature.kind in DRAWN_KINDS
        ]
        flat = [(one, *plane.flatten(one.places)) for one in drawn if one.feature.details.get("drawn_on") == plane.kind]
        return [one for one in flat if np.abs(one[2]).max() <= max(plane.reach_km, 1e-4)]

    def _selected(self) -> tuple[Shape, Floats, Floats] | None:
        wanted = self._viewer.selected_id
        return next((one for one in self._editable() if one[0].feature.id == wanted), None) if wanted else None

    def show(self) -> None:
        viewer, plane, marks = self._viewer, self._cut.plane, list[Mark]()
        scene = viewer.scene or plane.scene
        if isinstance(plane, Slice) and not scene.view.sheet_km:
            track, reach_km = self._track(), scene.section_reach_km
            marks.append(Strokes([track], INK["line"], 1.5))
            if not viewer.in_a_figure:
                marks.append(Strokes([self._track(-reach_km), self._track(reach_km)], "#70000000", dashed=True))
                marks.append(Symbols(track[::8], "#ffffff", "square"))
            marks += [Words(track[1], "A", INK["line"], True), Words(track[-2], "A′", INK["line"], True)]
        elif not isinstance(plane, Slice) and not viewer.in_a_figure:
            marks.append(Strokes([np.array([[0, scene.depth_km], [plane.u[-1], scene.depth_km]])], "#50000000"))
        if selected := self._selected():
            points = selected[1] if self._moved is None else self._moved
            marks += [
                Strokes(list(points[selected[0].edges]), INK["selected"]),
                Symbols(points, INK["selected"], "square"),
            ]
        if viewer.draft and viewer.draft_plane == plane.kind:
            points = self._flat([*viewer.draft, viewer.cursor or viewer.draft[-1]])
            marks += [Strokes([points], INK["selected"], 2), Symbols(points[:-1], INK["selected"], "square")]
        if viewer.cursor:
            arms = 7 * np.diag(self._box.viewPixelSize())
            marks.append(
                Strokes([self._flat(viewer.cursor) + np.array([-arm, arm]) for arm in arms], INK["cursor"], 1.5)
            )
        self._cut.passing.show_marks(marks)

    def _at(self, scene_point: QPointF) -> Floats:
        point = self._box.mapSceneToView(scene_point)
        return np.array([point.x(), point.y()])

    def hover(self, scene_point: QPointF) -> None:
        if self._box.sceneBoundingRect().contains(scene_point) and self._dragging is None:
            self._viewer.point_at(self._cut.plane.place(*self._at(scene_point).tolist()))

    def _edge_at(self, points: Floats, edges: Any, at: Floats) -> int | None:
        start, end = ((points[edges[:, side]] - at) / self._box.viewPixelSize() for side in (0, 1))
        share = np.clip(
            -(start * (end - start)).sum(axis=1) / np.maximum(((end - start) ** 2).sum(axis=1), 1e-12), 0, 1
        )
        pixels = np.hypot(*(start + share[:, None] * (end - start)).T)
        return int(pixels.argmin()) if len(pixels) and pixels.min() <= _GRAB_PIXELS else None

    def click(self, click: Any) -> None:
        if not self._box.sceneBoundingRect().contains(click.scenePos()):
            return
        viewer, plane, at = self._viewer, self._cut.plane, self._at(click.scenePos())
        if click.button() == Qt.MouseButton.RightButton:
            viewer.finish() if viewer.tool else self._remove_point(click.scenePos())
        elif viewer.tool and viewer.tool != "section":
            viewer.finish() if click.double() else viewer.click(plane.place(*at.tolist()), plane.kind)
        elif (
            click.double()
            and (own := self._selected())
            and (edge := self._edge_at(own[1], own[0].edges, at)) is not None
        ):
            if own[0].feature.kind != "note":
                place = plane.place(at[0], at[1], own[2][edge])
                self._store(own[0], np.insert(own[0].places[:, :3], own[0].edges[edge, 0] + 1, place, axis=0))
        elif click.double():
            self._cut.fit()
        else:
            hit = (one for one, points, _ in self._editable() if self._edge_at(points, one.edges, at) is not None)
            viewer.select(next((one.feature.id for one in hit), 0))

    def _remove_point(self, scene_point: QPointF) -> None:
        if (own := self._selected()) and (point := nearest(self._cut.plot, scene_point, own[1])) is not None:
            if len(own[1]) > (3 if own[0].feature.kind == "outline" else 2):
                self._store(own[0], np.delete(own[0].places[:, :3], point, axis=0))
            else:
                self._viewer.session.tell("It needs all of its points. Delete removes the whole.")

    def _store(self, shape: Shape, geographic: Floats) -> None:
        ends = np.cumsum([len(part) for part in shape.feature.parts])[:-1]
        self._viewer.put(replace(shape.feature, parts=tuple(np.split(geographic, ends))), "Edit")

    def _drag(self, pan: Any, event: Any, axis: int | None = None) -> None:
        if event.isStart():
            self._dragging = (
                self._grab(event.buttonDownScenePos()) if event.button() == Qt.MouseButton.LeftButton else None
            )
        if self._dragging is None:
            pan(event, axis)
            return
        event.accept()
        self._dragging(self._at(event.scenePos()), event.isFinish())
        if event.isFinish():
            self._dragging = None

    def _grab(self, scene_point: QPointF) -> Any:
        """What a drag from here does, or None."""
        plane, at = self._cut.plane, self._at(scene_point)
        if (own := self._selected()) and (point := nearest(self._cut.plot, scene_point, own[1])) is not None:
            return partial(self._move_point, own, point)
        if not isinstance(plane, Slice):
            return None
        if self._viewer.tool == "section":
            return partial(self._draw_line, at, 1)
        track = self._track()
        if self._viewer.tool or plane.scene.view.sheet_km:
            return None
        if (end := nearest(self._cut.plot, scene_point, track[[0, -1]])) is not None:
            return partial(self._draw_line, track[0 if end else -1], 1 if end else -1)
        on_line = self._edge_at(track, np.column_stack([np.arange(16), np.arange(1, 17)]), at) is not None
        return partial(self._shift_line, track[8] - at) if on_line else None

    def _move_point(self, own: tuple[Shape, Floats, Floats], point: int, at: Floats, done: bool) -> None:
        shape, self._moved, offsets_km = own[0], own[1].copy(), own[2]
        self._moved[point] = at
        self.show()
        if done:
            self._moved, geographic = None, shape.places[:, :3].copy()
            geographic[point] = self._cut.plane.place(at[0], at[1], offsets_km[point])
            self._store(shape, geographic)

    def _draw_line(self, fixed: Floats, direction: int, at: Floats, done: bool) -> None:
        start, end = [self._cut.plane.place(*one.tolist())[:2] for one in (fixed, at)][::direction]
        self._viewer.change(section=self._cut.plane.scene.as_setting(SectionLine.between(start, end)))
        if done:
            self._viewer.use("")

    def _shift_line(self, to_centre: Floats, at: Floats, done: bool) -> None:
        if scene := self._viewer.scene:
            latitude, longitude, _ = self._cut.plane.place(*(at + to_centre).tolist())
            self._viewer.change(section=scene.as_setting(replace(scene.line, latitude=latitude, longitude=longitude)))

"""Maps of the chosen model's station corrections and hypocentre shifts, and its stability test."""

from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from workbench.core.picks import PHASES
from workbench.formats import netcdf
from workbench.gui import theme
from workbench.gui.widgets.hypocentre_map import HypocentreMap
from workbench.gui.widgets.labels import plain_label
from workbench.gui.widgets.panel import Numbers, Panel, Plot
from workbench.gui.widgets.plots import Dots, Plots, nearest, pen
from workbench.steps.chosen_model import ChosenModel, Stability1D

_AXES = ("East", "North", "Down")


class ModelChecks(Panel):
    name = "model-checks"
    title = "With this model"

    def build(self) -> None:
        self.corrections, self.shifts, self.stability = Plots(), HypocentreMap(), Plots()
        self.verdict, self.tabs = plain_label(), QTabWidget()
        self.verdict.setContentsMargins(6, 2, 6, 2)
        self.tabs.setDocumentMode(True)
        self.tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._tested = QWidget()
        layout = QVBoxLayout(self._tested)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.verdict)
        layout.addWidget(self.stability, 1)
        for title, widget in (("Corrections", self.corrections), ("Shifts", self.shifts), ("Stability", self._tested)):
            self.tabs.addTab(widget, title)
        self.body.addWidget(self.tabs)

        self._maps = [self.corrections.add_plot(row, 0, "East (km)" * row, "North (km)") for row in range(2)]
        self._marks = [pg.ScatterPlotItem() for _ in PHASES]
        # Late is slow, and slow is red.
        self._bars = [
            self.corrections.add_colour_bar(row, 1, f"{phase} correction (s)", "CET-D1")
            for row, phase in enumerate(PHASES)
        ]
        for plot, marks in zip(self._maps, self._marks, strict=True):
            plot.setAspectLocked()
            plot.addItem(marks)
        self._tracks = [pg.PlotCurveItem() for _ in self.shifts.views]
        for view, tracks in zip(self.shifts.views, self._tracks, strict=True):
            view.plot.addItem(tracks, ignoreBounds=True)
        self._tests = [
            self.stability.add_plot(row, 0, "Event" * (row == 2), f"{axis} (km)") for row, axis in enumerate(_AXES)
        ]
        self._dots = [(Dots(4), Dots(4)) for _ in _AXES]
        for plot, pair in zip(self._tests, self._dots, strict=True):
            for dots in pair:
                plot.addItem(dots, ignoreBounds=True)

        self.test: dict[str, Any] = {}
        self._helper = self.session.new_helper()
        self._last_test_id: int | None = None
        self.shifts.event_clicked.connect(self.session.select_event)
        self.shifts.event_opened.connect(self.session.open_in_picker)
        self.corrections.scene().sigMouseMoved.connect(self._point_at)
        self.session.model_chosen.connect(self.reload_when_seen)
        self.follow("results")

    def reload(self) -> None:
        chosen = self.session.chosen_model
        self.show_need(
            "" if chosen else "Station corrections and hypocentre shifts appear here once a model is chosen."
        )
        if chosen:
            self._show_corrections(chosen)
            self._show_shifts(chosen)
            self._look_for_test(chosen)

    def _show_corrections(self, chosen: ChosenModel) -> None:
        """The reference station is a star, drawn last."""
        symbols = np.where(np.arange(len(chosen.data.stations_km)) == chosen.controls.reference_station, "star", "o")
        for marks, bar, values_s, picks in zip(
            self._marks, self._bars, chosen.fit.state.corrections_s, chosen.problem.picks_by_station(), strict=True
        ):
            used = np.array(sorted(np.flatnonzero(picks), key=lambda place: symbols[place] == "star"), int)
            widest_s = max(float(np.percentile(np.abs(values_s[used]), 95)) if len(used) else 0, 0.01)
            bar.setLevels((-widest_s, widest_s))
            colours = bar.colorMap().map(0.5 + values_s[used] / (2 * widest_s), "qcolor")
            sizes = np.where(symbols[used] == "star", 18, 10)
            marks.setData(
                pos=chosen.data.stations_km[used, :2],
                brush=list(colours),
                symbol=symbols[used].tolist(),
                size=sizes,
                pen=pen("faint"),
            )

    def _point_at(self, scene_point: Any) -> None:
        chosen = self.session.chosen_model
        for plot in self._maps:
            if chosen and (place := nearest(plot, scene_point, chosen.data.stations_km[:, :2])) is not None:
                name, (p_s, s_s) = chosen.problem.columns["station"][place], chosen.fit.state.corrections_s[:, place]
                self.session.tell(f"{name}: P {p_s:+.3f} s, S {s_s:+.3f} s")

    def _show_shifts(self, chosen: ChosenModel) -> None:
        """A line from where each event started, in grey, to where the inversion put it."""
        before_km, after_km = chosen.problem.places_km("start"), chosen.fit.state.hypocentres[:, 1:]
        self.shifts.set_frame(chosen.problem.frame)
        self.shifts.show_events(chosen.problem.columns["event_id"].tolist(), after_km, before_km)
        ends_km = np.stack([before_km, after_km], axis=1).reshape(-1, 3)
        for view, tracks in zip(self.shifts.views, self._tracks, strict=True):
            tracks.setData(*ends_km[:, view.axes].T, connect="pairs", pen=pen("faint", 1, 0.7))
        self.shifts.look_at(ends_km)

    def _look_for_test(self, chosen: ChosenModel) -> None:
        tests = [one for one in self.session.store.results.all() if one.provenance.step == Stability1D.name]
        if self._last_test_id is not None and tests and tests[-1].id != self._last_test_id:
            self.tabs.setCurrentWidget(self._tested)
        self._last_test_id = tests[-1].id if tests else 0
        own = [
            one for one in tests if (one.summary["from_result"], one.summary["rank"]) == (chosen.result.id, chosen.rank)
        ]
        self.stability.setVisible(bool(own))
        self.test = {}
        if own:
            self.verdict.setText(own[-1].summary["headline"] + " Grey: shifted. Orange: returned.")
            self._helper.ask(lambda: netcdf.load(own[-1].path), self._show_test)
        else:
            self.verdict.setText("This model has not been tested. Model > Test stability does it.")

    def _show_test(self, data: Any) -> None:
        self.test = {name: data[name].values for name in ("event", "shift_km", "remainder_km")}
        numbers, widest_km = np.arange(1, len(self.test["event"]) + 1), np.abs(self.test["shift_km"]).max()
        for axis, (plot, (given, left)) in enumerate(zip(self._tests, self._dots, strict=True)):
            given.show_points(np.column_stack([numbers, self.test["shift_km"][:, axis]]), theme.colour("faint", 0.5))
            left.show_points(np.column_stack([numbers, self.test["remainder_km"][:, axis]]), theme.colour("event"))
            plot.setRange(xRange=(0, len(numbers) + 1), yRange=(-widest_km, widest_km), padding=0.08)

    def plots(self) -> list[Plot]:
        if not (chosen := self.session.chosen_model):
            return []
        plots = [
            Plot("Station corrections", self.corrections, partial(self._correction_numbers, chosen)),
            Plot("Hypocentre shifts", self.shifts, partial(self._shift_numbers, chosen)),
            Plot("Stability test", self._tested, self._test_numbers),
        ]
        return [plots[self.tabs.currentIndex()]]

    def _correction_numbers(self, chosen: ChosenModel) -> Numbers:
        places = (
            chosen.problem.columns[name].tolist() for name in ("station", "station_latitude", "station_longitude")
        )
        rows = zip(*places, *chosen.corrections_s.tolist(), strict=True)
        return ("station", "latitude", "longitude", "p_correction_s", "s_correction_s"), list(rows)

    def _shift_numbers(self, chosen: ChosenModel) -> Numbers:
        shifts_km = chosen.fit.state.hypocentres[:, 1:] - chosen.problem.places_km("start")
        return ("event", "east_km", "north_km", "down_km"), list(
            zip(chosen.problem.columns["event"].tolist(), *shifts_km.T.tolist(), strict=True)
        )

    def _test_numbers(self) -> Numbers:
        names = [f"{what}_{axis.lower()}_km" for what in ("shift", "remainder") for axis in _AXES]
        columns = np.hstack([self.test["shift_km"], self.test["remainder_km"]]).T.tolist() if self.test else []
        return ("event", *names), list(zip(self.test.get("event", np.empty(0)).tolist(), *columns, strict=True))

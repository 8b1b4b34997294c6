"""Prepared seismograms, kept in blocks of time and loaded in the background. Nothing is read while painting."""

import math
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal

from workbench.core.arrays import Samples
from workbench.core.bands import Band
from workbench.core.errors import InputError
from workbench.core.sensors import Sensor
from workbench.core.waveforms import Piece, cut, join
from workbench.gui.session import Session
from workbench.gui.workers import explain
from workbench.project.archive import Archive, Recording
from workbench.steps.seismograms import Recipe

# The filters on offer: their corners, by name.
FILTERS: dict[str, tuple[float | None, float | None]] = {
    str(Band(*corners)).capitalize().replace("hz", "Hz"): corners
    for corners in ((None, None), (1, None), (1, 10), (2, 20), (5, 25), (10, 30), (0.5, 5), (0.1, 2))
}
BLOCK_S = 300.0
STRIDE = 32
_BUDGET_BYTES = 160e6


class Stretch(NamedTuple):
    """A piece, and the least and greatest of every `STRIDE` samples. Seen from afar, only those are kept."""

    start: float
    end: float
    rate_hz: float
    samples: Samples | None
    envelope: Samples


class Want(NamedTuple):
    recipe: Recipe
    start: float
    end: float
    needs_samples: bool


@dataclass(frozen=True, eq=False)
class Block:
    stretches: list[list[Stretch]]  # for each component
    clipped: list[list[tuple[float, float]]]
    has_samples: bool
    size_bytes: int


def _blocks(start: float, end: float) -> range:
    return range(math.floor(start / BLOCK_S), math.floor(end / BLOCK_S) + 1)


class Traces(QObject):
    loaded = pyqtSignal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._helper = session.new_helper()
        self._kept: OrderedDict[tuple[Recipe, int], Block] = OrderedDict()
        self._size_bytes = 0
        self._wants: dict[object, dict[tuple[Recipe, int], bool]] = {}
        self._last_shown: dict[Sensor, Recipe] = {}
        self._generation = 0

    def clear(self) -> None:
        self._kept.clear()
        self._size_bytes = 0
        self._generation += 1

    def want(self, viewer: object, wants: Iterable[Want]) -> None:
        """Replaces what this viewer wanted before. Earlier wants are loaded first."""
        wanted: dict[tuple[Recipe, int], bool] = {}
        for recipe, start, end, needs_samples in wants:
            for index in _blocks(start, end):
                wanted[recipe, index] = needs_samples or wanted.get((recipe, index), False)
        self._wants[viewer] = wanted
        self._load_next()

    def blocks(self, recipe: Recipe, start: float, end: float) -> list[Block]:
        """What is loaded. Until anything is, the sensor's last look stands in, so that a change doesn't flicker."""
        indices, kept = _blocks(start, end), self._kept
        if found := [block for index in indices if (block := kept.get((recipe, index)))]:
            self._last_shown[recipe.sensor] = recipe
            return found
        last = self._last_shown.get(recipe.sensor, recipe)
        return [block for index in indices if (block := kept.get((last, index)))]

    def is_loaded(self, recipe: Recipe, start: float, end: float) -> bool:
        return all((recipe, index) in self._kept for index in _blocks(start, end))

    def pieces(self, recipe: Recipe, component: int, start: float, end: float) -> list[Piece]:
        stretches = (one for block in self.blocks(recipe, start, end) for one in block.stretches[component])
        return join(cut([Piece(s.start, s.rate_hz, s.samples) for s in stretches if s.samples is not None], start, end))

    def _load_next(self) -> None:
        if self._helper.busy:
            return
        missing = [
            (key, needs_samples)
            for wanted in self._wants.values()
            for key, needs_samples in wanted.items()
            if (block := self._kept.get(key)) is None or (needs_samples and not block.has_samples)
        ]
        if not missing:
            return
        index, recipes = missing[0][0][1], dict[Recipe, bool]()
        for (recipe, other_index), needs_samples in missing:
            if other_index == index:
                recipes[recipe] = needs_samples or recipes.get(recipe, False)
        archive, generation = self._session.store.archive, self._generation

        def keep(answer: tuple[dict[Recipe, Block], list[str]]) -> None:
            blocks, problems = answer
            if generation == self._generation:
                self._keep(index, blocks)
            if problems:
                self._session.warn_once("\n".join(problems))
            self._load_next()
            self.loaded.emit()

        self._helper.ask(lambda: _load(archive, index, recipes), keep)

    def _keep(self, index: int, blocks: dict[Recipe, Block]) -> None:
        for recipe, block in blocks.items():
            replaced = self._kept.pop((recipe, index), None)
            self._kept[recipe, index] = block
            self._size_bytes += block.size_bytes - (replaced.size_bytes if replaced else 0)
        for key in list(self._kept) if self._size_bytes > _BUDGET_BYTES else ():
            if self._size_bytes > _BUDGET_BYTES and not any(key in wanted for wanted in self._wants.values()):
                self._size_bytes -= self._kept.pop(key).size_bytes


def _load(archive: Archive, index: int, recipes: dict[Recipe, bool]) -> tuple[dict[Recipe, Block], list[str]]:
    """Runs on a worker. Every recipe gets a block, empty if need be, so that a fault is not tried forever."""
    start, end, problems = index * BLOCK_S, (index + 1) * BLOCK_S, list[str]()
    before_s, after_s = np.max([recipe.margins_s for recipe in recipes], axis=0).tolist()
    channels = {channel for recipe in recipes for channel in recipe.sensor.channels}
    blocks = {one: Block([[] for _ in one.components], [[] for _ in one.components], True, 0) for one in recipes}
    try:
        _compile_drawing()
        # A station at a time where the files allow, so that its samples stay in the processor's cache.
        for part in archive.extract(start - before_s, end + after_s, channels).parts():
            recording = part.read(problems.append)
            for recipe in (one for one in recipes if not part.channels.isdisjoint(one.sensor.channels)):
                try:
                    blocks[recipe] = _block(recipe, recording, start, end, recipes[recipe])
                except InputError as error:
                    problems.append(str(error))
    except Exception as error:
        problems.append(explain(error))
    return blocks, problems


def _block(recipe: Recipe, recording: Recording, start: float, end: float, keep_samples: bool) -> Block:
    from workbench.compute.signal.clipping import clipped_stretches
    from workbench.compute.signal.raster import envelope

    stretches, size_bytes = [], 2000
    for pieces in recipe.prepare(recording):
        own = []
        # One sample more than the block, so that the line runs on into the next.
        for piece in cut(pieces, start, end + 1 / recipe.sensor.rate_hz):
            samples = piece.samples if keep_samples else None
            own.append(Stretch(piece.start, piece.end, piece.rate_hz, samples, envelope(piece.samples, STRIDE)))
            size_bytes += own[-1].envelope.nbytes + piece.samples.nbytes * keep_samples
        stretches.append(own)
    clipped = {
        channel: [part for piece in recording.get(channel, ()) for part in clipped_stretches(piece)]
        for channel in recipe.sensor.channels
    }
    marks = [[part for channel in one.channels for part in clipped[channel]] for one in recipe.components]
    return Block(stretches, marks, keep_samples, size_bytes)


def _compile_drawing() -> None:
    """Painting only ever has data after this has run, so the window's thread never compiles."""
    from workbench.compute.signal import raster

    columns, samples = raster.empty_columns(2), np.zeros(2, np.float32)
    raster.cover(columns, samples, samples, 0.0, 1.0, True)
    raster.measure(columns)
    raster.paint(np.zeros((2, 2), np.uint32), columns, 0.0, 1.0, 1.0, 0, 0)

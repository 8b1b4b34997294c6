"""The window's end of the pipe to the rendering process."""

import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from workbench.core.errors import WorkbenchError
from workbench.gui.panels.model_3d.parts import Part, Shot

# By name: what a part depends on, and how to make it.
Recipes = dict[str, tuple[object, Callable[[], Part]]]


class NoOpenGL(WorkbenchError):
    def __init__(self) -> None:
        super().__init__(
            "The 3-D view needs OpenGL 3.2, which doesn't work here. Slices and sections don't need it. "
            "On Linux, Mesa supplies it without a graphics card (libegl1 and libgl1-mesa-dri on Debian)."
        )


class Renderer:
    """For one thread at a time. Starting takes a moment, which passes while the model is read."""

    def __init__(self) -> None:
        self._sent: dict[str, object] = {}
        path = [str(Path(__file__).parents[4]), *filter(None, [os.environ.get("PYTHONPATH")])]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.server"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("WORKBENCH_DEBUG") else subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(path)},
        )

    def shoot(self, recipes: Recipes, shot: Shot) -> bytes:
        """Only the parts that have changed are made and sent."""
        changes: dict[str, Part | None] = dict.fromkeys(self._sent.keys() - recipes.keys())
        changes |= {name: make() for name, (key, make) in recipes.items() if self._sent.get(name, self) != key}
        self._sent = {name: key for name, (key, _) in recipes.items()}
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(shot._replace(changes=changes), self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()
            pixels = self._process.stdout.read(count := 3 * shot.size[0] * shot.size[1])
        except (OSError, ValueError) as error:
            raise NoOpenGL from error
        if len(pixels) < count:
            raise NoOpenGL
        return pixels

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()

"""How long work reports on itself and learns that it should stop."""

import threading
from collections.abc import Callable

from workbench.core.errors import Cancelled

Listener = Callable[[str, int, int], None]


class Progress:
    """Handed to anything slow. The listener gets the stage, the tasks done and their total."""

    def __init__(self, listener: Listener | None = None) -> None:
        self._listener = listener
        self._cancelled = threading.Event()
        # What there is of the result so far, for a panel that knows the step to look at.
        self.preview: object = None

    def cancel(self) -> None:
        self._cancelled.set()

    def check(self) -> None:
        if self._cancelled.is_set():
            raise Cancelled

    def report(self, stage: str, done: int = 0, total: int = 0) -> None:
        """Also the place where cancelled work stops. A total of zero means unknown."""
        self.check()
        if self._listener:
            self._listener(stage, done, total)

    def silent(self) -> "Progress":
        """For a part of the work that should stop with the whole, but not report."""
        part = Progress()
        part._cancelled = self._cancelled
        return part

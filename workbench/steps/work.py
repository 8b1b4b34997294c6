"""Independent tasks mapped over worker threads, with progress and cancellation in one place."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from workbench.core.progress import Progress

Task = TypeVar("Task")
Answer = TypeVar("Answer")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Work:
    def __init__(self, progress: Progress | None = None, workers: int | None = None) -> None:
        self.progress = progress or Progress()
        self.workers = workers or usable_cores()
        self.warnings: list[str] = []

    def map(self, stage: str, function: Callable[[Task], Answer], tasks: Sequence[Task]) -> Iterator[Answer]:
        """Answers in the order of the tasks, so that nothing depends on the number of workers.

        Only a few tasks run ahead of the consumer, which bounds memory. Tasks and answers must be
        plain values, and `function` must not touch the project.
        """
        from threadpoolctl import threadpool_limits

        pool = ThreadPoolExecutor(self.workers, thread_name_prefix="step")
        running: deque[Future[Answer]] = deque()
        try:
            with threadpool_limits(limits=1):
                for done in range(len(tasks)):
                    self.progress.report(stage, done, len(tasks))
                    ahead = tasks[done + len(running) : done + 4 * self.workers]
                    running.extend(pool.submit(function, task) for task in ahead)
                    while not wait([running[0]], timeout=0.1).done:
                        self.progress.check()
                    yield running.popleft().result()
            self.progress.report(stage, len(tasks), len(tasks))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

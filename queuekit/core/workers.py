"""Where independent tasks run: one bounded pool of threads, or any executor that the caller brings."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_SHARED_POOL = ThreadPoolExecutor(CORES, thread_name_prefix="queuekit")
_WORKERS_IF_UNKNOWN = 32  # the standard pools tell their size; a cluster does not


class _Inline(Executor):
    _max_workers = 1

    def submit(self, function: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        future: Future[Result] = Future()
        future.set_result(function(*args, **kwargs))
        return future


INLINE: Executor = _Inline()
"""Runs each task at once, in the caller's thread: for work that is already inside a task."""


def run_tasks(
    function: Callable[[Task], Result], tasks: Iterable[Task], executor: Executor | None = None
) -> Iterator[Result]:
    """Yield `function(task)` for each task, in order.

    Only a few tasks are in flight, so memory is bounded, users of the shared pool take turns, and leaving
    the loop cancels the rest. A task must carry its own seed, and runs any tasks of its own on `INLINE`.
    For an executor of processes, `function` must be importable.
    """
    pool = executor or _SHARED_POOL
    ahead = 2 * getattr(pool, "_max_workers", _WORKERS_IF_UNKNOWN)
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(function, task))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()

"""Where independent pieces of work run."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
Progress = Callable[[int, int], None]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _one_thread() -> None:
    threadpool_limits(1)


def local_pool(workers: int | None = None) -> ProcessPoolExecutor:
    """Processes, since searches spend much of their time in Python. Forking threads is unsafe."""
    return ProcessPoolExecutor(
        workers or cores(), multiprocessing.get_context("spawn"), _one_thread
    )


@contextmanager
def workers(count: int | None = None) -> Iterator[Executor | None]:
    """A pool for one command; None if a single core is asked for."""
    if (count or cores()) == 1:
        yield None
        return
    pool = local_pool(count)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def run_all(
    work: Callable[..., T],
    jobs: Sequence[tuple[Any, ...]],
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[T]:
    """`work(*job)` for each job, in order. If `progress` raises, waiting jobs are cancelled."""
    results: dict[int, T] = {}
    futures = {executor.submit(work, *job): k for k, job in enumerate(jobs)} if executor else {}
    finished = (
        ((futures[future], future.result()) for future in as_completed(futures))
        if executor
        else ((k, work(*job)) for k, job in enumerate(jobs))
    )
    try:
        for k, result in finished:
            results[k] = result
            if progress:
                progress(len(results), len(jobs))
    finally:
        for future in futures:
            future.cancel()
    return [results[k] for k in range(len(jobs))]

"""Timing, memory and the row that each benchmark reports."""

import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Result:
    work: str
    ours: float
    peer: float
    goal: float
    """The least peer time / our time that counts as met."""
    agreement: str
    holds: bool
    """Whether the answers agree, and any limit on memory is kept."""

    @property
    def met(self) -> bool:
        return self.holds and self.peer / self.ours >= self.goal

    def __str__(self) -> str:
        return (
            f"{'met   ' if self.met else 'MISSED'} {self.work}\n"
            f"       ours {self.ours:.4g} s, peer {self.peer:.4g} s: "
            f"{self.peer / self.ours:.3g}x the peer's speed (goal {self.goal:.3g}x)\n"
            f"       {self.agreement}"
        )


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time of `work`, and its result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def peak_megabytes(work: Callable[[], Any]) -> float:
    """The peak resident memory of a new process that imports and runs `work`."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run_and_measure, work).result()


def _run_and_measure(work: Callable[[], Any]) -> float:
    work()
    if sys.platform == "linux":  # getrusage would include the parent's peak
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20

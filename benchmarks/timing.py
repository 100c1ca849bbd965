"""Timing shared by the benchmarks."""

import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from statistics import median

_TURN = 0.15  # seconds for which a quick job is repeated in one turn


def seconds(job: Callable[..., object], *arguments: object) -> float:
    """The wall time of one run."""
    start = time.perf_counter()
    job(*arguments)
    return time.perf_counter() - start


def median_time(job: Callable[[int], object], repeats: int = 7) -> float:
    """The median wall time of `job(1)` … `job(repeats)`, after `job(0)` has warmed up the imports.

    A job builds a new map from its argument, so that nothing is reused from an earlier call.
    """
    job(0)
    return median(seconds(job, attempt) for attempt in range(1, repeats + 1))


def ratio(job: Callable[[int], object], baseline: Callable[[], object], turns: int = 7) -> float:
    """The median time of a job over that of a baseline. They take turns, since a machine's speed drifts."""
    attempts, ours, theirs = count(), [], []
    job(next(attempts))  # the imports
    for _ in range(turns):
        for times, run in (theirs, baseline), (ours, lambda: job(next(attempts))):
            end = time.perf_counter() + _TURN
            while time.perf_counter() < end:
                times.append(seconds(run))
    return median(ours) / median(theirs)


def _measured(job: Callable[..., object], *arguments: object) -> tuple[float, float]:
    return seconds(job, *arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def alone(job: Callable[..., object], *arguments: object) -> tuple[float, float]:
    """The seconds and the peak memory in MB of one run in a new process, which has only done its imports."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, job, *arguments).result()

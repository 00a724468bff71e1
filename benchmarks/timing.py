"""Timing and memory helpers shared by the benchmarks."""

import time
import tracemalloc
from collections.abc import Callable


def seconds(work: Callable[[], object], budget: float = 0.5) -> float:
    """The best of at least two runs, repeated for about `budget` seconds."""
    times: list[float] = []
    while len(times) < 2 or sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that Python and NumPy held at once during `work`."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(taken: float) -> str:
    return f"{taken:.3g} s" if taken >= 0.9995 else f"{taken * 1e3:.3g} ms"

"""Timing, and the rows of the table."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple


class Row(NamedTuple):
    """`reference` is measured in the same run, unless its name says that it is quoted."""

    name: str
    value: float
    unit: str
    limit: float | None = None
    reference: float | None = None
    reference_name: str = ""


def best(function: Callable[[], object], repeats: int = 5) -> float:
    """Seconds for the fastest of several calls, after one to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def process(*arguments: object, environment: Mapping[str, str] | None = None) -> tuple[float, float]:
    """Seconds and peak megabytes of one Python process."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **(environment or {})},
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, child.args)
    return time.perf_counter() - start, usage.ru_maxrss / 1024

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


def best(function: Callable[[], object], repeats: int = 5, warm: bool = False) -> float:
    """Seconds for the fastest of several calls, after one to warm up unless its code is `warm` already."""
    times = []
    for _ in range(repeats + (not warm)):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times[-repeats:])


def process(
    *arguments: object, environment: Mapping[str, str] | None = None, program: str = sys.executable
) -> tuple[float, float]:
    """Seconds and peak megabytes of one process. Python may keep its bytecode, as it does in an install."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [program, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "", **(environment or {})},
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, child.args)
    return time.perf_counter() - start, usage.ru_maxrss / 1024

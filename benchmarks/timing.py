"""Timing a call, a race between two ways to one answer, and a whole command."""

import subprocess
import time
import timeit
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
import psutil

Row = list[str]
RACE = ["What", "Against", "Ours", "Theirs", "Our speed", "Answers differ by"]
ROUNDS = 5


def seconds(call: Callable[[], object]) -> float:
    """The mean of a few hundredths of a second's calls, or one that takes longer."""
    number = max(1, int(0.03 / (first := timeit.timeit(call, number=1))))
    return timeit.timeit(call, number=number) / number if number > 1 else first


def shown(taken: float) -> str:
    return f"{_rounded(taken)} s" if taken >= 0.1 else f"{_rounded(taken * 1e3)} ms"


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def _spread(values: Iterable[float], words: Callable[[float], str]) -> str:
    least, *rest = sorted(values)
    return " to ".join(dict.fromkeys(map(words, [least, *rest[-1:]])))


def race(what: str, peer: str, *pairs: tuple[Callable[[], Any], Callable[[], Any]]) -> Row:
    """Our way and the peer's, in turns so that both meet the same machine; the best of each."""
    gap = max(np.abs(np.ravel(theirs()) / np.ravel(ours()) - 1).max() for ours, theirs in pairs)
    times = [[list(map(seconds, pair)) for _ in range(ROUNDS)] for pair in pairs]
    ours, theirs = np.min(times, axis=1).T
    return [
        what,
        f"{peer} {version(peer)}",
        _spread(ours, shown),
        _spread(theirs, shown),
        _spread(theirs / ours, lambda ratio: f"{_rounded(ratio)}×"),
        f"{gap:.0e}",
    ]


def watched(command: Sequence[object]) -> tuple[float, float]:
    """A command's seconds, and the peak megabytes of all its processes together."""
    start, peak = time.perf_counter(), 0
    words = list(map(str, command))
    with psutil.Popen(words, stdout=subprocess.DEVNULL) as process:
        while True:
            try:
                # The proportional size counts once the pages that several processes share.
                sizes = (p.memory_full_info() for p in (process, *process.children(recursive=True)))
                peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
            except psutil.Error:
                pass  # a process ended while it was being measured
            try:
                if process.wait(timeout=0.2):
                    raise RuntimeError(f"{words} failed")
                return time.perf_counter() - start, peak / 1e6
            except psutil.TimeoutExpired:
                continue
